// Starts the engine in a worker, and passes it jobs.

import { $ } from "page/dom.js";
import { decode } from "page/sound.js";

/** @type {{engine: string, worker: string, puller: string, worklet: string}} */
export const parts = JSON.parse($("parts").textContent);

/** @param {string} script for a worker */
export const urlOf = (script) => URL.createObjectURL(new Blob([script], { type: "text/javascript" }));

const script = urlOf(parts.worker);

async function compile() {
  const packed = new Blob([Uint8Array.from(atob(parts.engine), (c) => c.charCodeAt(0))]);
  const unpacked = new Response(packed.stream().pipeThrough(new DecompressionStream("gzip")));
  return WebAssembly.compile(await unpacked.arrayBuffer());
}

const compiled = compile();

export class Engine {
  #worker = new Worker(script);
  #ready = compiled.then((module) => this.#worker.postMessage({ module }));
  /** @type {PromiseWithResolvers<Jobs[keyof Jobs]["answer"]>[]} */
  #waiting = [];
  #end = new AbortController();

  /** @param {(stage: string, share: number) => void} progress */
  constructor(progress = () => {}) {
    this.#worker.onmessage = (/** @type {MessageEvent<FromWorker>} */ { data, ports }) => {
      if ("answer" in data) this.#waiting.shift()?.resolve(data.answer);
      else if ("progress" in data) progress(data.progress.stage, data.progress.share);
      else if ("decode" in data) this.#decode(data.decode, ports[0]);
      else if ("read" in data) read(data.read, ports[0]);
      else this.stop(crash(data.crash));
    };
    this.#worker.onerror = (event) => this.stop(crash(event.message ?? ""));
  }

  /**
   * @template {keyof Jobs} J
   * @param {J} job
   * @param {Jobs[J]["request"]} request
   * @returns {Promise<Jobs[J]["answer"]>}
   */
  async ask(job, request) {
    await this.#ready;
    this.#end.signal.throwIfAborted();
    /** @type {PromiseWithResolvers<Jobs[keyof Jobs]["answer"]>} */
    const answer = Promise.withResolvers();
    this.#waiting.push(answer);
    this.#worker.postMessage({ job, request });
    return answer.promise;
  }

  /**
   * Decodes some sound for the engine, as a worker has no decoder.
   * @param {Encoded} sound
   * @param {MessagePort} port
   */
  async #decode(sound, port) {
    /** @type {Decoded} */
    const failure = { refusal: "unknown" };
    port.postMessage(await decode(sound, this.#end.signal).catch(() => failure));
  }

  /** Ends the worker, which frees its memory, and fails what it has not answered. */
  stop(reason = new Error("It was stopped.")) {
    this.#end.abort(reason);
    this.#worker.terminate();
    for (const waiting of this.#waiting.splice(0)) waiting.reject(reason);
  }
}

/**
 * Reads a file for a worker that may not.
 * @param {Blob} blob
 * @param {MessagePort} port
 */
async function read(blob, port) {
  const bytes = await blob.arrayBuffer().catch(() => null);
  port.postMessage(bytes, bytes ? [bytes] : []);
}

/** @param {string} lastWords */
function crash(lastWords) {
  if (/memory|alloc/i.test(lastWords)) {
    return new Error("This is too big for the browser's memory. " +
      "Cut it into shorter parts with a sound editor, or use the wav2tap command.");
  }
  return new Error(`wav2tap itself failed on this, which is our fault and not the tape's (${lastWords}).`);
}
