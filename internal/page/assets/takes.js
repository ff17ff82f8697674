// Keeps the results, and offers to merge those that are of one tape.

import { $, find, make, stemOf } from "page/dom.js";
import { enqueue, waiting } from "page/queue.js";
import { match, work } from "page/work.js";

/** @type {Take[]} */
const takes = [];
/** @type {Take | null} */
export let shown = null;
/**
 * The takes that each one may be merged with, itself included.
 * @type {Map<Take, Take[]>}
 */
const offers = new Map();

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
  if (shown.outcome.copy) await matchTakes(signal);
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
  enqueue("", async (signal) => {
    takes.splice(takes.indexOf(take), 1);
    shown = takes.at(-1) ?? null;
    await matchTakes(signal);
  });
}

/**
 * Asks the engine which results are of one tape. If it cannot say, no merge is offered.
 * @param {AbortSignal} signal
 */
async function matchTakes(signal) {
  offers.clear();
  const singles = takes.filter((take) => take.outcome.copy);
  if (singles.length < 2) return;
  const matches = await match(singles.flatMap((take) => take.outcome.copy ?? []), signal).catch(() => []);
  matches.forEach((indexes, i) => offers.set(singles[i], (indexes ?? []).map((k) => singles[k])));
}

/** @param {Take | null} take the one on show */
function renderMerge(take) {
  const copies = (take && offers.get(take)) ?? [], boxes = copies.map(() => make("input", { type: "checkbox", checked: true }));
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
