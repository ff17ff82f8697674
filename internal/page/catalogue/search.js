// Searches the catalogue's list of tapes, and opens the tape that a link leads to.

/**
 * A tape of the list, with its words folded for the search.
 * @typedef {object} Tape
 * @property {string} words All that can be searched for.
 * @property {string} name
 * @property {{text: string, folded: string}[]} titles
 * @property {Element} found Where the titles that match are shown.
 */

/**
 * One tape, or the sides of one cassette, which are shown or hidden together.
 * @typedef {{item: HTMLElement, tapes: Tape[]}} Cassette
 */

/** The letters that Unicode does not split into a plain one and an accent. @type {Record<string, string>} */
const PLAIN = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d" };

/**
 * Leaves out case, accents, spaces and punctuation, so that "pac man" finds "PAC-MAN" and "marchen" finds "Märchen".
 * @param {string} text
 */
function fold(text) {
  const letters = text.normalize("NFKD").toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
  return letters.replace(/[^a-z]/gu, (letter) => PLAIN[letter] ?? letter);
}

/**
 * @param {Element} parent
 * @param {string} selector
 */
function textsIn(parent, selector) {
  return [...parent.querySelectorAll(selector)].map((element) => element.textContent ?? "");
}

/**
 * @param {HTMLElement} item
 * @returns {Cassette}
 */
function cassetteOf(item) {
  const heading = textsIn(item, "h2 .words");
  const tapes = [...item.querySelectorAll("details")].map((details) => ({
    words: [...heading, ...textsIn(details, ".words, .verdict")].map(fold).join(" "),
    name: fold(textsIn(details, ".name").join("")),
    titles: textsIn(details, ".title").map((text) => ({ text, folded: fold(text) })),
    found: /** @type {Element} */ (details.querySelector(".found")),
  }));
  return { item, tapes };
}

/**
 * Names the titles by which a tape was found, unless its own name shows why.
 * @param {Tape} tape
 * @param {string[]} terms
 */
function titlesFound(tape, terms) {
  const MOST = 4;
  const unexplained = terms.filter((term) => !tape.name.includes(term));
  const scores = tape.titles.map((title) => unexplained.filter((term) => title.folded.includes(term)).length);
  const best = Math.max(1, ...scores);
  const names = [...new Set(tape.titles.filter((_, i) => scores[i] === best).map((title) => title.text))];
  if (names.length === 0) return "";
  return `Has ${names.slice(0, MOST).join(", ")}${names.length > MOST ? " and more" : ""}`;
}

const form = /** @type {HTMLFormElement} */ (document.getElementById("search"));
const query = /** @type {HTMLInputElement} */ (document.getElementById("query"));
const count = /** @type {HTMLOutputElement} */ (document.getElementById("count"));
const items = /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll("#tapes > li"));
const cassettes = [...items].map(cassetteOf);

/** Shows the cassettes with a tape that has all the words of the query. */
function search() {
  const terms = query.value.split(/\s+/).map(fold).filter((term) => term !== "");
  let matches = 0;
  for (const { item, tapes } of cassettes) {
    const found = tapes.filter((tape) => terms.every((term) => tape.words.includes(term)));
    matches += found.length;
    item.hidden = found.length === 0;
    for (const tape of tapes) tape.found.textContent = found.includes(tape) ? titlesFound(tape, terms) : "";
  }
  if (terms.length === 0) count.value = "";
  else if (matches === 0) count.value = "No tape has that.";
  else count.value = matches === 1 ? "1 tape found." : `${matches} tapes found.`;
}

/** @param {Element | null} target */
function reveal(target) {
  if (!(target instanceof HTMLDetailsElement)) return;
  if (target.closest("[hidden]")) {
    query.value = "";
    search();
  }
  target.open = true;
  target.querySelector("summary")?.focus();
  target.scrollIntoView();
}

query.addEventListener("input", search);

// Enter goes to the first tape that was found.
form.addEventListener("submit", (event) => {
  event.preventDefault();
  cassettes.find(({ item }) => !item.hidden)?.item.querySelector("summary")?.focus();
});

// A slash goes to the search from anywhere.
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target === query || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  query.focus();
  query.select();
});

addEventListener("click", (event) => {
  const link = event.target instanceof Element ? event.target.closest('a[href^="#"]') : null;
  if (link) reveal(document.getElementById(link.getAttribute("href")?.slice(1) ?? ""));
});

form.hidden = false;
search(); // The browser may have put back an earlier query.
reveal(document.getElementById(location.hash.slice(1)));

export {};
