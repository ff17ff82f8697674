// Runs the engine. Go's own script for WebAssembly comes before this one.

const go = new Go();
/** @param {FromWorker} message */
const tell = (message) => postMessage(message);
globalThis.answers = { progress: (stage, share) => tell({ stage, share }) };

// Go reports its death on the console, and the first line says why.
let lastWords = "";
console.log = (/** @type {string} */ line) => (lastWords ||= line);

/** @type {Promise<void>} */
let started;

onmessage = async (/** @type {MessageEvent<ToWorker>} */ { data }) => {
  if ("module" in data) {
    started = WebAssembly.instantiate(data.module, go.importObject).then((instance) => void go.run(instance));
    return;
  }
  try {
    await started;
    const answer = answers[data.job]?.(data.request);
    tell(answer === undefined || go.exited ? { crash: lastWords } : { answer });
  } catch (error) {
    tell({ crash: lastWords || String(error) });
  }
};
