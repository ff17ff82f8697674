// Has the engine do an order, with a progress bar and a way to cancel.

import { $, find, unlessCancelled } from "page/dom.js";
import { Engine } from "page/engine.js";
import { longest } from "page/room.js";
import { decode } from "page/sound.js";

/** @type {Record<string, string>} */
const STAGES = {
  asking: "The browser is asking whether this page may use the “microphone”, which is its word for any sound input. Allow it, beside the address bar.",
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
 * Returns a source as the engine can read it, which may take the browser's own decoder.
 * @param {Source} source
 * @param {Engine} engine
 * @param {AbortSignal} signal
 * @returns {Promise<Source>}
 */
async function readable(source, engine, signal) {
  const foreign = await engine.ask("sniff", source);
  if (!foreign) return source;
  progress("decoding");
  const file = await decode(source.file, foreign.rate, signal);
  if (!file) throw new Error(foreign.refusal);
  return { path: source.path, file, encoding: foreign.encoding };
}

/**
 * @param {Order} order
 * @param {Engine} engine
 * @param {AbortSignal} signal
 */
async function ask({ job, files, machine = "", screens = false, stops = "", gaps = "" }, engine, signal) {
  const ready = [];
  for (const source of files) {
    const opened = readable(source, engine, signal);
    ready.push(await (job === "archive" ? opened.catch((/** @type {Error} */ error) => ({ ...source, refusal: error.message })) : opened));
  }
  const answer = await engine.ask(job, { files: ready, settings: { machine, screens, stops, gaps, longest } });
  if ("message" in answer) throw new Error(answer.message);
  return { files: ready, outcome: answer };
}

/**
 * Does an order. It returns the files too, as the engine can read them again.
 * @param {string} title
 * @param {Order} order
 * @param {AbortSignal} signal
 */
export async function work(title, order, signal) {
  const engine = new Engine(progress);
  try {
    return await showing(title, "opening", ask(order, engine, signal), signal);
  } finally {
    engine.stop();
  }
}

/**
 * Sorts some takes into tapes. For each, it returns the indexes of those that it may be merged with.
 * @param {Blob[]} copies
 * @param {AbortSignal} signal
 */
export async function match(copies, signal) {
  const engine = new Engine();
  try {
    return await showing("Looking for other recordings of this tape", "comparing", engine.ask("match", { copies }), signal);
  } finally {
    engine.stop();
  }
}
