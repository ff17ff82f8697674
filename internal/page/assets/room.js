// How much this browser is thought to have room for. One that runs out may close the tab with no word.

// Only some browsers tell, and none tells of more than it would give a tab.
const gigabytes = Math.min(8, navigator.deviceMemory ?? (matchMedia("(pointer: coarse)").matches ? 2 : 8));

/** Seconds of tape that the engine takes at once. */
export const longest = gigabytes * 30 * 60;

/** The browser's own decoder holds the file and all its samples in memory. */
export const decoder = { seconds: gigabytes * 8 * 60, bytes: gigabytes * 100e6 };
