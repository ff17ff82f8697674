// Turns what is dropped or chosen into orders.

import { stemOf } from "page/dom.js";
import { enqueue } from "page/queue.js";
import { produce } from "page/takes.js";

const PROGRAM = /\.(prg|seq|[ps]00|t64|d64)$/i, PACKED = /\.(zip|7z|tar|tar\.gz|tgz)$/i;

/**
 * A name that starts with one dot is hidden. One with several, such as "...and More.tap", is a title.
 * @param {string} name
 */
const isHidden = (name) => name.startsWith(".") && !name.startsWith("..");

/**
 * @param {FileSystemEntry} entry
 * @returns {Promise<Source[]>} the files in it, but for hidden ones
 */
async function walk(entry) {
  if (isHidden(entry.name)) return [];
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) => /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject));
    return [{ path: entry.fullPath.slice(1), file }];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader(), found = [];
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length === 0) return found;
    for (const inner of batch) found.push(...(await walk(inner)));
  }
}

/**
 * Is like walk, for Chromium, which will not list an entry for a page from disk.
 * @param {FileSystemHandle} handle
 * @param {string} path
 * @returns {Promise<Source[]>}
 */
async function walkHandle(handle, path) {
  if (isHidden(handle.name)) return [];
  if (handle instanceof FileSystemFileHandle) return [{ path, file: await handle.getFile() }];
  const found = [];
  for await (const inner of /** @type {FileSystemDirectoryHandle} */ (handle).values()) found.push(...(await walkHandle(inner, `${path}/${inner.name}`)));
  return found;
}

/** @param {string[]} names */
const nameFor = (names) => (names.length > 1 ? `${stemOf(names[0])} and ${names.length - 1} more` : names[0]);

/**
 * Programs become one fast tape, and one tape is read. Several, or a folder or packed file, become an archive.
 * @param {File[]} files
 * @param {{name: string, list: () => Promise<Source[]>}[]} folders
 */
export function add(files, folders = []) {
  const sourcesOf = (/** @type {File[]} */ list) => list.map((file) => ({ path: file.name, file }));
  const programs = files.filter((file) => PROGRAM.test(file.name)), tapes = files.filter((file) => !programs.includes(file));
  const names = [...folders, ...tapes].map(({ name }) => name);
  if (programs.length > 0) {
    const name = nameFor(programs.map((file) => file.name));
    enqueue(name, async (signal) => void (await produce({ job: "master", name, files: sourcesOf(programs) }, signal)), `No tape could be made of ${name}`);
  }
  if (names.length > 0) {
    const job = names.length > 1 || folders.length > 0 || PACKED.test(names[0]) ? "archive" : "read";
    enqueue(names.join(", "), async (signal) => {
      const inFolders = await Promise.all(folders.map(({ list }) => list()));
      await produce({ job, name: nameFor(names), files: [...inFolders.flat(), ...sourcesOf(tapes)] }, signal);
    }, `${nameFor(names)} could not be read`);
  }
}

addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
});
addEventListener("dragleave", () => document.body.classList.remove("dragging"));
addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dragging");
  const files = [], folders = [];
  for (const item of event.dataTransfer?.items ?? []) {
    const entry = item.webkitGetAsEntry(), file = item.getAsFile();
    if (entry?.isDirectory) {
      const handle = item.getAsFileSystemHandle?.().catch(() => null);
      folders.push({ name: entry.name, list: () => Promise.resolve(handle).then((folder) => (folder ? walkHandle(folder, entry.name) : walk(entry))) });
    } else if (file) {
      files.push(file);
    }
  }
  add(files, folders);
});
