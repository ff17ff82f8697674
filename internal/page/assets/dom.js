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
 * Gives an element new children. If its text would not change it is left alone, so a screen reader does not repeat it.
 * @param {string} id
 * @param {HTMLElement[]} children
 */
export function fill(id, children) {
  const text = children.map((child) => child.textContent).join("");
  if ($(id).textContent !== text) $(id).replaceChildren(...children);
}

/**
 * Fills a list.
 * @param {string} id
 * @param {string[]} lines
 */
export function list(id, lines) {
  fill(id, lines.map((line) => make("li", {}, line)));
}

/**
 * Gives an element some text, or hides it if there is none.
 * @param {HTMLElement} element
 * @param {string} text
 */
export function say(element, text) {
  element.hidden = text === "";
  if (element.textContent !== text) element.textContent = text;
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
