// Lists the sound inputs, opens the one that the user has chosen, and remembers which that is.

import { $, find } from "page/dom.js";
import { showing } from "page/work.js";

const UNTOUCHED = { autoGainControl: false, echoCancellation: false, noiseSuppression: false };

/** It stands for the id of the input that the browser takes by itself. */
const USUAL = "";

const KEY = "wav2tap input";

const before = find("next-device", HTMLSelectElement); // It is on the first screen.
const during = find("device", HTMLSelectElement); // It is in the recorder.

/** @type {{id: string, label: string}[]} */
let devices = [];

/** An input is known by its label, as a page from disk gets new ids each time. */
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
  showDevices();
}

const idOfChosen = () => devices.find(({ label }) => label === chosen)?.id ?? USUAL;

/** Lists the inputs afresh. A browser may name them only while one is open, and the old list then stands. */
async function listDevices() {
  const all = await navigator.mediaDevices.enumerateDevices().catch(() => []);
  const named = all.filter(({ kind, label }) => kind === "audioinput" && label !== "");
  if (named.length === 0) return;
  devices = named.map(({ deviceId, label }, i) => {
    const twins = named.slice(0, i).filter((other) => other.label === label).length;
    return { id: deviceId, label: twins > 0 ? `${label} (${twins + 1})` : label };
  });
  showDevices();
}

function showDevices() {
  const options = () => devices.map(({ label }) => new Option(label, label));
  before.replaceChildren(...options());
  if (chosen && idOfChosen() === USUAL) before.add(new Option(`${chosen} (not plugged in)`, chosen));
  if (chosen) before.value = chosen;
  const pointedAt = during.value;
  during.replaceChildren(...options());
  during.value = pointedAt;
  $("next-input").hidden = false;
  $("choose-input").textContent = "Look again";
}

/** @param {string} id */
async function open(id) {
  /** @type {MediaTrackConstraints} */
  const audio = { ...UNTOUCHED, channelCount: { ideal: 2 } };
  if (id !== USUAL) audio.deviceId = { exact: id };
  const stream = await navigator.mediaDevices.getUserMedia({ audio });
  return stream.getAudioTracks()[0];
}

/**
 * Opens the chosen input, or else any other, and lists them all. So one that is busy does not hide the rest.
 * @returns {Promise<{track: MediaStreamTrack, id: string}>}
 */
async function openAny() {
  /** @type {Map<string, Error>} */
  const failures = new Map();
  for (;;) {
    const id = [idOfChosen(), USUAL, ...devices.map((device) => device.id)].find((other) => !failures.has(other));
    if (id === undefined) throw failures.get(idOfChosen());
    const track = await open(id).catch((/** @type {Error} */ error) => {
      if (error.name === "NotAllowedError") throw error;
      failures.set(id, error);
    });
    await listDevices();
    if (track) return { track, id };
  }
}

/** Opens the chosen input, or the usual one if that is not there. */
async function openChosen() {
  const { track, id } = await openAny();
  const wanted = idOfChosen(); // The list may only now have shown it.
  if (id === wanted || track.getSettings().deviceId === wanted) return track;
  track.stop();
  return open(wanted);
}

/** @param {Error} error */
function explain(error) {
  const input = idOfChosen() === USUAL ? "the sound input" : `“${chosen}”`;
  const orAnother = devices.length > 1 ? ", or choose another input below" : "";
  switch (error.name) {
    case "NotAllowedError":
      return "The browser was not allowed to use the microphone, which is its word for any sound input. " +
        "Allow it beside the address bar, and try again.";
    case "NotFoundError":
      return "There is no sound input. Plug the tape player in, and try again.";
    case "OverconstrainedError":
      return `That input is no longer there. Plug it in and try again${orAnother}.`;
    case "NotReadableError":
      return `Another program is using ${input}. Close that and try again${orAnother}.`;
  }
  return `The browser cannot record from ${input} (${error.message}). Try again${orAnother}.`;
}

/**
 * Waits for an input while the browser asks for permission.
 * @param {() => Promise<MediaStreamTrack>} opener
 * @param {AbortSignal} signal
 */
async function waitFor(opener, signal) {
  if (!navigator.mediaDevices) {
    throw new Error("Browsers record only for a page that is opened from disk, or from an https address.");
  }
  const opening = opener().catch((error) => {
    throw new Error(explain(error));
  });
  opening.then((track) => signal.aborted && track.stop(), () => {}); // Permission may come after Cancel.
  return showing("Waiting for the sound input", "asking", opening, signal);
}

/**
 * @param {AbortSignal} signal
 * @returns {Promise<Opened>}
 */
export async function openInput(signal) {
  const track = await waitFor(openChosen, signal);
  const label = devices.find(({ id }) => id === track.getSettings().deviceId)?.label ?? track.label;
  return { track, label, missing: idOfChosen() === USUAL ? chosen : "" };
}

/**
 * Lists the inputs on the first screen.
 * @param {AbortSignal} signal
 */
export async function chooseInput(signal) {
  const track = await waitFor(async () => (await openAny()).track, signal);
  track.stop();
}

before.onchange = () => choose(before.value);
navigator.mediaDevices?.addEventListener("devicechange", () => {
  if (devices.length > 0) listDevices(); // Until they are asked for, the first screen has no list.
});
