// Runs in a worker, and passes on each block of the input. It is timed here, as the page may be busy.
//
// A block's own timestamp will not do: with PulseAudio, Chromium's slips by most of a second as a recording starts.

addEventListener("message", async (/** @type {MessageEvent<ReadableStream<AudioData>>} */ { data }) => {
  const reader = data.getReader();
  for (;;) {
    const { value: block } = await reader.read();
    if (!block) return;
    const planes = [];
    for (let planeIndex = 0; planeIndex < block.numberOfChannels; planeIndex++) {
      planes.push(new Float32Array(block.numberOfFrames));
      block.copyTo(planes[planeIndex], { planeIndex, format: "f32-planar" });
    }
    postMessage({ planes, rate: block.sampleRate, when: Date.now() });
    block.close();
  }
});
