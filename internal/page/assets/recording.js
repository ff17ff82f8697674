// Records from a sound input. Samples go to storage first, and nothing waits for the engines that look at them.

import { Engine } from "page/engine.js";
import { Input } from "page/input.js";
import { secondsOf, wavFile } from "page/sound.js";
import * as store from "page/store.js";
import { sleep } from "page/waits.js";

const STALL = 2500; // milliseconds with no samples

/**
 * @typedef {object} Watcher
 * @property {(view: View) => void} view
 * @property {(entries: Entry[]) => void} entries
 * @property {(error: unknown) => void} unstored storage has refused some samples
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
  /** It resolves once storage has taken or refused all the samples so far. */
  #storing = Promise.resolve();
  /**
   * The bytes that storage has refused.
   * @type {Span[]}
   */
  #holes = [];
  /** @type {Promise<WakeLockSentinel | null> | undefined} */
  #awake;
  /** Whether storage has taken all of it. */
  isStored = true;

  /**
   * @param {MediaStreamTrack} track
   * @param {string[]} notices warnings that hold for all of it
   * @param {Watcher} watcher
   */
  constructor(track, notices, watcher) {
    this.notices = notices;
    this.watcher = watcher;
    this.input = new Input(track, (chunk) => this.#take(chunk));
    /**
     * This is of the whole, as this tab has it. The first chunk sets its format.
     * @type {Kept}
     */
    this.kept = {
      id: Date.now(), rate: 48000, channels: 1, bytes: 0,
      stop: "open", faults: notices, losses: [], holes: [],
    };
    this.release = store.claim(this.kept.id);
    track.onended = watcher.ended;
    navigator.storage?.persist?.().catch(() => {}); // The list of recordings says what came of it.
    this.#stayAwake();
    document.addEventListener("visibilitychange", () => this.#stayAwake(), { signal: this.#over.signal });
    this.#expectSamples();
    this.#follow().catch(() => {}); // Reading the whole of it will say what is wrong.
  }

  get seconds() {
    return secondsOf(this.kept, this.kept.bytes);
  }

  get sound() {
    return wavFile(this.kept, this.#parts);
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

  /** @param {Chunk} chunk */
  #take(chunk) {
    this.#parts.push(new Blob([chunk.samples]));
    this.kept.rate = chunk.rate;
    this.kept.channels = chunk.channels;
    this.kept.bytes += chunk.samples.byteLength;
    this.#expectSamples();
    this.#keep(chunk.samples);
    this.#hear(chunk);
  }

  /**
   * Stores some samples in their turn, so that what is stored with them has every hole before them.
   * @param {ArrayBuffer} samples that end the recording so far
   */
  #keep(samples) {
    const kept = { ...this.kept, holes: this.#holes };
    this.#storing = this.#storing.then(() => store.append(kept, samples)).catch((error) => {
      this.#addHole(kept.bytes - samples.byteLength, kept.bytes);
      this.isStored = false;
      this.watcher.unstored(error);
    });
  }

  /**
   * @param {number} from
   * @param {number} to
   */
  #addHole(from, to) {
    const last = this.#holes.at(-1);
    if (last?.[1] === from) last[1] = to;
    else if (from < to) this.#holes.push([from, to]);
  }

  /** @param {Chunk | null} chunk null at the end */
  async #hear(chunk) {
    const view = await this.#meter.ask("hear", { chunk }).catch(() => null);
    if (!view) return;
    this.kept.faults = [...this.notices, ...(view.faults ?? [])];
    this.kept.losses = view.losses ?? [];
    if (!this.#over.signal.aborted) this.watcher.view(view);
  }

  async #follow() {
    while (!this.#over.signal.aborted) {
      const started = performance.now();
      const entries = await this.#follower.ask("follow", { recording: this.sound });
      this.watcher.entries(entries ?? []);
      await sleep(Math.max(500, performance.now() - started)); // So it takes at most half of a core.
    }
  }

  /**
   * Ends the recording, once its last samples are stored.
   * @param {Stop} why
   */
  async stop(why) {
    this.#over.abort();
    this.#follower.stop();
    await this.input.close();
    clearTimeout(this.#watchdog);
    (await this.#awake)?.release();
    this.kept.stop = why;
    if (this.kept.bytes > 0) {
      await this.#hear(null);
      this.#keep(new ArrayBuffer(0));
      await this.#storing;
    }
    this.#meter.stop();
    await this.release();
  }
}
