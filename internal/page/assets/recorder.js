// Records a tape: starts and ends the recording, and warns of what goes wrong.

import { $, find, list, say } from "page/dom.js";
import { choose, openInput } from "page/inputs.js";
import { hold } from "page/kept.js";
import { clearMeters, showEntries, showView } from "page/meters.js";
import { Recording } from "page/recording.js";
import { room } from "page/room.js";
import { count, messageOf } from "page/words.js";

const SILENCE = 30; // seconds
const LONGEST = room.tape - 60; // seconds
const MOST_BYTES = 4e9; // that a WAV file can hold

/**
 * Records until the user stops, or the tape does. Switching to another input starts afresh, and keeps what there is.
 * @param {AbortSignal} signal
 * @returns {Promise<Loaded>}
 */
export async function record(signal) {
  for (;;) {
    const { kept, sound, isStored } = await recordFrom(await openInput(signal));
    if (!isStored) hold({ kept, sound });
    if (kept.stop === "switched") continue;
    if (kept.bytes > 0) return { kept, sound };
    throw new Error("No sound came from the input. Check that the player is plugged in, or choose another input.");
  }
}

/** @param {Opened} input */
async function recordFrom(input) {
  /** @type {PromiseWithResolvers<Stop>} */
  const end = Promise.withResolvers();
  const notices = noticesOf(input);
  clearMeters();
  say($("unstored"), "");
  list("notices", notices);
  list("faults", []);

  /** @type {Recording} */
  const recording = new Recording(input.track, notices, {
    entries: showEntries,
    unstored: (error) => say($("unstored"), whyUnstored(error)),
    stalled: (stalled) => $("recorder").classList.toggle("stalled", stalled),
    ended: () => end.resolve("unplugged"),
    view(view) {
      showView(view, recording.seconds);
      list("faults", latest(view.faults ?? []));
      if (view.quiet >= SILENCE && find("auto-stop", HTMLInputElement).checked) end.resolve("silence");
      if (recording.seconds > LONGEST || recording.kept.bytes > MOST_BYTES) end.resolve("length");
    },
  });
  offerSwitch(input.label, () => end.resolve("switched"));
  $("stop").onclick = () => end.resolve("user");
  $("recorder").hidden = false;
  $("recorder-title").focus();
  recording.input.open().catch(() => end.resolve("unplugged"));
  await recording.stop(await end.promise);
  $("recorder").hidden = true;
  return recording;
}

/**
 * @param {string} current the label of the input
 * @param {() => void} switched
 */
function offerSwitch(current, switched) {
  const devices = find("device", HTMLSelectElement);
  devices.value = current;
  devices.onchange = () => ($("switch").hidden = devices.value === current);
  $("switch").hidden = true;
  $("switch").onclick = () => {
    choose(devices.value);
    switched();
  };
}

/**
 * Returns the warnings that hold for all that an input will record.
 * @param {Opened} input
 */
function noticesOf({ track, label, missing }) {
  const notices = [];
  const { autoGainControl, echoCancellation, noiseSuppression } = track.getSettings();
  if (missing) notices.push(`The input that you chose, ${missing}, is not there. This is ${label}.`);
  if (autoGainControl || echoCancellation || noiseSuppression) {
    notices.push("This browser insists on treating the sound as speech, which may spoil it. Try another browser.");
  }
  return notices;
}

/** @param {unknown} error */
function whyUnstored(error) {
  const then = "Only this page has the whole recording, so save it as a WAV file once you have stopped.";
  if (error instanceof DOMException && error.name === "QuotaExceededError") {
    return `The browser's storage is full. ${then} Then delete older recordings, or free some disk space.`;
  }
  return `The browser cannot store this recording (${messageOf(error)}). ${then}`;
}

/**
 * Returns the last few losses of samples, after a count of the rest.
 * @param {string[]} faults
 */
function latest(faults) {
  const SHOWN = 3;
  if (faults.length <= SHOWN + 1) return faults;
  return [`Samples were lost in ${count(faults.length - SHOWN, "earlier place")}.`, ...faults.slice(-SHOWN)];
}
