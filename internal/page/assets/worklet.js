// Runs in the audio thread, and passes on each block of the input. It is timed here, as the page may be busy.

class Catcher extends AudioWorkletProcessor {
  /** @param {Float32Array[][]} inputs */
  process([planes]) {
    if (planes.length > 0) this.port.postMessage({ planes, rate: sampleRate, when: Date.now() });
    return true;
  }
}

registerProcessor("catcher", Catcher);
