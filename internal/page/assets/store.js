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

/** @param {Kept} kept */
export async function remove(kept) {
  const { recordings, chunks, done } = await begin("readwrite");
  recordings.delete(kept.id);
  chunks.delete(chunksOf(kept));
  await done;
}

/** @param {Kept} kept */
export function nameOf({ id }) {
  const local = new Date(id - new Date(id).getTimezoneOffset() * 60_000).toISOString();
  return `tape ${local.slice(0, 10)} ${local.slice(11, 19).replaceAll(":", ".")}.wav`;
}

/**
 * Returns a recording as a WAV file. It is read a minute at a time, which the browser may then keep on disk.
 * @param {Kept} kept
 */
export async function fileOf(kept) {
  const BATCH = 240, parts = [];
  for (let from = 0; ; ) {
    const { chunks } = await begin("readonly");
    const [keys, batch] = await Promise.all([result(chunks.getAllKeys(chunksOf(kept, from), BATCH)), result(chunks.getAll(chunksOf(kept, from), BATCH))]);
    if (keys.length === 0) return wavFile(nameOf(kept), kept, parts);
    parts.push(new Blob(batch));
    from = /** @type {number[]} */ (keys[keys.length - 1])[1] + 1;
  }
}
