// Does one thing at a time, and keeps what went wrong.

import { messageOf } from "page/dom.js";

/** The names of what is being done or waits. One that is "" is not worth a word. @type {string[]} */
export const waiting = [];
/** Since the queue was last empty. @type {{title: string, text: string}[]} */
export const troubles = [];

let queue = Promise.resolve(), canceller = new AbortController();
/** @type {(focus: boolean) => Promise<void>} */
let render = async () => {};

/** @param {typeof render} callback is told whether something has ended */
export const onChange = (callback) => void (render = callback);

/**
 * @param {string} name of what is to be read
 * @param {(signal: AbortSignal) => Promise<void>} task
 * @param {string} failure the title of the message, if it fails
 */
export function enqueue(name, task, failure = `${name} could not be read`) {
  const { signal } = canceller;
  if (waiting.push(name) === 1) troubles.length = 0;
  document.body.dataset.state = "busy";
  queue = queue.then(async () => {
    try {
      await render(false);
      if (!signal.aborted) await task(signal);
    } catch (error) {
      if (!signal.aborted) troubles.push({ title: failure, text: messageOf(error) });
    }
    waiting.shift();
    await render(true);
  });
}

/** Drops all that is being done or waits, and says what that was. */
export function cancel() {
  const names = waiting.filter(Boolean);
  if (names.length > 0) troubles.push({ title: "Cancelled", text: `Not read: ${names.join(", ")}.` });
  canceller.abort();
  canceller = new AbortController();
}
