// Names, times and counts, for people.

/** @param {number} seconds */
export function clock(seconds) {
  const rest = String(Math.floor(seconds % 60));
  return `${Math.floor(seconds / 60)}:${rest.padStart(2, "0")}`;
}

/**
 * @param {number} n
 * @param {string} noun
 */
export const count = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message || error.name : String(error));

/** @param {string} name of a file, or of a result */
export const stemOf = (name) => name.replace(/\.(7z|[a-z]\w{1,3})(\.gz)?$/i, "");

/**
 * Returns a name that is not taken. If need be, it has a mark with a number before its ending.
 * @param {string} name
 * @param {(name: string) => boolean} isTaken
 * @param {(n: number) => string} mark
 */
export function distinct(name, isTaken, mark) {
  const stem = stemOf(name);
  const ending = name.slice(stem.length);
  let free = name;
  for (let n = 2; isTaken(free); n++) free = `${stem} ${mark(n)}${ending}`;
  return free;
}

/**
 * Returns one name for some files.
 * @param {string[]} names
 */
export const nameFor = (names) => (names.length > 1 ? `${stemOf(names[0])} and ${names.length - 1} more` : names[0]);
