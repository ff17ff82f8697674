// Keeps the results, and shows a tab for each.

import { $, make } from "page/dom.js";
import { enqueue, waiting } from "page/queue.js";
import { distinct } from "page/words.js";
import { match, work } from "page/work.js";

/** @type {Take[]} */
const takes = [];

/** @type {Take | null} */
export let shown = null;

/**
 * Does an order, and shows what comes of it: in place of an earlier result, or as a new one.
 * @param {Order} order
 * @param {AbortSignal} signal
 * @param {Take} [earlier]
 */
export async function produce(order, signal, earlier) {
  const more = waiting.length - 1;
  const outcome = await work(more > 0 ? `${order.name}, and ${more} more` : order.name, order, signal);
  /** @type {Take} */
  const take = {
    ...order,
    name: earlier?.name ?? freeName(order.name),
    outcome,
    isSaved: false,
    drafts: draftsOf(outcome, earlier?.drafts ?? []),
    mergesWith: [],
    sameReads: [],
  };
  if (earlier) takes[takes.indexOf(earlier)] = take;
  else takes.push(take);
  shown = take;
  if (outcome.copy) await matchTakes(signal);
  return take;
}

/**
 * Does an order in its turn.
 * @param {Order} order
 * @param {{failure?: string, earlier?: Take}} options the title of the message if it fails, and a result to replace
 */
export function submit(order, { failure, earlier }) {
  enqueue(order.name, (signal) => produce(order, signal, earlier), failure);
}

/**
 * Returns a draft for each damaged listing. What the user has typed outlasts a new reading.
 * @param {Outcome} outcome
 * @param {Draft[]} earlier
 */
function draftsOf({ listings }, earlier) {
  const edited = earlier.filter((draft) => draft.text !== draft.listing.text);
  const fresh = (listings ?? []).filter(({ text }) => !edited.some((draft) => draft.listing.text === text));
  return [...edited, ...fresh.map((listing) => ({ listing, text: listing.text, savedText: listing.text }))];
}

/**
 * Returns a name that no other result has.
 * @param {string} name
 * @param {Take} [own]
 */
function freeName(name, own) {
  const isTaken = (/** @type {string} */ other) => takes.some((take) => take !== own && take.name === other);
  return distinct(name, isTaken, (n) => `(${n})`);
}

/** @param {number} id of a recording */
export const takeOf = (id) => takes.find(({ recording }) => recording === id);

/**
 * @param {Take} take
 * @param {string} name
 */
export function rename(take, name) {
  take.name = freeName(name, take);
}

/**
 * Says what would be lost with a result, or is "" if nothing would.
 * @param {Take} take
 */
function unsavedIn({ outcome, isSaved, drafts }) {
  if (drafts.some((draft) => draft.text !== draft.savedText)) return "Your changes to its listing have not been saved.";
  if (outcome.archive && !isSaved) return "Its archive has not been saved.";
  if (outcome.tap && !isSaved) return "Its TAP file has not been saved.";
  return "";
}

export const hasUnsaved = () => takes.some(unsavedIn);

/** @param {Take} take */
export function remove(take) {
  const unsaved = unsavedIn(take);
  if (unsaved && !confirm(`Remove ${take.name}? ${unsaved}`)) return;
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
  const singles = takes.filter((take) => take.outcome.copy);
  const copies = singles.flatMap((take) => take.outcome.copy ?? []);
  const offers = copies.length < 2 ? [] : await match(copies, signal).catch(() => []);
  const takesAt = (/** @type {number[] | null | undefined} */ indexes) => (indexes ?? []).map((i) => singles[i]);
  for (const [i, take] of singles.entries()) {
    take.mergesWith = takesAt(offers[i]?.merge);
    take.sameReads = takesAt(offers[i]?.sameRead);
  }
}

/** What each tab says, so that they are made again only if that changes. */
let drawnTabs = "";

/** @param {Take | null} current the one on show */
export function renderTabs(current) {
  const MARKS = { verified: "✓", unchecked: "○", damaged: "✗" };
  $("takes").hidden = waiting.length > 0 || takes.every((take) => take === current);
  const tabs = takes.map((take) => ({
    textContent: `${MARKS[take.outcome.verdict]} ${take.name}`,
    title: take.outcome.headline,
    ariaCurrent: String(take === current),
  }));
  if (JSON.stringify(tabs) === drawnTabs) return;
  drawnTabs = JSON.stringify(tabs);
  $("takes").replaceChildren(...tabs.map((tab, i) => {
    const onclick = tab.ariaCurrent === "true" ? null : () => enqueue("", async () => (shown = takes[i]));
    return make("button", { ...tab, onclick });
  }));
}
