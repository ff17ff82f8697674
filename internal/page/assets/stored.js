// Reads what any release has stored of a recording.

/** When storage was full, earlier releases stored this warning. It is false once that page has closed. */
const ONLY_THIS_PAGE = "Only this page has the whole recording";

/**
 * Returns a recording as far as storage has it, with all the fields of today's.
 * @param {Stored} stored
 * @returns {Kept}
 */
export function asKept(stored) {
  const faults = stored.faults.filter((fault) => !fault.includes(ONLY_THIS_PAGE));
  /** @type {Kept} */
  const kept = { stop: "user", holes: [], losses: faults.flatMap(lossIn), ...stored, faults };
  if (faults.length < stored.faults.length) { // They describe the whole recording, and storage has only a part.
    delete kept.verdict;
    delete kept.contents;
  }
  const last = kept.holes.at(-1);
  if (last && last[1] >= kept.bytes) return { ...kept, bytes: last[0], holes: kept.holes.slice(0, -1), stop: "open" };
  return kept;
}

/**
 * Earlier releases noted a loss of samples only in words.
 * @param {string} fault
 * @returns {Span[]} in seconds
 */
function lossIn(fault) {
  const BLUR = 0.7; // seconds, by which its time may be out
  const time = / lost at (\d+):([\d.]+):/.exec(fault);
  if (!time) return [];
  const at = 60 * Number(time[1]) + Number(time[2]);
  return [[Math.max(0, at - BLUR), at + BLUR]];
}
