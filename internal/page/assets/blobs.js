// Reads files in the worker, and asks the page for what a worker cannot do.

globalThis.askPage = (question) => new Promise((resolve) => {
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = ({ data }) => {
    port1.close();
    resolve(data);
  };
  postMessage(question, { transfer: [port2] });
});

// In WebKit, the worker of a page from disk may read no Blob, not even its own.
const mayRead = new Blob(["x"]).arrayBuffer().then(() => true, () => false);

// Chromium is slow to free what it has read whole, and would hold hundreds of megabytes. So a file is streamed.
globalThis.readInto = async (target, blob) => {
  if (!(await mayRead)) {
    const bytes = await askPage({ read: blob });
    if (!(bytes instanceof ArrayBuffer)) throw new Error("the page cannot read the file");
    target.set(new Uint8Array(bytes));
    return target.subarray(0, bytes.byteLength);
  }
  const reader = blob.stream().getReader();
  for (let filled = 0; ; ) {
    const { value } = await reader.read();
    if (!value) return target.subarray(0, filled);
    target.set(value, filled);
    filled += value.length;
  }
};
