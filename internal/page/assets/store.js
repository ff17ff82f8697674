// Keeps recordings in the browser's storage, chunk by chunk, so that a crash loses only the last moment.
//
// Users' recordings are in this layout: a later one must go on reading it, as docs/browser.md says.

import { wavFile } from "page/sound.js";

const VERSION = 1;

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
    request.result.createObjectStore("chunks"); // by [id, the byte that it starts at]
  };
  return result(request);
}

/** @param {IDBTransactionMode} mode */
async function begin(mode) {
  const transaction = (await (database ??= open())).transaction(["recordings", "chunks"], mode);
  /** @type {Promise<Event>} */
  const done = new Promise((resolve, reject) => {
    transaction.oncomplete = resolve;
    transaction.onabort = () => reject(transaction.error);
  });
  return { recordings: transaction.objectStore("recordings"), chunks: transaction.objectStore("chunks"), done };
}

/**
 * @param {Kept} kept
 * @param {number} from
 */
const chunksOf = ({ id }, from = 0) => IDBKeyRange.bound([id, from], [id, Infinity]);

/**
 * Stores a recording as it now is, with the samples that end it.
 * @param {Kept} kept
 * @param {ArrayBuffer} samples
 */
export async function append(kept, samples) {
  const { recordings, chunks, done } = await begin("readwrite");
  recordings.put(kept);
  if (samples.byteLength > 0) chunks.put(samples, [kept.id, kept.bytes - samples.byteLength]);
  await done;
}

/** @returns {Promise<Kept[]>} the oldest first */
export async function all() {
  return result((await begin("readonly")).recordings.getAll());
}

/**
 * Changes what is said of a recording, if it is still there.
 * @param {number} id
 * @param {Partial<Kept>} change
 */
export async function amend(id, change) {
  const { recordings, done } = await begin("readwrite");
  const kept = await result(recordings.get(id));
  if (kept) recordings.put({ ...kept, ...change });
  await done;
}

// A recording that a tab is making or loading has a lock of its own, which ends with that tab.
const LOCK = "wav2tap recording ";

/**
 * Keeps every tab from deleting a recording, and returns what ends that.
 * @param {number} id
 */
export function claim(id) {
  /** @type {PromiseWithResolvers<void>} */
  const { promise, resolve } = Promise.withResolvers();
  const released = navigator.locks?.request(LOCK + id, { mode: "shared" }, () => promise).catch(() => {});
  return async () => {
    resolve();
    await released;
  };
}

/** @returns {Promise<number[]>} the ids of those that are claimed */
export async function inUse() {
  const locks = await navigator.locks?.query().catch(() => undefined);
  return (locks?.held ?? []).map(({ name = "" }) => Number(name.slice(LOCK.length)));
}

/** Reports whether the browser has agreed not to clear the recordings by itself. */
export const isPersistent = async () => (await navigator.storage?.persisted?.().catch(() => false)) ?? false;

/** @param {Kept} kept */
export async function remove(kept) {
  if ((await inUse()).includes(kept.id)) throw new Error("Another tab is using this recording.");
  const { recordings, chunks, done } = await begin("readwrite");
  recordings.delete(kept.id);
  chunks.delete(chunksOf(kept));
  await done;
}

/**
 * Returns a recording as its chunks have it, with silence in any hole between them. It is read a minute at a time, which the browser may then keep on disk.
 * @param {Kept} kept
 * @returns {Promise<Loaded>}
 */
export async function load(kept) {
  const BATCH = 240, release = claim(kept.id), parts = [];
  /** @type {[number, number][]} */
  const holes = [];
  let bytes = 0;
  try {
    for (let more = true; more; ) {
      const { chunks } = await begin("readonly"), range = chunksOf(kept, bytes), pieces = [];
      const [keys, batch] = await Promise.all([result(chunks.getAllKeys(range, BATCH)), result(chunks.getAll(range, BATCH))]);
      for (const [i, key] of keys.entries()) {
        const from = /** @type {number[]} */ (key)[1];
        if (from > bytes) holes.push([bytes, from]);
        pieces.push(new ArrayBuffer(from - bytes), batch[i]);
        bytes = from + batch[i].byteLength;
      }
      parts.push(new Blob(pieces));
      more = keys.length === BATCH;
    }
  } finally {
    await release();
  }
  return { kept: { ...kept, bytes, holes, stop: bytes < kept.bytes ? "open" : kept.stop }, sound: wavFile(kept, parts) };
}
