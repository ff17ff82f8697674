// Records from a sound input. Samples go to storage first, and nothing waits for the engines that look at them.

import { clock, messageOf } from "page/dom.js";
import { Engine } from "page/engine.js";
import { Input } from "page/input.js";
import { secondsOf, wavFile } from "page/sound.js";
import * as store from "page/store.js";

const UNTOUCHED = { autoGainControl: false, echoCancellation: false, noiseSuppression: false };

/**
 * @typedef {object} Watcher
 * @property {(view: View) => void} view
 * @property {(entries: Entry[]) => void} entries
 * @property {(faults: string[]) => void} faults
 * @property {() => void} ended the input has gone
 */

export class Recording {
  /** @type {Blob[]} */
  #parts = [];
  #meter = new Engine();
  #follower = new Engine();
  #stopped = false;

  /**
   * @param {string} device "" for the usual one
   * @param {Watcher} watcher
   */
  static async start(device, watcher) {
    const stream = await navigator.mediaDevices.getUserMedia({ audio: { ...UNTOUCHED, channelCount: { ideal: 2 }, ...(device && { deviceId: { exact: device } }) } });
    const recording = new Recording(stream.getAudioTracks()[0], watcher);
    await recording.input.open().catch(async (error) => {
      await recording.stop();
      throw error;
    });
    return recording;
  }

  /**
   * @param {MediaStreamTrack} track
   * @param {Watcher} watcher
   */
  constructor(track, watcher) {
    const settings = track.getSettings();
    this.watcher = watcher;
    this.input = new Input(track, (chunk) => this.#take(chunk));
    /** @type {Kept} */
    this.kept = { id: Date.now(), rate: 48000, channels: 1, bytes: 0, faults: [] }; // the first chunk sets the format
    track.onended = () => {
      this.#fault(`The input stopped at ${clock(this.seconds)}. Was it unplugged?`);
      watcher.ended();
    };
    if (settings.autoGainControl || settings.echoCancellation || settings.noiseSuppression) {
      this.#fault("This browser insists on treating the sound as speech, which may spoil it. Try another browser.");
    }
    navigator.storage?.persist?.().catch(() => {});
    this.awake = navigator.wakeLock?.request().catch(() => null);
    this.#follow().catch(() => {}); // reading the whole of it will say what is wrong
  }

  get seconds() {
    return secondsOf(this.kept);
  }

  get file() {
    return wavFile(store.nameOf(this.kept), this.kept, this.#parts);
  }

  /** @param {string} text */
  #fault(text) {
    if (this.kept.faults.includes(text)) return;
    this.kept.faults.push(text);
    this.watcher.faults(this.kept.faults);
  }

  /** @param {ArrayBuffer} samples */
  #keep(samples) {
    return store.append({ ...this.kept }, samples).catch((error) =>
      this.#fault(`The browser cannot keep this recording (${messageOf(error)}). It is lost if the page closes, so save it when you stop.`));
  }

  /** @param {Chunk | null} chunk null at the end */
  async #hear(chunk) {
    const view = await this.#meter.ask("hear", { chunk }).catch(() => null);
    for (const fault of view?.faults ?? []) this.#fault(fault);
    if (view && !this.#stopped) this.watcher.view(view);
  }

  /** @param {Chunk} chunk */
  #take(chunk) {
    this.#parts.push(new Blob([chunk.samples]));
    Object.assign(this.kept, { rate: chunk.rate, channels: chunk.channels, bytes: this.kept.bytes + chunk.samples.byteLength });
    this.#keep(chunk.samples);
    this.#hear(chunk);
  }

  async #follow() {
    while (!this.#stopped) {
      const started = performance.now();
      this.watcher.entries((await this.#follower.ask("follow", { recording: this.file })) ?? []);
      await new Promise((resolve) => setTimeout(resolve, Math.max(500, performance.now() - started))); // at most half of a core
    }
  }

  /** Ends the recording, once its last samples are stored. */
  async stop() {
    this.#stopped = true;
    this.#follower.stop();
    this.input.close();
    (await this.awake)?.release();
    if (this.kept.bytes > 0) {
      await this.#hear(null);
      await this.#keep(new ArrayBuffer(0));
    }
    this.#meter.stop();
  }
}
