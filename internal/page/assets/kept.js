// The user's recordings: those in the browser's storage, and those that only this tab has whole.

import { secondsOf } from "page/sound.js";
import * as store from "page/store.js";
import { produce, rename, takeOf } from "page/takes.js";
import { clock, messageOf } from "page/words.js";

/**
 * Those that storage could not take whole, by their ids.
 * @type {Map<number, Loaded & {isSaved: boolean}>}
 */
const held = new Map();

/** @param {Loaded} recording */
export function hold(recording) {
  held.set(recording.kept.id, { ...recording, isSaved: false });
}

export const holdsUnsaved = () => [...held.values()].some(({ isSaved }) => !isSaved);

/** @param {number | undefined} id */
export function markSaved(id) {
  const recording = id && held.get(id);
  if (recording) recording.isSaved = true;
}

/**
 * Says that only this tab has a recording whole, for as long as that is so. Otherwise it is "".
 * @param {number | undefined} id
 */
export function heldWarning(id) {
  const recording = id && held.get(id);
  if (!recording || recording.isSaved) return "";
  return "The browser could not store all of this recording, so it is lost when this page closes. Save it as a WAV.";
}

/** Returns all the recordings, the newest first. */
export async function allKept() {
  const stored = await store.all().catch(() => []);
  const whole = [...held.values()].map(({ kept }) => kept);
  return [...stored.filter(({ id }) => !held.has(id)), ...whole].sort((a, b) => b.id - a.id);
}

/** @param {number} id */
export const load = async (id) => held.get(id) ?? store.load(id);

/** @param {number} id */
export async function discard(id) {
  await store.remove(id).catch((error) => {
    if (!held.has(id)) throw error; // One that this tab holds may never have reached storage.
  });
  held.delete(id);
}

/**
 * Why a recording may end before its cassette does.
 * @type {Record<Exclude<Stop, "user">, string>}
 */
const STOPS = {
  open: "the page was closed, or the browser's storage was full.",
  unplugged: "the input stopped. Was it unplugged?",
  silence: "the tape had been silent for 30 seconds.",
  length: "it was as long as this browser can take.",
  switched: "you chose another input.",
};

/**
 * Says where a recording stops, unless the user stopped it.
 * @param {Kept} kept
 */
function endingOf(kept) {
  if (kept.stop === "user") return "";
  return `The recording stops at ${clock(secondsOf(kept, kept.bytes))}, as ${STOPS[kept.stop]} ` +
    "Whatever comes later on the cassette is not in it.";
}

/** @param {Kept} kept */
const isCutOff = ({ stop }) => stop !== "user" && stop !== "silence";

/** @param {Kept} kept */
export const isIncomplete = (kept) => isCutOff(kept) || kept.holes.length > 0;

/**
 * @param {Kept} kept
 * @returns {Span[]} in seconds
 */
const holesOf = (kept) => kept.holes.map(([from, to]) => [secondsOf(kept, from), secondsOf(kept, to)]);

/**
 * Says what a recording lacks, or is "" if it is complete.
 * @param {Kept} kept
 */
export function lacksOf(kept) {
  const sentences = isCutOff(kept) ? [endingOf(kept)] : [];
  const holes = holesOf(kept).map((hole) => hole.map(clock).join("–"));
  if (holes.length > 0) {
    sentences.push(`The browser could not store ${holes.join(" and ")}. Whatever played then is not in it.`);
  }
  return sentences.join(" ");
}

/**
 * Returns the name of a recording's file.
 * @param {Kept} kept
 */
export function nameOf(kept) {
  const offset = new Date(kept.id).getTimezoneOffset() * 60_000;
  const [day, time] = new Date(kept.id - offset).toISOString().slice(0, 19).split("T");
  const stem = kept.name || `tape ${day} ${time.replaceAll(":", ".")}`;
  return `${stem}${isIncomplete(kept) ? " (incomplete)" : ""}.wav`;
}

/**
 * Names a recording, and its result with it.
 * @param {Kept} kept
 * @param {string} name
 */
export async function setName(kept, name) {
  kept.name = name;
  const take = takeOf(kept.id);
  if (take) rename(take, nameOf(kept));
  await store.amend(kept.id, { name }).catch(() => {}); // A full store loses only the name.
}

/**
 * Reads a recording, and notes what is on it.
 * @param {Loaded} recording
 * @param {AbortSignal} signal
 */
export async function readRecording({ kept, sound }, signal) {
  const { id, faults, losses } = kept;
  const name = nameOf(kept);
  const earlier = takeOf(id);
  const recorded = { ending: endingOf(kept), isCutOff: isCutOff(kept), holes: holesOf(kept), losses, faults };
  const files = [{ path: name, file: sound, recorded }];
  /** @type {Order} */
  const order = { job: "read", name, files, settings: earlier?.settings ?? {}, recording: id };
  const { outcome } = await produce(order, signal, earlier).catch((error) => {
    const cause = kept.stop === "unplugged" ? "No program was read before then." : messageOf(error);
    throw new Error(`${lacksOf(kept)} ${cause}`.trim());
  });
  const found = { verdict: outcome.verdict, contents: outcome.contents };
  Object.assign(kept, found);
  if (held.has(id)) return; // The part that is in storage may lack those titles.
  await store.amend(id, { ...found, stop: kept.stop, holes: kept.holes }).catch(() => {});
}
