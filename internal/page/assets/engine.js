// Starts the engine in a worker, and passes it jobs.

import { $ } from "page/dom.js";

/** @type {{engine: string, worker: string, worklet: string}} */
export const parts = JSON.parse($("parts").textContent);

const script = URL.createObjectURL(new Blob([parts.worker], { type: "text/javascript" }));

async function compile() {
  const packed = new Blob([Uint8Array.from(atob(parts.engine), (c) => c.charCodeAt(0))]);
  return WebAssembly.compile(await new Response(packed.stream().pipeThrough(new DecompressionStream("gzip"))).arrayBuffer());
}

const compiled = compile();

export class Engine {
  #worker = new Worker(script);
  #ready = compiled.then((module) => this.#worker.postMessage({ module }));
  /** @type {PromiseWithResolvers<Jobs[keyof Jobs]["answer"]>[]} */
  #waiting = [];
  /** @type {Error | null} */
  #end = null;

  /** @param {(stage: string, share: number) => void} progress */
  constructor(progress = () => {}) {
    this.#worker.onmessage = (/** @type {MessageEvent<FromWorker>} */ { data }) => {
      if ("answer" in data) this.#waiting.shift()?.resolve(data.answer);
      else if ("progress" in data) progress(data.progress.stage, data.progress.share);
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
    if (this.#end) throw this.#end;
    this.#waiting.push(Promise.withResolvers());
    this.#worker.postMessage({ job, request });
    return this.#waiting[this.#waiting.length - 1].promise;
  }

  /** Ends the worker, which frees its memory, and fails what it has not answered. */
  stop(reason = new Error("It was stopped.")) {
    this.#end = reason;
    this.#worker.terminate();
    for (const waiting of this.#waiting.splice(0)) waiting.reject(reason);
  }
}

/** @param {string} lastWords */
function crash(lastWords) {
  if (/memory|alloc/i.test(lastWords)) {
    return new Error("This is too big for the browser's memory. Cut it into shorter parts with a sound editor, or use the wav2tap command.");
  }
  return new Error(`wav2tap itself failed on this, which is our fault and not the tape's (${lastWords}).`);
}
