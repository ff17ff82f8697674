// Runs the engine, which asks for one job after another. Go's own script for WebAssembly comes before this one.

/** @type {Job[]} */
const jobs = [];
let wake = () => {};

globalThis.nextJob = async () => {
  while (jobs.length === 0) await new Promise((resolve) => (wake = () => resolve(null)));
  return jobs.splice(0, 1)[0];
};

// Whatever Go has touched lives until its own collector runs. So all that it reads passes through one buffer.
let buffer = new Uint8Array(0);

globalThis.readBytes = (file, from, size) => {
  if (buffer.length < size) buffer = new Uint8Array(size);
  return readInto(buffer, file.slice(from, from + size));
};

globalThis.decodeSound = (file, rate, longest) => askPage({ decode: { file, rate, longest } });

// Go reports its death on the console, and the first line says why.
let lastWords = "";
console.log = (/** @type {string} */ line) => (lastWords ||= line);

/** @param {unknown} error */
const die = (error) => postMessage({ crash: lastWords || String(error) });
onunhandledrejection = (event) => die(event.reason);

onmessage = async (/** @type {MessageEvent<ToWorker>} */ { data }) => {
  if ("module" in data) {
    const go = new Go();
    await go.run(await WebAssembly.instantiate(data.module, go.importObject));
    die("the engine stopped");
  } else {
    jobs.push(data);
    wake();
  }
};
