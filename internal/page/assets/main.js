// Joins the page's controls to its work, and keeps the list of tapes.

import { $, clock, find, make, messageOf, save } from "page/dom.js";
import { record } from "page/recorder.js";
import { showResult } from "page/result.js";
import { secondsOf } from "page/sound.js";
import * as store from "page/store.js";
import { read } from "page/work.js";

/** @type {Take[]} */
const takes = [];
/** @type {Take | null} */
let shown = null;

// One thing is done at a time. Cancelling drops what waits too.
let queue = Promise.resolve(), waiting = 0, canceller = new AbortController();
/** @type {{title: string, text: string}[]} */
let troubles = [];

/**
 * @param {string} failure the title of the message, if it fails
 * @param {(signal: AbortSignal) => Promise<void>} task
 */
function enqueue(failure, task) {
  const { signal } = canceller;
  if (waiting++ === 0) troubles = [];
  document.body.dataset.state = "busy";
  queue = queue.then(async () => {
    try {
      await render();
      if (!signal.aborted) await task(signal);
    } catch (error) {
      if (!signal.aborted) troubles.push({ title: failure, text: messageOf(error) });
    }
    waiting--;
    await render(true);
  });
}

/**
 * Reads a take, and shows it in place of an earlier reading or as a new one.
 * @param {Omit<Take, "outcome">} take
 * @param {AbortSignal} signal
 * @param {boolean} screens
 */
async function readTake(take, signal, screens = false) {
  const title = waiting > 1 ? `${take.name}, and ${waiting - 1} more` : take.name;
  shown = Object.assign(take, await read(title, take.files, screens, signal));
  if (!takes.includes(shown)) takes.push(shown);
}

/** @param {Iterable<File>} files */
function add(files) {
  for (const file of files) enqueue(`${file.name} could not be read`, (signal) => readTake({ name: file.name, files: [file], faults: [], recorded: false }, signal));
}

/**
 * @param {File} file
 * @param {Kept} kept
 * @param {AbortSignal} signal
 */
const readRecording = (file, kept, signal) => readTake({ name: file.name, files: [file], faults: kept.faults, recorded: true }, signal);

/**
 * Reports whether two takes may be of one tape. A damaged one may be of any.
 * @param {Take} a
 * @param {Take} b
 */
function alike({ outcome: a }, { outcome: b }) {
  return a.verdict === "damaged" || b.verdict === "damaged" || !a.prints || a.prints.some((print) => b.prints?.includes(print));
}

function renderMerge() {
  const take = shown, copies = takes.filter((other) => take?.files.length === 1 && other.files.length === 1 && (other === take || alike(take, other)));
  const boxes = copies.map(() => make("input", { type: "checkbox", checked: true }));
  const chosen = () => copies.filter((_, i) => boxes[i].checked), button = find("merge-now", HTMLButtonElement);
  $("merge").hidden = waiting > 0 || copies.length < 2;
  $("merge-list").replaceChildren(...copies.map((copy, i) => make("label", {}, boxes[i], ` ${copy.name}`)));
  $("merge-list").onchange = () => (button.disabled = chosen().length < 2);
  button.disabled = false;
  button.onclick = () => {
    const merged = { name: `${chosen()[0].name.replace(/\.\w+$/, "")} merged`, files: chosen().map((copy) => copy.files[0]), faults: [], recorded: false };
    enqueue("They could not be merged", (signal) => readTake(merged, signal));
  };
}

function renderTakes() {
  const marks = { verified: "✓", unchecked: "○", damaged: "✗" };
  $("takes").hidden = waiting > 0 || takes.length < 2;
  $("takes").replaceChildren(...takes.map((take) => make("button", {
    ariaCurrent: String(take === shown),
    title: take.outcome.headline,
    onclick: () => enqueue("", async () => void (shown = take)),
  }, `${marks[take.outcome.verdict]} ${take.name}`)));
}

async function renderKept() {
  const all = waiting > 0 ? [] : await store.all().catch(() => []);
  $("kept").hidden = all.length === 0;
  $("kept-list").replaceChildren(...all.reverse().map((kept) => {
    const label = `${new Date(kept.id).toLocaleString()}, ${clock(secondsOf(kept))} long`;
    const button = (/** @type {string} */ text, /** @type {(signal: AbortSignal) => Promise<void>} */ task) =>
      make("button", { ariaLabel: `${text}: ${label}`, onclick: () => enqueue(`${store.nameOf(kept)} could not be read`, task) }, text);
    return make("li", { className: "row buttons" }, make("span", {}, label),
      button("Read", async (signal) => readRecording(await store.fileOf(kept), kept, signal)),
      button("Save as WAV", async () => save(await store.fileOf(kept), store.nameOf(kept))),
      button("Delete", async () => (confirm(`Delete the recording of ${label}? This cannot be undone.`) ? store.remove(kept) : undefined)));
  }));
}

/** @param {boolean} focus whether to move the focus to what is new, if nothing more is to be done */
async function render(focus = false) {
  $("start").hidden = waiting > 0;
  $("start").className = shown ? "compact" : "";
  $("trouble").hidden = troubles.length === 0;
  $("trouble").replaceChildren(...troubles.flatMap(({ title, text }) => [make("h2", {}, title), make("p", {}, text)]));
  renderMerge();
  renderTakes();
  const drawn = Promise.all([showResult(waiting > 0 ? null : shown), renderKept()]);
  if (focus && waiting === 0) $(troubles.length ? "trouble" : shown ? "headline" : "choose").focus();
  await drawn;
  if (waiting === 0) document.body.dataset.state = "idle";
}

/** @param {boolean} screens */
function readAgain(screens) {
  const take = shown;
  if (take) enqueue(`${take.name} could not be read`, (signal) => readTake(take, signal, screens));
}

const picker = find("files", HTMLInputElement);
picker.onchange = () => {
  add(picker.files ?? []);
  picker.value = "";
};
$("choose").onclick = () => picker.click();
$("screens").onclick = () => readAgain(true);
$("machine").onchange = () => readAgain(false);
$("cancel").onclick = () => {
  canceller.abort();
  canceller = new AbortController();
};
$("record").onclick = () => enqueue("The tape could not be recorded and read", async (signal) => {
  const { file, kept } = await record();
  await readRecording(file, kept, signal);
});

addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
});
addEventListener("dragleave", () => document.body.classList.remove("dragging"));
addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dragging");
  add(event.dataTransfer?.files ?? []);
});
addEventListener("beforeunload", (event) => $("recorder").hidden || event.preventDefault());

render();
