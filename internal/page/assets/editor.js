// Lets the user mend a damaged listing, and save it as a program or make a tape of it.

import { $, find, list, save, say } from "page/dom.js";
import { submit } from "page/takes.js";
import { count, messageOf } from "page/words.js";
import { programOf } from "page/work.js";

const DOUBT = /‹[^‹›\n]*›?|›/g; // A mark counts until both its halves are gone.

const area = find("listing", HTMLTextAreaElement);
const which = find("which-listing", HTMLSelectElement);

/** @param {Take} take */
export function showEditor({ drafts, outcome }) {
  if (drafts.length === 0) return;
  if (outcome.asks === "listing") find("editor", HTMLDetailsElement).open = true;
  which.replaceChildren(...drafts.map(({ listing }) => new Option(listing.name)));
  which.onchange = () => edit(drafts[which.selectedIndex]);
  $("listings").hidden = drafts.length === 1;
  $("editor-name").textContent = drafts.length === 1 ? `the listing of ${which.value}` : "the damaged listings";
  edit(drafts[0]);
}

/** @param {Draft} draft */
function edit(draft) {
  area.value = draft.text;
  area.setSelectionRange(0, 0);
  area.oninput = () => {
    draft.text = area.value;
    showDoubts();
  };
  showDoubts();
  tell("", []);
  $("next-doubt").onclick = selectNextDoubt;
  $("save-listing").onclick = () => saveDraft(draft, sourceOf(draft).file, ".txt");
  $("save-program").onclick = () => withProgram(draft, (prg) => saveDraft(draft, prg, ".prg"));
  $("tape-listing").onclick = () => withProgram(draft, () => makeTape(draft));
}

const doubts = () => [...area.value.matchAll(DOUBT)];

function showDoubts() {
  const left = doubts().length;
  $("doubts").textContent = left === 0 ? "No doubt is left." : `${count(left, "doubt")} to go.`;
  find("next-doubt", HTMLButtonElement).disabled = left === 0;
}

function selectNextDoubt() {
  const all = doubts();
  const next = all.find(({ index }) => index >= area.selectionEnd) ?? all[0];
  area.focus();
  area.setSelectionRange(next.index, next.index + next[0].length);
  scrollToPlace(next.index);
}

/**
 * Not every browser scrolls to a selection that a script has made. No line is folded, so each has the same height.
 * @param {number} index of a character in the text
 */
function scrollToPlace(index) {
  const lines = area.value.split("\n");
  const longest = Math.max(...lines.map((line) => line.length));
  const linesSoFar = area.value.slice(0, index).split("\n");
  const row = linesSoFar.length;
  const column = linesSoFar[row - 1].length;
  const top = (area.scrollHeight * row) / lines.length;
  const left = (area.scrollWidth * column) / longest;
  area.scrollTop = top - area.clientHeight / 2;
  area.scrollLeft = left - 0.8 * area.clientWidth; // So the line's number stays in view, if it can.
}

/**
 * @param {string} fault why no program can be made, or ""
 * @param {string[]} warnings
 */
function tell(fault, warnings) {
  say($("listing-fault"), fault);
  list("listing-warnings", warnings);
}

/**
 * @param {Draft} draft
 * @returns {Source}
 */
function sourceOf({ listing, text }) {
  return { path: `${listing.name}.txt`, file: new Blob([text], { type: "text/plain" }) };
}

/**
 * Goes on only if the text is a program. Otherwise it says what is wrong, beside the text.
 * @param {Draft} draft
 * @param {(prg: Blob) => void} next
 */
async function withProgram(draft, next) {
  const buttons = $("editing");
  if (buttons.ariaBusy === "true") return;
  buttons.ariaBusy = "true";
  area.readOnly = true; // What is saved must be what was checked.
  try {
    const { prg, warnings } = await programOf(sourceOf(draft), { machine: draft.listing.machine });
    tell("", warnings ?? []);
    if (prg) next(prg);
  } catch (error) {
    tell(messageOf(error), []);
  } finally {
    buttons.ariaBusy = "false";
    area.readOnly = false;
  }
}

/**
 * @param {Draft} draft
 * @param {Blob} content
 * @param {string} ending
 */
function saveDraft(draft, content, ending) {
  save(content, draft.listing.name + ending);
  draft.savedText = draft.text;
}

/** @param {Draft} draft */
function makeTape(draft) {
  const { name, machine } = draft.listing;
  const files = [sourceOf(draft)];
  submit({ job: "master", name: `${name} mended`, files, settings: { machine } }, { failure: "No tape could be made" });
}
