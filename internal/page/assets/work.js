// Reads files, with a progress bar and a way to cancel.

import { $, find } from "page/dom.js";
import { Engine } from "page/engine.js";
import { longest } from "page/room.js";
import { decode } from "page/sound.js";

/** @type {Record<string, string>} */
const STAGES = {
  opening: "Opening…",
  decoding: "Unpacking the sound…",
  reading: "Listening to the tape…",
  rescuing: "Reading the worn parts more closely…",
  loading: "Loading the programs on a model of a Commodore 64…",
  drawing: "Drawing the report…",
};

/**
 * @param {string} stage
 * @param {number} share
 */
function progress(stage, share = 0) {
  const bar = find("progress", HTMLProgressElement);
  $("work-stage").textContent = share < 1 ? STAGES[stage] : "Checking what was heard…";
  if (share > 0 && share < 1) bar.value = share;
  else bar.removeAttribute("value");
}

/**
 * Reads one file, or merges several. It returns the files as the engine can read them again.
 * @param {string} title
 * @param {File[]} files
 * @param {boolean} screens whether to run every program
 * @param {AbortSignal} signal
 * @returns {Promise<{files: File[], outcome: Outcome}>}
 */
export async function read(title, files, screens, signal) {
  const settings = { machine: find("machine", HTMLSelectElement).value, screens, longest };
  const engine = new Engine(progress);
  /** @type {Promise<never>} */
  const cancelled = new Promise((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)));
  $("work-name").textContent = title;
  $("work").hidden = false;
  $("work-name").focus();
  progress("opening");
  try {
    let answer = await Promise.race([engine.ask("read", { files, settings }), cancelled]);
    if ("foreign" in answer && answer.foreign) {
      progress("decoding");
      const decoded = await Promise.race([decode(files[0], signal), cancelled]);
      if (!decoded) throw new Error(files[0].size ? "It is no sound file or TAP that this browser knows. If it is a recording, save it as WAV with a sound editor." : "The file is empty.");
      files = [decoded];
      answer = await Promise.race([engine.ask("read", { files, settings }), cancelled]);
    }
    if ("message" in answer) throw new Error(answer.message);
    return { files, outcome: answer };
  } finally {
    engine.stop();
    $("work").hidden = true;
  }
}
