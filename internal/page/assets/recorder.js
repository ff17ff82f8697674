// The view while a tape is recorded.

import { $, clock, find, list, make } from "page/dom.js";
import { Recording } from "page/recording.js";
import { longest } from "page/room.js";

const SILENCE = 30; // seconds
const MOST_BYTES = 4e9; // that a WAV file can hold

const REFUSALS = new Map([
  ["NotAllowedError", "The browser was not allowed to use the microphone, which is its word for any sound input. Allow it beside the address bar, and try again."],
  ["NotFoundError", "There is no sound input. Plug the tape player in, and try again."],
  ["OverconstrainedError", "That input is no longer there. Plug it in, and try again."],
  ["NotReadableError", "Another program is using the sound input. Close it, and try again."],
]);

/**
 * Records until the user stops, or the tape does. Choosing another input starts afresh.
 * @returns {Promise<Recording>}
 */
export async function record() {
  if (!navigator.mediaDevices) throw new Error("Browsers record only for a page that is opened from disk, or from an https address.");
  const devices = find("device", HTMLSelectElement);
  for (let device = ""; ; device = devices.value) {
    /** @type {PromiseWithResolvers<"done" | "again">} */
    const end = Promise.withResolvers();
    const finish = () => end.resolve("done");
    clear();
    /** @type {Recording} */
    const recording = await Recording.start(device, {
      entries: showEntries,
      faults: (faults) => list("faults", faults.slice(-4)),
      ended: finish,
      view(view) {
        showView(view, recording.seconds);
        const silent = view.quiet >= SILENCE && find("auto-stop", HTMLInputElement).checked;
        if (silent || recording.seconds > longest - 60 || recording.kept.bytes > MOST_BYTES) finish();
      },
    }).catch((/** @type {Error} */ error) => {
      throw new Error(REFUSALS.get(error.name) ?? `The browser cannot record: ${error.message}`);
    });
    $("stop").onclick = finish;
    devices.onchange = () => end.resolve("again");
    $("recorder").hidden = false;
    $("recorder-title").focus();
    const inputs = (await navigator.mediaDevices.enumerateDevices()).filter((d) => d.kind === "audioinput");
    devices.replaceChildren(...inputs.map((d) => new Option(d.label, d.deviceId, false, d.deviceId === recording.input.track.getSettings().deviceId)));
    const why = await end.promise;
    await recording.stop();
    $("recorder").hidden = true;
    if (why === "done") return recording;
  }
}

function clear() {
  showEntries([]);
  list("faults", []);
  $("clock").textContent = clock(0);
}

/** @param {Entry[]} entries */
function showEntries(entries) {
  /** @type {Record<string, string>} */
  const words = { "": "playing…", good: "✓ good", repaired: "✓ repaired", unchecked: "○ read clearly" };
  const rows = entries.map(({ time, title, parts, size, status }) => [time, title, parts > 1 ? `${parts} parts` : "", size ? `${size} bytes` : "", words[status] ?? "? to be retried"]);
  $("no-entries").hidden = entries.length > 0;
  rows.forEach((cells, i) => {
    const old = $("entries").children[i], row = make("tr", {}, ...cells.map((cell) => make("td", {}, cell)));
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
