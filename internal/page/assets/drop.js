// Turns what is dropped or chosen into results.

import { $, find } from "page/dom.js";
import { enqueue, troubles } from "page/queue.js";
import { droppedItems, hasOnlyHandles, itemOf, pickedItems, sourcesOf } from "page/sources.js";
import { produce } from "page/takes.js";
import { messageOf, nameFor, stemOf } from "page/words.js";
import { sort } from "page/work.js";

// Where handles would hide some files, the picker for folders covers the page during a drag.
// One folder that is dropped on that is listed whole, as if it had been chosen.
const cover = find("folder", HTMLInputElement);

/** @param {boolean} isDragging */
function showDrag(isDragging) {
  if (isDragging === document.body.classList.contains("dragging")) return; // Every move of the pointer comes here.
  document.body.classList.toggle("dragging", isDragging);
  cover.hidden = !(isDragging && hasOnlyHandles);
}

/**
 * Lets files be dropped anywhere on a window: the page's own, or that of its frame.
 * @param {Window} target
 */
export function acceptDrops(target) {
  target.addEventListener("dragenter", dragOver);
  target.addEventListener("dragover", dragOver);
  target.addEventListener("drop", drop);
  target.addEventListener("dragleave", (event) => {
    if (cover.hidden || event.target === cover) showDrag(false);
  });
  target.addEventListener("pointermove", () => showDrag(false)); // This never fires during a drag.
}

/**
 * Text may be dragged too, within the editor.
 * @param {DragEvent} event
 */
const hasFiles = (event) => event.dataTransfer?.types.includes("Files");

/** @param {DragEvent} event */
function dragOver(event) {
  if (!hasFiles(event)) return;
  if (event.target !== cover) event.preventDefault(); // The picker accepts files by itself.
  showDrag(true);
}

/** @param {DragEvent} event */
function drop(event) {
  if (!event.dataTransfer || !hasFiles(event)) return;
  const { items } = event.dataTransfer;
  setTimeout(() => showDrag(false));
  const isOneFolder = items.length === 1 && items[0].webkitGetAsEntry()?.isDirectory;
  if (isOneFolder && event.target === cover) return; // The picker lists it, and then calls its onchange.
  event.preventDefault();
  add(droppedItems(event.dataTransfer));
}

/**
 * Lets a button open a file picker.
 * @param {string} buttonID
 * @param {string} pickerID
 */
export function acceptPicks(buttonID, pickerID) {
  const picker = find(pickerID, HTMLInputElement);
  $(buttonID).onclick = () => picker.click();
  picker.onchange = () => {
    add(pickedItems([...(picker.files ?? [])]));
    picker.value = "";
  };
}

/** @param {import("page/sources.js").Item[]} items */
function add(items) {
  if (items.length === 0) return;
  const names = items.map(({ name }) => name);
  const name = nameFor(names);
  const isFiltered = items.some((item) => item.isFiltered);

  /** @param {AbortSignal} signal */
  async function task(signal) {
    const sources = await sourcesOf(items);
    if (sources.length === 0) throw new Error("The browser shows no files in it.");
    for (const sorted of await sort(name, sources, signal)) {
      await carryOut({ ...orderOf(sorted, sources), isFiltered }, signal);
    }
  }
  enqueue(names.join(", "), task, `${name} could not be read`);
}

/**
 * @param {Sorted} sorted
 * @param {Source[]} sources
 * @returns {Order}
 */
function orderOf({ job, files: indexes, isAside }, sources) {
  const files = indexes.map((i) => sources[i]);
  const name = nameFor([...new Set(files.map(itemOf))]);
  if (isAside) return { job, files, name: `${stemOf(name)} programs`, settings: { titles: [] } };
  return { job, files, name, settings: {} };
}

/**
 * Does one of the orders of a drop. If it fails, the others are still done.
 * @param {Order} order
 * @param {AbortSignal} signal
 */
async function carryOut(order, signal) {
  try {
    await produce(order, signal);
  } catch (error) {
    signal.throwIfAborted();
    const title = order.job === "master" ? `No tape could be made of ${order.name}` : `${order.name} could not be read`;
    troubles.push({ title, text: messageOf(error) });
  }
}
