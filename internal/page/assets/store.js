// Keeps recordings in the browser's storage, chunk by chunk, so that a crash loses only the last moment.
//
// Users' recordings are in this layout: a later one must go on reading it, as docs/browser.md says.

import { wavFile } from "page/sound.js";
import { asKept } from "page/stored.js";

const VERSION = 1;

/** The error for a recording that is no longer there. */
export class Gone extends Error {
  message = "The recording has been deleted, perhaps in another tab.";
}

/**
 * @template T
 * @param {IDBRequest<T>} request
 * @returns {Promise<T>}
 */
const result = (request) => new Promise((resolve, reject) => {
  request.onsuccess = () => resolve(request.result);
  request.onerror = () => reject(request.error);
});

/** @type {Promise<IDBDatabase> | undefined} */
let database;

async function open() {
  const request = indexedDB.open("wav2tap", VERSION);
  request.onupgradeneeded = () => {
    request.result.createObjectStore("recordings", { keyPath: "id" });
    request.result.createObjectStore("chunks"); // Its keys are [id, the byte that the chunk starts at].
  };
  return result(request);
}

/** @param {IDBTransactionMode} mode */
async function begin(mode) {
  database ??= open();
  const transaction = (await database).transaction(["recordings", "chunks"], mode);
  /** @type {Promise<Event>} */
  const done = new Promise((resolve, reject) => {
    transaction.oncomplete = resolve;
    transaction.onabort = () => reject(transaction.error);
  });
  return { recordings: transaction.objectStore("recordings"), chunks: transaction.objectStore("chunks"), done };
}

const otherTabs = new BroadcastChannel("wav2tap recordings");
const announce = () => otherTabs.postMessage("changed");

/** @param {() => void} callback is called when another tab has changed the list of recordings */
export function onChange(callback) {
  otherTabs.onmessage = () => callback();
}

/**
 * @param {number} id
 * @param {number} from a byte
 */
const chunksOf = (id, from = 0) => IDBKeyRange.bound([id, from], [id, Infinity]);

/**
 * Stores a recording as it now is, with the samples that end it.
 * @param {Kept} kept
 * @param {ArrayBuffer} samples
 */
export async function append(kept, samples) {
  const from = kept.bytes - samples.byteLength;
  const { recordings, chunks, done } = await begin("readwrite");
  recordings.put(kept);
  if (samples.byteLength > 0) chunks.put(samples, [kept.id, from]);
  await done;
  if (from === 0) announce();
}

/** @returns {Promise<Kept[]>} */
export async function all() {
  const { recordings } = await begin("readonly");
  return (await result(recordings.getAll())).map(asKept);
}

/**
 * Changes what is said of a recording, if it is still there.
 * @param {number} id
 * @param {Partial<Kept>} change
 */
export async function amend(id, change) {
  const { recordings, done } = await begin("readwrite");
  const stored = await result(recordings.get(id));
  if (stored) recordings.put({ ...asKept(stored), ...change });
  await done;
  announce();
}

// A recording that a tab is making or loading has a lock of its own, which ends with that tab.
const LOCK = "wav2tap recording ";

/**
 * The ids of those that this tab has claimed.
 * @type {Set<number>}
 */
const own = new Set();

/**
 * Keeps other tabs from deleting a recording, and returns what ends that.
 * @param {number} id
 */
export function claim(id) {
  /** @type {PromiseWithResolvers<void>} */
  const { promise, resolve } = Promise.withResolvers();
  const released = navigator.locks?.request(LOCK + id, { mode: "shared" }, () => promise).catch(() => {});
  own.add(id);
  return async () => {
    resolve();
    await released;
    own.delete(id);
    announce();
  };
}

/** @returns {Promise<number[]>} the ids of those that other tabs have claimed */
export async function inUse() {
  const locks = await navigator.locks?.query().catch(() => undefined);
  const ids = (locks?.held ?? []).map(({ name = "" }) => Number(name.slice(LOCK.length)));
  return ids.filter((id) => !own.has(id));
}

/** Reports whether the browser has agreed not to clear the recordings by itself. */
export const isPersistent = async () => (await navigator.storage?.persisted?.().catch(() => false)) ?? false;

/** @param {number} id */
export async function remove(id) {
  if ((await inUse()).includes(id)) throw new Error("Another tab is using this recording.");
  const { recordings, chunks, done } = await begin("readwrite");
  recordings.delete(id);
  chunks.delete(chunksOf(id));
  await done;
  announce();
}

/**
 * Returns a recording as its chunks have it, with silence in any hole between them.
 * @param {number} id
 * @returns {Promise<Loaded>}
 */
export async function load(id) {
  const release = claim(id);
  try {
    const { parts, holes, bytes } = await readChunks(id);
    const { recordings } = await begin("readonly");
    const stored = await result(recordings.get(id)); // If it is there now, it was there for all the chunks.
    if (!stored) throw new Gone();
    if (bytes === 0) throw new Error("The browser could store none of it.");
    const kept = asKept(stored);
    const stop = bytes < kept.bytes ? "open" : kept.stop;
    return { kept: { ...kept, bytes, holes, stop }, sound: wavFile(kept, parts) };
  } finally {
    await release();
  }
}

/**
 * Reads a recording a minute at a time, which the browser may then keep on disk.
 * @param {number} id
 */
async function readChunks(id) {
  const BATCH = 240; // chunks
  const parts = [];
  /** @type {Span[]} */
  const holes = [];
  let bytes = 0;
  for (;;) {
    const { chunks } = await begin("readonly");
    const range = chunksOf(id, bytes);
    const [keys, batch] = await Promise.all([
      result(chunks.getAllKeys(range, BATCH)),
      result(chunks.getAll(range, BATCH)),
    ]);
    const pieces = [];
    for (const [i, key] of keys.entries()) {
      const from = /** @type {number[]} */ (key)[1];
      if (from > bytes) holes.push([bytes, from]);
      pieces.push(new ArrayBuffer(from - bytes), batch[i]);
      bytes = from + batch[i].byteLength;
    }
    parts.push(new Blob(pieces));
    if (keys.length < BATCH) return { parts, holes, bytes };
  }
}
