// Turns a sound input into chunks of 16-bit samples, and notices holes in it.
//
// Another thread takes the samples, and times them. So the page may be busy for a while, and lose none.

import { parts, urlOf } from "page/engine.js";
import { toPCM } from "page/sound.js";
import { sleep } from "page/waits.js";

const CHUNK = 0.25; // seconds

// A browser that runs short of samples puts in exact zeros. A tape's own pauses fade, or last longer.
const HOLE = { least: 0.001, most: 0.2, loud: 0.01 }; // seconds, and the level just before

const puller = urlOf(parts.puller);

export class Input {
  /** @type {Int16Array<ArrayBuffer> | null} */
  #samples = null;
  #filled = 0;
  #torn = false;
  #zeros = 0; // frames
  #level = 0; // of the last few frames that were not zero
  #dropped = 0; // frames, by the browser's own count
  #when = 0; // when the latest frame came, in milliseconds since 1970
  #closed = false;
  /** @type {Worker | undefined} */
  #worker;
  /** @type {AudioContext | undefined} */
  #context;
  /** @type {SoundFormat} */
  #format = { rate: 0, channels: 0 };

  /**
   * @param {MediaStreamTrack} track
   * @param {(chunk: Chunk) => void} take
   */
  constructor(track, take) {
    this.track = track;
    this.take = take;
  }

  /**
   * Starts the flow. Web Audio runs by the loudspeakers' clock, and Chromium drops samples
   * where the input's differs or the machine is busy; so it is only the second choice.
   */
  async open() {
    if (typeof MediaStreamTrackProcessor !== "undefined") this.#openProcessor();
    else await this.#openWebAudio();
  }

  #openProcessor() {
    const HELD = 6000; // blocks of about 10 ms, until the worker has started
    const { readable } = new MediaStreamTrackProcessor({ track: this.track, maxBufferSize: HELD });
    this.#worker = new Worker(puller);
    this.#worker.onmessage = ({ data }) => this.#add(data);
    this.#worker.postMessage(readable, [readable]);
  }

  async #openWebAudio() {
    const context = new AudioContext({ latencyHint: "playback" });
    this.#context = context;
    await context.audioWorklet.addModule(parts.worklet);
    const catcher = new AudioWorkletNode(context, "catcher");
    catcher.port.onmessage = ({ data }) => this.#add(data);
    this.source = context.createMediaStreamSource(new MediaStream([this.track]));
    this.source.connect(catcher).connect(context.destination); // It gives silence, and keeps the graph running.
  }

  /** @param {Block} block */
  #add({ planes, rate, when }) {
    if (this.#closed) return;
    if (!this.#samples) {
      this.#format = { rate, channels: Math.min(2, planes.length) };
      this.#samples = new Int16Array(Math.round(CHUNK * rate) * this.#format.channels);
    }
    const frames = planes[0].length;
    for (let i = 0; i < frames; i++) {
      let size = 0;
      for (let c = 0; c < this.#format.channels; c++) {
        const sample = (planes[c] ?? planes[0])[i];
        this.#samples[this.#filled++] = toPCM(sample);
        size += Math.abs(sample);
      }
      this.#watch(size);
      if (this.#filled < this.#samples.length) continue;
      const framesAfter = frames - 1 - i;
      this.#send(when - (1000 * framesAfter) / rate);
    }
    this.#when = when;
  }

  /** @param {number} size the sum of a frame's magnitudes */
  #watch(size) {
    if (size === 0) {
      this.#zeros++;
      return;
    }
    const seconds = this.#zeros / this.#format.rate;
    const isHole = seconds > HOLE.least && seconds < HOLE.most;
    if (isHole && this.#level > HOLE.loud) this.#torn = true;
    this.#level += (size - this.#level) / 4;
    this.#zeros = 0;
  }

  /** @param {number} when the last of the samples came */
  #send(when) {
    if (!this.#samples || this.#filled === 0) return;
    const { totalFrames = 0, deliveredFrames = 0 } = this.track.stats ?? {};
    const dropped = totalFrames - deliveredFrames;
    const samples = this.#samples.slice(0, this.#filled).buffer;
    this.take({ ...this.#format, samples, when, torn: this.#torn || dropped > this.#dropped });
    this.#filled = 0;
    this.#torn = false;
    this.#dropped = dropped;
  }

  /** Passes on the samples up to now, some of which may still be waiting for the page, and lets go of the device. */
  async close() {
    const PATIENCE = 200; // milliseconds with no samples
    const end = Date.now();
    while (this.#when < end) {
      const before = this.#when;
      await sleep(PATIENCE);
      if (this.#when === before) break;
    }
    this.#send(this.#when);
    this.#closed = true;
    this.track.stop();
    this.#worker?.terminate();
    this.#context?.close();
  }
}
