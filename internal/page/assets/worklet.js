// Runs in the audio thread, and passes on each block of the input.

class Catcher extends AudioWorkletProcessor {
  /** @param {Float32Array[][]} inputs */
  process([input]) {
    if (input.length > 0) this.port.postMessage(input);
    return true;
  }
}

registerProcessor("catcher", Catcher);
