// Finds the files in what is dropped or chosen, and gives each a path of its own.

import { distinct, messageOf } from "page/words.js";

/**
 * One file or folder that the user has given. It lists its files under any name.
 * @typedef {{name: string, isFiltered?: boolean, list: (name: string) => Promise<Source[]>}} Item
 */

/**
 * For a page from disk, Chromium lists a dropped folder only through its handle. That silently leaves out any name
 * that Windows would not take.
 */
export const hasOnlyHandles = location.protocol === "file:" && "getAsFileSystemHandle" in DataTransferItem.prototype;

const byName = new Intl.Collator("en", { numeric: true });

/**
 * Returns the files of some items. Two items may have one name, if they come from different folders.
 * @param {Item[]} items
 */
export async function sourcesOf(items) {
  const own = new Set(items.map(({ name }) => name));
  /** @type {Set<string>} */
  const used = new Set();
  const lists = [];
  for (const item of items) {
    const isTaken = (/** @type {string} */ name) => used.has(name) || (name !== item.name && own.has(name));
    const name = distinct(item.name, isTaken, (n) => `(copy ${n})`); // An archive leaves that out of a tape's name.
    used.add(name);
    const files = await item.list(name);
    lists.push(files.sort((a, b) => byName.compare(a.path, b.path)));
  }
  return lists.flat();
}

/**
 * Returns the name of the item that a file came from.
 * @param {Source} source
 */
export const itemOf = ({ path }) => path.split("/")[0];

/**
 * Returns what a file picker has. One for a folder gives all the files in it, each with its path.
 * @param {File[]} files
 * @returns {Item[]}
 */
export function pickedItems(files) {
  if (!files[0]?.webkitRelativePath) return files.map(fileItem);
  const sources = files.map((file) => ({ path: file.webkitRelativePath, file }));
  const isShown = (/** @type {Source} */ { path }) => !path.split("/").slice(1).some(isHidden);
  return [{ name: itemOf(sources[0]), list: async () => sources.filter(isShown) }];
}

/**
 * Returns what has been dropped. It must be called during the event.
 * @param {DataTransfer} transfer
 * @returns {Item[]}
 */
export function droppedItems(transfer) {
  const items = [];
  for (const item of transfer.items) {
    const entry = item.webkitGetAsEntry();
    const file = item.getAsFile();
    if (entry?.isDirectory) items.push(folderItem(entry, item));
    else if (file) items.push(fileItem(file));
  }
  return items;
}

/**
 * @param {File} file
 * @returns {Item}
 */
const fileItem = (file) => ({ name: file.name, list: async (path) => [{ path, file }] });

/**
 * @param {FileSystemEntry} entry
 * @param {DataTransferItem} item
 * @returns {Item}
 */
function folderItem(entry, item) {
  const asked = hasOnlyHandles ? item.getAsFileSystemHandle?.().catch(() => null) : null;
  return {
    name: entry.name,
    isFiltered: hasOnlyHandles,
    async list(path) {
      const handle = await asked;
      return walk(handle ? branchOfHandle(handle) : branchOfEntry(entry), path);
    },
  };
}

/**
 * A file or a folder, from either of the browsers' two interfaces. Its parts may be of a frame's window,
 * so `instanceof` cannot tell what they are.
 * @typedef {{name: string, open: () => Promise<File | Branch[]>}} Branch
 */

/**
 * @param {FileSystemHandle} handle
 * @returns {Branch}
 */
function branchOfHandle(handle) {
  async function open() {
    if (handle.kind === "file") return /** @type {FileSystemFileHandle} */ (handle).getFile();
    const folder = /** @type {FileSystemDirectoryHandle} */ (handle);
    const branches = [];
    for await (const inner of folder.values()) branches.push(branchOfHandle(inner));
    return branches;
  }
  return { name: handle.name, open };
}

/**
 * @param {FileSystemEntry} entry
 * @returns {Branch}
 */
function branchOfEntry(entry) {
  /** @returns {Promise<File | Branch[]>} */
  async function open() {
    if (entry.isFile) {
      return new Promise((resolve, reject) => /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject));
    }
    const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
    const branches = [];
    for (;;) {
      /** @type {FileSystemEntry[]} */
      const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
      if (batch.length === 0) return branches;
      branches.push(...batch.map(branchOfEntry));
    }
  }
  return { name: entry.name, open };
}

/**
 * Returns the files of a branch, but for hidden ones.
 * @param {Branch} branch
 * @param {string} path
 * @returns {Promise<Source[]>}
 */
async function walk(branch, path) {
  const content = await branch.open().catch((error) => {
    throw new Error(`The browser cannot open ${path}: ${messageOf(error)}`);
  });
  if (!Array.isArray(content)) return [{ path, file: content }];
  const lists = [];
  for (const inner of content) {
    if (!isHidden(inner.name)) lists.push(await walk(inner, `${path}/${inner.name}`));
  }
  return lists.flat();
}

/**
 * A name that starts with one dot is hidden. One with several, such as "...and More.tap", is a title.
 * @param {string} name
 */
const isHidden = (name) => name.startsWith(".") && !name.startsWith("..");
