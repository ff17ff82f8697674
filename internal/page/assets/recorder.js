// The view while a tape is recorded.

import { $, clock, find, list, make } from "page/dom.js";
import { choose, openInput } from "page/inputs.js";
import { hold } from "page/kept.js";
import { Recording } from "page/recording.js";
import { longest } from "page/room.js";

const SILENCE = 30; // seconds
const MOST_BYTES = 4e9; // that a WAV file can hold

/**
 * Records until the user stops, or the tape does. Switching to another input starts afresh, and keeps what there is.
 * @param {AbortSignal} signal
 * @returns {Promise<Loaded>}
 */
export async function record(signal) {
  for (;;) {
    const recording = await recordFrom(await openInput(signal)), loaded = { kept: recording.kept, sound: recording.sound };
    if (!recording.stored) hold(loaded);
    if (loaded.kept.stop === "switched") continue;
    if (loaded.kept.bytes === 0) throw new Error("No sound came from the input. Check that the player is plugged in, or choose another input.");
    return loaded;
  }
}

/** @param {{track: MediaStreamTrack, missing: string}} input */
async function recordFrom({ track, missing }) {
  /** @type {PromiseWithResolvers<Stop>} */
  const end = Promise.withResolvers();
  clear();
  /** @type {Recording} */
  const recording = new Recording(track, {
    entries: showEntries,
    faults: (faults) => list("faults", faults.length > 4 ? [faults[0], ...faults.slice(-3)] : faults),
    stalled: (stalled) => $("recorder").classList.toggle("stalled", stalled),
    ended: () => end.resolve("unplugged"),
    view(view) {
      showView(view, recording.seconds);
      if (view.quiet >= SILENCE && find("auto-stop", HTMLInputElement).checked) end.resolve("silence");
      if (recording.seconds > longest - 60 || recording.kept.bytes > MOST_BYTES) end.resolve("length");
    },
  });
  if (missing) recording.fault(`The input that you chose, ${missing}, is not there. This is ${track.label}.`);
  const devices = find("device", HTMLSelectElement), current = devices.value;
  devices.onchange = () => ($("switch").hidden = devices.value === current);
  $("switch").onclick = () => {
    choose(devices.value);
    end.resolve("switched");
  };
  $("stop").onclick = () => end.resolve("user");
  $("recorder").hidden = false;
  $("recorder-title").focus();
  recording.input.open().catch(() => end.resolve("unplugged"));
  await recording.stop(await end.promise);
  $("recorder").hidden = true;
  return recording;
}

function clear() {
  showEntries([]);
  for (const id of ["levels", "clarity"]) $(id).replaceChildren();
  list("faults", []);
  $("clock").textContent = clock(0);
  $("switch").hidden = true;
}

/** @param {Entry[]} entries */
function showEntries(entries) {
  /** @type {Record<string, string>} */
  const words = { "": "playing…", good: "✓ good", repaired: "✓ repaired", unchecked: "○ not checked yet" };
  const rows = entries.map(({ time, title, parts, size, status }) => [time, title, parts > 1 ? `${parts} parts` : "", size ? `${size} bytes` : "", words[status] ?? "? to be retried"]);
  $("no-entries").hidden = entries.length > 0;
  rows.forEach((cells, i) => {
    const old = $("entries").children[i], row = make("li", {}, ...cells.map((cell) => make("span", {}, cell)));
    if (!old) $("entries").append(row);
    else if (old.textContent !== row.textContent) old.replaceWith(row);
  });
  for (const old of [...$("entries").children].slice(rows.length)) old.remove();
}

/**
 * @param {View} view
 * @param {number} seconds
 */
function showView({ levels, histogram, separation, skew }, seconds) {
  $("clock").textContent = clock(seconds);
  $("levels").replaceChildren(...levels.map(({ peak, warning }, i) => {
    const name = levels.length === 1 ? "Mono" : ["Left", "Right"][i];
    const meter = make("meter", { min: -60, max: 0, low: -30, high: -1, optimum: -10, value: peak, ariaLabel: name });
    return make("div", { className: "level" }, name, meter, make("span", {}, `${Math.round(peak)} dB`), make("strong", {}, warning));
  }));
  const figures = [separation && separation.toFixed(1), skew !== null && `(channels ${Math.abs(Math.round(skew))} µs apart)`];
  $("clarity").textContent = figures.filter(Boolean).join(" ");
  drawHistogram(histogram);
}

/** @param {number[]} heights from 0 to 1 */
function drawHistogram(heights) {
  const NARROWEST = 100, WIDEST = 900, AXIS = 20; // µs; pixels
  const canvas = find("histogram", HTMLCanvasElement), g = canvas.getContext("2d");
  const width = canvas.clientWidth, floor = canvas.clientHeight - AXIS, column = width / heights.length;
  if (!g) return;
  canvas.width = width * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  g.scale(devicePixelRatio, devicePixelRatio);
  g.fillStyle = "#1f54b0";
  heights.forEach((h, i) => g.fillRect(i * column, floor, column + 0.5, -h * (floor - 8)));
  g.fillStyle = "#5b6577";
  g.fillRect(0, floor, width, 1);
  g.font = "12px system-ui, sans-serif";
  g.textAlign = "center";
  for (let us = 200; us < WIDEST; us += 200) g.fillText(`${us} µs`, (width * (us - NARROWEST)) / (WIDEST - NARROWEST), floor + 15);
}
