// Keeps the results, and offers to merge those that are of one tape.

import { $, find, make, stemOf } from "page/dom.js";
import { enqueue, waiting } from "page/queue.js";
import { work } from "page/work.js";

/** @type {Take[]} */
const takes = [];
/** @type {Take | null} */
export let shown = null;

export const hasUnsaved = () => takes.some((take) => !take.saved);

/**
 * Does an order, and shows what comes of it: in place of an earlier result, or as a new one.
 * @param {Order} order
 * @param {AbortSignal} signal
 * @param {Take} [earlier]
 */
export async function produce(order, signal, earlier) {
  const more = waiting.length - 1, done = await work(more > 0 ? `${order.name}, and ${more} more` : order.name, order, signal);
  shown = Object.assign(earlier ?? {}, order, done, { name: earlier?.name ?? distinct(order.name), saved: false });
  if (!earlier) takes.push(shown);
  return shown;
}

/** @param {string} name */
function distinct(name) {
  const stem = stemOf(name), isTaken = (/** @type {string} */ text) => takes.some((take) => stemOf(take.name) === text);
  let free = stem;
  for (let n = 2; isTaken(free); n++) free = `${stem} (${n})`;
  return free + name.slice(stem.length);
}

/** @param {Take} take */
export function remove(take) {
  if (!take.saved && !confirm(`Remove ${take.name}? Nothing of it has been saved.`)) return;
  enqueue("", async () => {
    takes.splice(takes.indexOf(take), 1);
    shown = takes.at(-1) ?? null;
  });
}

/**
 * Reports whether two results seem to be of one tape, by the shares of their sketches that an archive goes by.
 * @param {Outcome} a
 * @param {Outcome} b
 */
function alike(a, b) {
  const least = a.verdict === "damaged" || b.verdict === "damaged" ? 0.06 : 0.4, keys = new Set(a.sketch), shared = (b.sketch ?? []).filter((key) => keys.has(key));
  return shared.length > 0 && shared.length >= least * Math.min(keys.size, b.sketch?.length ?? 0);
}

/**
 * Returns a take with the others of its tape. Each is another read.
 * @param {Take} take
 */
function copiesOf(take) {
  const copies = [take], isSingle = (/** @type {Take} */ { job, files }) => job === "read" && files.length === 1;
  for (const other of isSingle(take) ? takes : []) {
    if (isSingle(other) && alike(take.outcome, other.outcome) && copies.every((copy) => copy.outcome.read !== other.outcome.read)) copies.push(other);
  }
  return takes.filter((other) => copies.includes(other));
}

/** @param {Take | null} take the one on show */
function renderMerge(take) {
  const copies = take ? copiesOf(take) : [], boxes = copies.map(() => make("input", { type: "checkbox", checked: true }));
  const chosen = () => copies.filter((_, i) => boxes[i].checked), button = find("merge-now", HTMLButtonElement);
  $("merge").hidden = copies.length < 2;
  $("merge-list").replaceChildren(...copies.map((copy, i) => make("label", {}, boxes[i], ` ${copy.name}`)));
  $("merge-list").onchange = () => (button.disabled = chosen().length < 2);
  button.disabled = false;
  button.onclick = () => {
    const all = chosen(), name = `${stemOf(all[0].name)} merged`;
    const files = all.map((copy) => ({ ...copy.files[0], path: copy.name })), stops = all.every((copy) => copy.stops) ? "None of these recordings was ended by hand, so the rest of the cassette may be in none of them." : "";
    enqueue(name, async (signal) => void (await produce({ job: "read", name, files, stops, machine: take?.machine }, signal)), "They could not be merged");
  };
}

/** @param {Take | null} take the one on show */
export function renderTakes(take) {
  const marks = { verified: "✓", unchecked: "○", damaged: "✗" };
  $("takes").hidden = waiting.length > 0 || takes.every((other) => other === take);
  $("takes").replaceChildren(...takes.map((other) => make("button", {
    ariaCurrent: String(other === take),
    title: other.outcome.headline,
    onclick: () => enqueue("", async () => void (shown = other)),
  }, `${marks[other.outcome.verdict]} ${other.name}`)));
  renderMerge(take);
}
