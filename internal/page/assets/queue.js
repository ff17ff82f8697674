// Does one thing at a time, and keeps what went wrong.

import { mayInterrupt } from "page/player.js";
import { messageOf } from "page/words.js";

/**
 * The names of what is being done or waits. One that is "" is not worth a word.
 * @type {string[]}
 */
export const waiting = [];

/**
 * What has gone wrong since the queue was last empty.
 * @type {{title: string, text: string}[]}
 */
export const troubles = [];

let queue = Promise.resolve();
let canceller = new AbortController();
/** @type {(hasEnded: boolean) => Promise<void>} */
let render = async () => {};

/** @param {typeof render} callback */
export function onChange(callback) {
  render = callback;
}

/** Brings the page up to date, and leaves the user's place in it alone. */
export const refresh = () => render(false);

/**
 * Does a task in its turn. The page shows no result until all are done.
 * @param {string} name of what is to be read
 * @param {(signal: AbortSignal) => Promise<unknown>} task
 * @param {string} failure the title of the message, if it fails
 */
export function enqueue(name, task, failure = `${name} could not be read`) {
  if (!mayInterrupt()) return;
  const { signal } = canceller;
  if (waiting.length === 0) troubles.length = 0;
  waiting.push(name);
  document.body.dataset.state = "busy";
  if (waiting.length > 1) refresh(); // Its turn may be long in coming.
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
