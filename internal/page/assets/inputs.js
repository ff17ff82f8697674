// Opens the sound input that the user has chosen, and remembers which that is.

import { $, find } from "page/dom.js";
import { showing } from "page/work.js";

const UNTOUCHED = { autoGainControl: false, echoCancellation: false, noiseSuppression: false };

const REFUSALS = new Map([
  ["NotAllowedError", "The browser was not allowed to use the microphone, which is its word for any sound input. Allow it beside the address bar, and try again."],
  ["NotFoundError", "There is no sound input. Plug the tape player in, and try again."],
  ["OverconstrainedError", "That input is no longer there. Plug it in, and try again."],
  ["NotReadableError", "Another program is using the sound input. Close it, and try again."],
]);

// An input is known by its label, as a page from disk gets new ids each time.
const KEY = "wav2tap input";
let chosen = attempt(() => localStorage.getItem(KEY)) ?? "";

/**
 * Runs what a browser may forbid.
 * @template T
 * @param {() => T} action
 */
function attempt(action) {
  try {
    return action();
  } catch {
    return null;
  }
}

/** @param {string} label */
export function choose(label) {
  chosen = label;
  attempt(() => localStorage.setItem(KEY, label));
}

/** @type {MediaDeviceInfo[]} */
let devices = [];

/** @param {string} [id] of a device; the usual one if there is none */
async function open(id) {
  const stream = await navigator.mediaDevices.getUserMedia({ audio: { ...UNTOUCHED, channelCount: { ideal: 2 }, ...(id && { deviceId: { exact: id } }) } });
  return stream.getAudioTracks()[0];
}

/** Opens the chosen input, or the usual one if that is not there, and lists them all. */
async function openChosen() {
  const wanted = () => devices.find(({ label }) => chosen && label === chosen)?.deviceId;
  let track = await open(wanted()).catch((/** @type {Error} */ error) => (error.name === "OverconstrainedError" ? open() : Promise.reject(error)));
  devices = (await navigator.mediaDevices.enumerateDevices()).filter(({ kind }) => kind === "audioinput");
  if (wanted() && track.getSettings().deviceId !== wanted()) {
    track.stop();
    track = await open(wanted());
  }
  for (const id of ["device", "next-device"]) {
    find(id, HTMLSelectElement).replaceChildren(...devices.map(({ label, deviceId }) => new Option(label, label, false, deviceId === track.getSettings().deviceId)));
  }
  $("choose-input").hidden = true;
  $("next-input").hidden = false;
  return track;
}

/**
 * @param {AbortSignal} signal
 * @returns {Promise<{track: MediaStreamTrack, missing: string}>} with the label of the chosen input, if that is not the one
 */
export async function openInput(signal) {
  if (!navigator.mediaDevices) throw new Error("Browsers record only for a page that is opened from disk, or from an https address.");
  const opening = openChosen().catch((/** @type {Error} */ error) => {
    throw new Error(REFUSALS.get(error.name) ?? `The browser cannot record: ${error.message}`);
  });
  opening.then((track) => signal.aborted && track.stop(), () => {}); // leave may come after Cancel
  const track = await showing("Waiting for the sound input", "asking", opening, signal);
  return { track, missing: devices.some(({ label }) => label === chosen) ? "" : chosen };
}

/**
 * Lists the inputs on the first screen. A browser names them only while one is open.
 * @param {AbortSignal} signal
 */
export async function chooseInput(signal) {
  (await openInput(signal)).track.stop();
}

const next = find("next-device", HTMLSelectElement);
next.onchange = () => choose(next.value);
