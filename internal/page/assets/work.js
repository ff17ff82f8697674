// Has the engine do a job, with a progress bar and a way to cancel.

import { $, find } from "page/dom.js";
import { Engine } from "page/engine.js";
import { room } from "page/room.js";
import { unlessCancelled } from "page/waits.js";

/** @type {Record<string, string>} */
const STAGES = {
  asking: "The browser is asking whether this page may use the “microphone”, which is its word for any sound input. " +
    "Allow it, beside the address bar.",
  opening: "Opening…",
  decoding: "Unpacking the sound…",
  reading: "Listening to the tape…",
  rescuing: "Reading the worn parts more closely…",
  loading: "Loading the programs on a model of a Commodore 64…",
  comparing: "Comparing the copies…",
  drawing: "Drawing the report…",
};

/**
 * @param {string} stage
 * @param {number} share
 */
function progress(stage, share = 0) {
  const bar = find("progress", HTMLProgressElement);
  $("work-stage").textContent = share < 1 ? (STAGES[stage] ?? STAGES.opening) : "Checking what was heard…";
  if (share > 0 && share < 1) bar.value = share;
  else bar.removeAttribute("value");
}

/**
 * Shows that something is being done, until it is.
 * @template T
 * @param {string} title
 * @param {string} stage
 * @param {Promise<T>} task
 * @param {AbortSignal} signal
 */
export async function showing(title, stage, task, signal) {
  $("work-name").textContent = title;
  $("work").hidden = false;
  $("work-name").focus();
  progress(stage);
  try {
    return await unlessCancelled(task, signal);
  } finally {
    $("work").hidden = true;
  }
}

/**
 * Gives a task an engine of its own. Memory that an engine has taken is freed only when it ends.
 * @template T
 * @param {(engine: Engine) => Promise<T>} task
 */
async function withEngine(task) {
  const engine = new Engine(progress);
  try {
    return await task(engine);
  } finally {
    engine.stop();
  }
}

/**
 * Throws the engine's answer, if that is a failure.
 * @template {object} T
 * @param {T | Failure} answer
 * @returns {T}
 */
function unlessFailed(answer) {
  if ("message" in answer) throw new Error(answer.message);
  return answer;
}

/**
 * Says what is to be done with some files.
 * @param {string} title
 * @param {Source[]} files
 * @param {AbortSignal} signal
 * @returns {Promise<Sorted[]>}
 */
export async function sort(title, files, signal) {
  const request = { files, settings: {}, room };
  return unlessFailed(await withEngine((engine) => showing(title, "opening", engine.ask("sort", request), signal)));
}

/**
 * Does an order.
 * @param {string} title
 * @param {Order} order
 * @param {AbortSignal} signal
 * @returns {Promise<Outcome>}
 */
export async function work(title, { job, files, settings, isFiltered }, signal) {
  const request = { files, settings, room, isFiltered };
  return unlessFailed(await withEngine((engine) => showing(title, "opening", engine.ask(job, request), signal)));
}

/**
 * Turns a listing into a program. That takes a moment, so no progress is shown.
 * @param {Source} listing
 * @param {Settings} settings
 * @returns {Promise<Outcome>}
 */
export async function programOf(listing, settings) {
  return unlessFailed(await withEngine((engine) => engine.ask("program", { files: [listing], settings, room })));
}

/**
 * Sorts some takes into tapes, and returns an offer for each.
 * @param {Blob[]} copies
 * @param {AbortSignal} signal
 */
export function match(copies, signal) {
  const title = "Looking for other recordings of this tape";
  return withEngine((engine) => showing(title, "comparing", engine.ask("match", { copies }), signal));
}
