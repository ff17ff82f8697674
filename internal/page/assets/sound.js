// Makes WAV files: of a recording, and of what only the browser can decode.

import { decoder } from "page/room.js";

/** @param {number} sample from -1 to 1 */
export const toPCM = (sample) => Math.max(-32768, Math.min(32767, Math.round(sample * 32768)));

/**
 * @param {SoundFormat} format
 * @param {Blob[]} parts interleaved 16-bit samples
 */
export function wavFile({ rate, channels }, parts) {
  const size = parts.reduce((sum, part) => sum + part.size, 0);
  const words = (/** @type {number[]} */ ...values) => new Uint32Array(values);
  const PCM = 1, BITS = 16, frame = 2 * channels;
  const header = ["RIFF", words(36 + size), "WAVEfmt ", words(16, PCM | (channels << 16), rate, rate * frame, frame | (BITS << 16)), "data", words(size)];
  return new Blob([...header, ...parts], { type: "audio/wav" });
}

/**
 * Returns how long a file plays, without decoding it. That is Infinity if it does not say, and NaN if it is no sound.
 * @param {Blob} file
 * @returns {Promise<number>}
 */
function lengthOf(file) {
  return new Promise((resolve) => {
    const player = new Audio(URL.createObjectURL(file));
    player.preload = "metadata";
    player.onloadedmetadata = player.onerror = () => {
      resolve(player.duration);
      URL.revokeObjectURL(player.src);
    };
  });
}

/**
 * Decodes a file with the browser's own decoder. It returns null if that does not know the file.
 * @param {Blob} file
 * @param {number} rate the file's own, as the browser resamples to any other
 * @param {AbortSignal} signal
 */
export async function decode(file, rate, signal) {
  const LEAST_BYTES_A_SECOND = 4000;
  const stated = await lengthOf(file);
  if (Number.isNaN(stated)) return null;
  const seconds = Number.isFinite(stated) ? stated : file.size / LEAST_BYTES_A_SECOND;
  if (seconds > decoder.seconds || file.size > decoder.bytes) {
    throw new Error(`This browser can unpack only ${decoder.seconds / 60} minutes or ${decoder.bytes / 1e6} MB of such a file. ` +
      "Save it as WAV or FLAC with a sound editor such as Audacity, and drop that here.");
  }
  const sound = await new OfflineAudioContext(1, 1, rate).decodeAudioData(await file.arrayBuffer()).catch(() => null);
  if (!sound) return null;
  const channels = Math.min(2, sound.numberOfChannels), step = 10 * rate, parts = [];
  for (let from = 0; from < sound.length; from += step) {
    const samples = new Int16Array(Math.min(step, sound.length - from) * channels);
    for (let c = 0; c < channels; c++) {
      const x = sound.getChannelData(c);
      for (let i = c, at = from; i < samples.length; i += channels, at++) samples[i] = toPCM(x[at]);
    }
    parts.push(new Blob([samples]));
    await parts[parts.length - 1].slice(0, 1).arrayBuffer(); // lets the page breathe, and is not slowed in a hidden tab as a timer is
    signal.throwIfAborted();
  }
  return wavFile({ rate, channels }, parts);
}

/** @param {Kept} kept */
export const secondsOf = ({ bytes, channels, rate }) => bytes / (2 * channels * rate);
