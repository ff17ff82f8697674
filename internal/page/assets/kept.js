// The list of recordings: those in the browser's storage, and those that only this tab has whole.

import { $, clock, find, make, messageOf, save } from "page/dom.js";
import { enqueue, waiting } from "page/queue.js";
import { secondsOf } from "page/sound.js";
import * as store from "page/store.js";
import { produce } from "page/takes.js";

/** Those that storage could not take whole, by their ids. @type {Map<number, Loaded & {saved: boolean}>} */
const held = new Map();

/** @param {Loaded} recording */
export const hold = (recording) => void held.set(recording.kept.id, { ...recording, saved: false });

export const holdsUnsaved = () => [...held.values()].some(({ saved }) => !saved);

/** @param {number} id */
export function markSaved(id) {
  const recording = held.get(id);
  if (recording) recording.saved = true;
}

/** Why a recording may end before its cassette does. @type {Partial<Record<Stop, string>>} */
const STOPS = {
  open: "the page was closed, or the browser's storage was full",
  unplugged: "the input stopped. Was it unplugged?",
  silence: "the tape had been silent for 30 seconds",
  length: "it was as long as this browser can take",
  switched: "you chose another input",
};

/**
 * Says where a recording stops, unless the user stopped it.
 * @param {Kept} kept
 */
function stopOf(kept) {
  const why = STOPS[kept.stop ?? "user"];
  return why ? `The recording stops at ${clock(secondsOf(kept))}, as ${why}${why.endsWith("?") ? "" : "."} Whatever comes later on the cassette is not in it.` : "";
}

/** @param {Kept} kept */
function gapsOf(kept) {
  const times = (kept.holes ?? []).map((hole) => hole.map((bytes) => clock(secondsOf({ ...kept, bytes }))).join("–"));
  return times.length > 0 ? `The browser could not store ${times.join(" and ")}, which is silence here. Whatever played then is not in it.` : "";
}

/** @param {Kept} kept */
function nameOf(kept) {
  const local = new Date(kept.id - new Date(kept.id).getTimezoneOffset() * 60_000).toISOString();
  const isPart = kept.stop === "open" || (kept.holes ?? []).length > 0;
  return `${kept.name || `tape ${local.slice(0, 10)} ${local.slice(11, 19).replaceAll(":", ".")}`}${isPart ? " (incomplete)" : ""}.wav`;
}

/**
 * @param {Kept} kept
 * @param {Partial<Kept>} change
 */
async function amend(kept, change) {
  Object.assign(kept, change);
  await store.amend(kept.id, change).catch(() => {}); // a full store loses only these words
}

/**
 * @param {Loaded} recording
 * @param {AbortSignal} signal
 */
export async function readRecording({ kept, sound }, signal) {
  const name = (waiting[0] = nameOf(kept)), stops = stopOf(kept), gaps = gapsOf(kept);
  try {
    const { outcome } = await produce({ job: "read", name, files: [{ path: name, file: sound }], stops, gaps, faults: kept.faults, recording: kept.id }, signal);
    await amend(kept, { verdict: outcome.verdict, contents: outcome.contents });
  } catch (error) {
    throw kept.stop === "unplugged" ? new Error(`${stops} No program was read before then.`) : new Error(`${stops} ${gaps} ${messageOf(error)}`.trim());
  }
}

/** @param {Kept} kept */
const load = async (kept) => held.get(kept.id) ?? store.load(kept);

/** @param {Kept} kept */
async function discard(kept) {
  await store.remove(kept).catch((error) => {
    if (!held.has(kept.id)) throw error;
  });
  held.delete(kept.id);
}

/**
 * @param {Kept} kept
 * @param {boolean} inUse by another tab
 */
function rowOf(kept, inUse) {
  const when = `${new Date(kept.id).toLocaleString()}, ${clock(secondsOf(kept))} long`;
  const button = (/** @type {string} */ text, /** @type {() => void} */ onclick) => make("button", { ariaLabel: `${text}: ${when}`, disabled: inUse, onclick }, text);
  const name = make("input", { value: kept.name ?? "", placeholder: "Name it", ariaLabel: `Name: ${when}`, disabled: inUse, onchange: () => amend(kept, { name: name.value.trim() }) });
  let warning = inUse ? "Another tab is using it." : `${kept.stop === "open" ? stopOf(kept) : ""} ${gapsOf(kept)}`.trim();
  if (held.has(kept.id)) warning = "The browser could not store all of it, so it is lost when this page closes. Save it.";
  return make("li", {},
    make("p", {}, make("b", {}, kept.verdict ? `${kept.contents}: ${kept.verdict}` : "Not read yet"), ` · ${when}`),
    make("p", { className: "warning", hidden: !warning }, warning),
    make("div", { className: "row buttons" }, name,
      button("Read", () => enqueue(nameOf(kept), async (signal) => readRecording(await load(kept), signal))),
      button("Save as WAV", () => enqueue("", async () => {
        const recording = await load(kept);
        save(recording.sound, nameOf(recording.kept));
        markSaved(kept.id);
      }, "It could not be saved")),
      button("Delete", () => confirm(`Delete the recording of ${when}? This cannot be undone.`) && enqueue("", () => discard(kept), "It could not be deleted"))));
}

/** @param {boolean} open whether there is room to show the list unasked */
export async function renderKept(open) {
  const stored = waiting.length > 0 ? [] : await store.all().catch(() => []), inUse = await store.inUse();
  const all = [...stored.filter(({ id }) => !held.has(id)), ...[...held.values()].map(({ kept }) => kept)].sort((a, b) => b.id - a.id);
  $("kept").hidden = all.length === 0 || waiting.length > 0;
  find("kept", HTMLDetailsElement).open = open || holdsUnsaved();
  $("kept-count").textContent = String(all.length);
  $("kept-risk").hidden = await store.isPersistent();
  $("kept-list").replaceChildren(...all.map((kept) => rowOf(kept, inUse.includes(kept.id))));
}
