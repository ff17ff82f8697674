// Shows a tape as it is recorded: its level, its pulses and its titles.

import { $, find, make } from "page/dom.js";
import { clock } from "page/words.js";

export function clearMeters() {
  showEntries([]);
  $("levels").replaceChildren();
  $("clarity").replaceChildren();
  $("clock").textContent = clock(0);
}

/** @type {Record<string, string>} */
const STATES = { "": "playing…", good: "✓ good", repaired: "✓ repaired", unchecked: "○ not checked yet" };

/** @param {Entry} entry */
function rowOf({ time, title, parts, size, status }) {
  const state = STATES[status] ?? "? to be retried";
  const cells = [time, title, parts > 1 ? `${parts} parts` : "", size ? `${size} bytes` : "", state];
  return make("li", {}, ...cells.map((cell) => make("span", {}, cell)));
}

/**
 * A row that has not changed is left alone, so that a screen reader does not repeat it.
 * @param {Entry[]} entries
 */
export function showEntries(entries) {
  const old = [...$("entries").children];
  $("no-entries").hidden = entries.length > 0;
  for (const [i, row] of entries.map(rowOf).entries()) {
    if (i >= old.length) $("entries").append(row);
    else if (old[i].textContent !== row.textContent) old[i].replaceWith(row);
  }
  for (const row of old.slice(entries.length)) row.remove();
}

/**
 * @param {View} view
 * @param {number} seconds
 */
export function showView({ levels, histogram, separation, skew }, seconds) {
  const names = levels.length === 1 ? ["Mono"] : ["Left", "Right"];
  const figures = [];
  if (separation > 0) figures.push(separation.toFixed(1));
  if (skew !== null) figures.push(`(channels ${Math.abs(Math.round(skew))} µs apart)`);
  $("clock").textContent = clock(seconds);
  $("levels").replaceChildren(...levels.map((level, i) => barOf(level, names[i])));
  $("clarity").textContent = figures.join(" ");
  drawHistogram(histogram);
}

/**
 * @param {Level} level
 * @param {string} name of its channel
 */
function barOf({ peak, warning }, name) {
  const meter = make("meter", { min: -60, max: 0, low: -30, high: -1, optimum: -10, value: peak, ariaLabel: name });
  const figure = make("span", {}, `${Math.round(peak)} dB`);
  return make("div", { className: "level" }, name, meter, figure, make("strong", {}, warning));
}

const NARROWEST = 100; // µs
const WIDEST = 900; // µs
const AXIS = 20; // pixels

/** @param {number[]} heights from 0 to 1 */
function drawHistogram(heights) {
  const canvas = find("histogram", HTMLCanvasElement);
  const g = canvas.getContext("2d");
  if (!g) return;
  const width = canvas.clientWidth;
  const floor = canvas.clientHeight - AXIS;
  const column = width / heights.length;
  canvas.width = width * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  g.scale(devicePixelRatio, devicePixelRatio);
  g.fillStyle = "#1f54b0";
  for (const [i, height] of heights.entries()) g.fillRect(i * column, floor, column + 0.5, -height * (floor - 8));
  g.fillStyle = "#5b6577";
  g.fillRect(0, floor, width, 1);
  g.font = "12px system-ui, sans-serif";
  g.textAlign = "center";
  for (let us = 200; us < WIDEST; us += 200) {
    g.fillText(`${us} µs`, (width * (us - NARROWEST)) / (WIDEST - NARROWEST), floor + 15);
  }
}
