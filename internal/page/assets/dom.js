// Small helpers for the document.

/**
 * Returns the element with an id, which must be of a kind.
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} kind
 */
export function find(id, kind) {
  const element = document.getElementById(id);
  if (!(element instanceof kind)) throw new Error(`there is no #${id}`);
  return element;
}

/** @param {string} id */
export const $ = (id) => find(id, HTMLElement);

/**
 * Makes an element. Strings go in as text, never as markup.
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Partial<HTMLElementTagNameMap[K]>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[K]}
 */
export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/**
 * Fills a list. One that would not change is left alone, so that a screen reader does not repeat it.
 * @param {string} id
 * @param {string[]} lines
 */
export function list(id, lines) {
  if ($(id).textContent !== lines.join("")) $(id).replaceChildren(...lines.map((line) => make("li", {}, line)));
}

/**
 * @param {Blob} content
 * @param {string} name
 */
export function save(content, name) {
  const href = URL.createObjectURL(content);
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {number} seconds */
export const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message || error.name : String(error));

/** @param {string} name of a file, or of a result */
export const stemOf = (name) => name.replace(/\.[a-z]\w{1,3}(\.gz)?$/i, "");

/**
 * @template T
 * @param {Promise<T>} promise
 * @param {AbortSignal} signal
 * @returns {Promise<T>}
 */
export const unlessCancelled = (promise, signal) => new Promise((resolve, reject) => {
  promise.then(resolve, reject);
  if (signal.aborted) reject(signal.reason);
  signal.addEventListener("abort", () => reject(signal.reason));
});
