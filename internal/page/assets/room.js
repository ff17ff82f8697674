// How much this browser is thought to have room for. One that runs out may close the tab with no word.

const MINUTE = 60;
const HOUR = 60 * MINUTE;

// Only some browsers tell, and none tells of more than it would give a tab.
const guess = matchMedia("(pointer: coarse)").matches ? 2 : 8;
const gigabytes = Math.min(8, navigator.deviceMemory ?? guess);

/** @type {Room} */
export const room = {
  tape: gigabytes * 30 * MINUTE,
  collection: gigabytes * 3 * HOUR, // Chromium takes about 100 MB for each hour.
  decoded: gigabytes * 8 * MINUTE,
  file: gigabytes * 100e6,
};
