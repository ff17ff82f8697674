// Records from a sound input. Samples go to storage first, and nothing waits for the engines that look at them.

import { messageOf } from "page/dom.js";
import { Engine } from "page/engine.js";
import { Input } from "page/input.js";
import { secondsOf, wavFile } from "page/sound.js";
import * as store from "page/store.js";

const STALL = 2500; // milliseconds with no samples

/**
 * @typedef {object} Watcher
 * @property {(view: View) => void} view
 * @property {(entries: Entry[]) => void} entries
 * @property {(faults: string[]) => void} faults
 * @property {(stalled: boolean) => void} stalled whether the input has stopped sending, though it is still there
 * @property {() => void} ended the input has gone
 */

export class Recording {
  /** @type {Blob[]} */
  #parts = [];
  #meter = new Engine();
  #follower = new Engine();
  #over = new AbortController();
  #watchdog = 0;
  /** Ranges of bytes that storage has refused. @type {[number, number][]} */
  #holes = [];
  /** @type {Promise<WakeLockSentinel | null> | undefined} */
  #awake;
  /** Whether storage has taken all of it. */
  stored = true;

  /**
   * @param {MediaStreamTrack} track
   * @param {Watcher} watcher
   */
  constructor(track, watcher) {
    const settings = track.getSettings();
    this.watcher = watcher;
    this.input = new Input(track, (chunk) => this.#take(chunk));
    /** @type {Kept} */
    this.kept = { id: Date.now(), rate: 48000, channels: 1, bytes: 0, faults: [], stop: "open" }; // the first chunk sets the format
    this.release = store.claim(this.kept.id);
    track.onended = watcher.ended;
    if (settings.autoGainControl || settings.echoCancellation || settings.noiseSuppression) {
      this.fault("This browser insists on treating the sound as speech, which may spoil it. Try another browser.");
    }
    navigator.storage?.persist?.().catch(() => {}); // the list of recordings says what came of it
    this.#stayAwake();
    document.addEventListener("visibilitychange", () => this.#stayAwake(), { signal: this.#over.signal });
    this.#expectSamples();
    this.#follow().catch(() => {}); // reading the whole of it will say what is wrong
  }

  get seconds() {
    return secondsOf(this.kept);
  }

  get sound() {
    return wavFile(this.kept, this.#parts);
  }

  /** @param {string} text */
  fault(text) {
    if (this.kept.faults.includes(text)) return;
    this.kept.faults.push(text);
    this.watcher.faults(this.kept.faults);
  }

  /** A browser takes the lock away whenever the tab is hidden. */
  #stayAwake() {
    if (!document.hidden) this.#awake = navigator.wakeLock?.request().catch(() => null);
  }

  #expectSamples() {
    clearTimeout(this.#watchdog);
    this.watcher.stalled(false);
    this.#watchdog = setTimeout(() => this.watcher.stalled(true), STALL);
  }

  /** @param {ArrayBuffer} samples that end the recording so far */
  async #keep(samples) {
    const to = this.kept.bytes, from = to - samples.byteLength;
    try {
      await store.append({ ...this.kept, holes: this.#holes }, samples);
    } catch (error) {
      const last = this.#holes.at(-1), isFull = error instanceof DOMException && error.name === "QuotaExceededError";
      if (last?.[1] === from) last[1] = to;
      else if (from < to) this.#holes.push([from, to]);
      this.stored = false;
      this.fault(`${isFull ? "The browser's storage is full" : `The browser cannot store this recording (${messageOf(error)})`}. ` +
        `Only this page has the whole recording, so save it as a WAV before you close it.${isFull ? " To make room, delete older recordings here, or free some disk space." : ""}`);
    }
  }

  /** @param {Chunk | null} chunk null at the end */
  async #hear(chunk) {
    const view = await this.#meter.ask("hear", { chunk }).catch(() => null);
    for (const fault of view?.faults ?? []) this.fault(fault);
    if (view && !this.#over.signal.aborted) this.watcher.view(view);
  }

  /** @param {Chunk} chunk */
  #take(chunk) {
    this.#parts.push(new Blob([chunk.samples]));
    Object.assign(this.kept, { rate: chunk.rate, channels: chunk.channels, bytes: this.kept.bytes + chunk.samples.byteLength });
    this.#expectSamples();
    this.#keep(chunk.samples);
    this.#hear(chunk);
  }

  async #follow() {
    while (!this.#over.signal.aborted) {
      const started = performance.now();
      this.watcher.entries((await this.#follower.ask("follow", { recording: this.sound })) ?? []);
      await new Promise((resolve) => setTimeout(resolve, Math.max(500, performance.now() - started))); // at most half of a core
    }
  }

  /**
   * Ends the recording, once its last samples are stored.
   * @param {Stop} why
   */
  async stop(why) {
    this.#over.abort();
    this.#follower.stop();
    this.input.close();
    clearTimeout(this.#watchdog);
    (await this.#awake)?.release();
    this.kept.stop = why;
    if (this.kept.bytes > 0) {
      await this.#hear(null);
      await this.#keep(new ArrayBuffer(0));
    }
    this.#meter.stop();
    await this.release();
  }
}
