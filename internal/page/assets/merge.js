// Offers to merge the results that are of one tape.

import { $, find, make, say } from "page/dom.js";
import { submit } from "page/takes.js";
import { stemOf } from "page/words.js";

const button = find("merge-now", HTMLButtonElement);

/**
 * The user has unticked these.
 * @type {WeakSet<Take>}
 */
const leftOut = new WeakSet();

/** @type {Take[]} */
let drawn = [];

/** @param {Take | null} take the one on show */
export function renderMerge(take) {
  const copies = take?.mergesWith ?? [];
  const chosen = () => copies.filter((copy) => !leftOut.has(copy));
  const showChoice = () => (button.disabled = chosen().length < 2);
  say($("same-read"), sameReadsOf(take));
  $("merge").hidden = copies.length < 2;
  if (!take) return;
  const names = copies.map((copy) => ` ${copy.name}`).join("");
  if (copies !== drawn || names !== $("merge-list").textContent) $("merge-list").replaceChildren(...copies.map(boxFor));
  drawn = copies;
  $("merge-list").onchange = showChoice;
  showChoice();
  button.onclick = () => merge(chosen(), take);
}

/** @param {Take | null} take */
function sameReadsOf(take) {
  const names = (take?.sameReads ?? []).map(({ name }) => name);
  if (names.length === 0) return "";
  return `This comes from the same playing of the cassette as ${names.join(" and ")}, ` +
    "so merging them proves nothing. For a second opinion, record the tape again.";
}

/** @param {Take} copy */
function boxFor(copy) {
  const box = make("input", { type: "checkbox", checked: !leftOut.has(copy) });
  box.onchange = () => (box.checked ? leftOut.delete(copy) : leftOut.add(copy));
  return make("label", {}, box, ` ${copy.name}`);
}

/**
 * @param {Take[]} copies
 * @param {Take} shown
 */
function merge(copies, shown) {
  const name = `${stemOf(copies[0].name)} merged`;
  const files = copies.map((copy) => ({ ...copy.files[0], path: copy.name }));
  const machine = [shown, ...copies].map(({ settings }) => settings.machine).find(Boolean); // as the user chose it
  submit({ job: "read", name, files, settings: { machine } }, { failure: "They could not be merged" });
}
