// Makes WAV files: of a recording, and of what only the browser can decode.

/** @param {number} sample from -1 to 1 */
export const toPCM = (sample) => Math.max(-32768, Math.min(32767, Math.round(sample * 32768)));

/**
 * Returns how long some bytes of 16-bit samples play.
 * @param {SoundFormat} format
 * @param {number} bytes
 */
export const secondsOf = ({ channels, rate }, bytes) => bytes / (2 * channels * rate);

/**
 * @param {SoundFormat} format
 * @param {Blob[]} parts interleaved 16-bit samples
 */
export function wavFile({ rate, channels }, parts) {
  const PCM = 1;
  const BITS = 16;
  const size = parts.reduce((sum, part) => sum + part.size, 0);
  const frame = 2 * channels;
  const longs = (/** @type {number[]} */ ...values) => new Uint32Array(values);
  const shorts = (/** @type {number[]} */ ...values) => new Uint16Array(values);
  const format = ["fmt ", longs(16), shorts(PCM, channels), longs(rate, rate * frame), shorts(frame, BITS)];
  return new Blob(["RIFF", longs(36 + size), "WAVE", ...format, "data", longs(size), ...parts], { type: "audio/wav" });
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
 * Decodes a file with the browser's own decoder. It fails if that does not know the file.
 * @param {Encoded} encoded
 * @param {AbortSignal} signal
 * @returns {Promise<Decoded>}
 */
export async function decode({ file, rate, longest }, signal) {
  const LEAST_BYTES_A_SECOND = 4000;
  const length = await lengthOf(file);
  if (Number.isNaN(length)) return { refusal: "unknown" };
  const stated = Number.isFinite(length) ? length : 0;
  if ((stated || file.size / LEAST_BYTES_A_SECOND) > longest) return { refusal: "too long" };
  const sound = await new OfflineAudioContext(1, 1, rate).decodeAudioData(await file.arrayBuffer());
  return { wav: await wavOf(sound, signal), stated };
}

/**
 * @param {AudioBuffer} sound
 * @param {AbortSignal} signal
 */
async function wavOf(sound, signal) {
  const channels = Math.min(2, sound.numberOfChannels);
  const step = 10 * sound.sampleRate;
  const parts = [];
  for (let from = 0; from < sound.length; from += step) {
    const frames = Math.min(step, sound.length - from);
    const samples = new Int16Array(frames * channels);
    for (let c = 0; c < channels; c++) {
      const x = sound.getChannelData(c);
      for (let i = 0; i < frames; i++) samples[i * channels + c] = toPCM(x[from + i]);
    }
    const part = new Blob([samples]);
    parts.push(part);
    await part.slice(0, 1).arrayBuffer(); // This lets the page breathe. A timer would be slowed in a hidden tab.
    signal.throwIfAborted();
  }
  return wavFile({ rate: sound.sampleRate, channels }, parts);
}
