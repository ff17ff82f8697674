// Turns a sound input into chunks of 16-bit samples, and notices holes in it.
//
// Samples are timed where they are captured. The page may be too busy to take them for a while, and that loses none.

import { parts } from "page/engine.js";
import { toPCM } from "page/sound.js";
import { sleep } from "page/waits.js";

const CHUNK = 0.25; // seconds

// A browser that runs short of samples puts in exact zeros. A tape's own pauses fade, or last longer.
const HOLE = { least: 0.001, most: 0.2, loud: 0.01 }; // seconds, and the level just before

export class Input {
  /** @type {Int16Array<ArrayBuffer> | null} */
  #samples = null;
  #filled = 0;
  #torn = false;
  #zeros = 0; // frames
  #level = 0; // of the last few frames that were not zero
  #dropped = 0; // frames, by the browser's own count
  #when = 0; // milliseconds on the capture's clock, of the last frame
  #leastDelay = Infinity; // milliseconds, from that clock to the page's
  #closed = false;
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
    if (typeof MediaStreamTrackProcessor !== "undefined") {
      const HELD = 6000; // blocks of 10 ms, if the page is kept busy
      this.#pull(new MediaStreamTrackProcessor({ track: this.track, maxBufferSize: HELD }).readable.getReader());
      return;
    }
    const context = new AudioContext({ latencyHint: "playback" });
    this.#context = context;
    await context.audioWorklet.addModule(parts.worklet);
    const catcher = new AudioWorkletNode(context, "catcher");
    catcher.port.onmessage = ({ data }) => this.#add(data.planes, context.sampleRate, data.when);
    this.source = context.createMediaStreamSource(new MediaStream([this.track]));
    this.source.connect(catcher).connect(context.destination); // It gives silence, and keeps the graph running.
  }

  /** @param {ReadableStreamDefaultReader<AudioData>} reader */
  async #pull(reader) {
    for (;;) {
      const { value: block } = await reader.read();
      if (!block) return;
      const planes = [];
      for (let planeIndex = 0; planeIndex < block.numberOfChannels; planeIndex++) {
        planes.push(new Float32Array(block.numberOfFrames));
        block.copyTo(planes[planeIndex], { planeIndex, format: "f32-planar" });
      }
      this.#add(planes, block.sampleRate, block.timestamp / 1000);
      block.close();
    }
  }

  /**
   * @param {Float32Array[]} planes
   * @param {number} rate
   * @param {number} when the first frame was captured, in milliseconds
   */
  #add(planes, rate, when) {
    if (this.#closed) return;
    if (!this.#samples) {
      this.#format = { rate, channels: Math.min(2, planes.length) };
      this.#samples = new Int16Array(Math.round(CHUNK * rate) * this.#format.channels);
    }
    this.#leastDelay = Math.min(this.#leastDelay, performance.now() - when);
    for (let i = 0; i < planes[0].length; i++) {
      let size = 0;
      for (let c = 0; c < this.#format.channels; c++) {
        const sample = (planes[c] ?? planes[0])[i];
        this.#samples[this.#filled++] = toPCM(sample);
        size += Math.abs(sample);
      }
      this.#when = when + (1000 * i) / rate;
      this.#watch(size);
      if (this.#filled === this.#samples.length) this.#send();
    }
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

  #send() {
    if (!this.#samples || this.#filled === 0) return;
    const { totalFrames = 0, deliveredFrames = 0 } = this.track.stats ?? {};
    const dropped = totalFrames - deliveredFrames;
    const samples = this.#samples.slice(0, this.#filled).buffer;
    this.take({ ...this.#format, samples, when: this.#when, torn: this.#torn || dropped > this.#dropped });
    this.#filled = 0;
    this.#torn = false;
    this.#dropped = dropped;
  }

  /** Passes on the samples up to now, some of which may still be waiting for the page, and lets go of the device. */
  async close() {
    const PATIENCE = 200; // milliseconds with no samples
    const end = performance.now() - this.#leastDelay;
    while (this.#when < end) {
      const before = this.#when;
      await sleep(PATIENCE);
      if (this.#when === before) break;
    }
    this.#send();
    this.#closed = true;
    this.track.stop();
    this.#context?.close();
  }
}
