// Gives the engine a file system in memory, with the calls of Node's that Go uses. So `archive` runs here as it does in the command.

/**
 * A file of the user's is read in place, through a window of `bytes` that starts at `from`. Any other has all its bytes there.
 * @typedef {{bytes: Uint8Array, size: number, blob?: Blob, from: number, folder?: boolean}} Stored
 */

/** By their paths. @type {Map<string, Stored>} */
const disk = new Map();
/** @type {Map<number, {file: Stored, at: number}>} */
const opened = new Map();
let descriptors = 100;

const FLAGS = { O_WRONLY: 1, O_RDWR: 2, O_CREAT: 64, O_EXCL: 128, O_TRUNC: 512, O_APPEND: 1024, O_DIRECTORY: 65536 };

/**
 * @param {string} path
 * @param {Partial<Stored>} [content]
 */
function create(path, content) {
  const file = { bytes: new Uint8Array(0), size: 0, from: 0, ...content }, parent = path.slice(0, path.lastIndexOf("/")) || "/";
  disk.set(path, file);
  if (!disk.has(parent)) create(parent, { folder: true });
  return file;
}

/** @param {string} name */
const resolve = (name) => "/" + name.split("/").filter((part) => part !== "" && part !== ".").join("/");

/**
 * @param {string} code
 * @returns {never}
 */
function fail(code) {
  throw Object.assign(new Error(code), { code });
}

const at = (/** @type {string} */ name) => disk.get(resolve(name)) ?? fail("ENOENT");
const handle = (/** @type {number} */ fd) => opened.get(fd) ?? fail("EBADF");
const vacant = (/** @type {string} */ name) => (disk.has(resolve(name)) ? fail("EEXIST") : resolve(name));

/** @param {Stored} file */
const statOf = ({ size, folder }) => ({
  size, mode: folder ? 0o40777 : 0o100666, isDirectory: () => Boolean(folder),
  dev: 0, ino: 0, nlink: 1, uid: 0, gid: 0, rdev: 0, blksize: 0, blocks: 0, atimeMs: 0, mtimeMs: 0, ctimeMs: 0,
});

const calls = {
  stat: (/** @type {string} */ name) => statOf(at(name)),
  lstat: (/** @type {string} */ name) => statOf(at(name)),
  fstat: (/** @type {number} */ fd) => statOf(handle(fd).file),
  fsync: () => {},
  close: (/** @type {number} */ fd) => void opened.delete(fd),
  mkdir: (/** @type {string} */ name) => void create(vacant(name), { folder: true }),
  unlink: (/** @type {string} */ name) => void (disk.delete(resolve(name)) || fail("ENOENT")),
  link: (/** @type {string} */ old, /** @type {string} */ name) => void disk.set(vacant(name), at(old)),
  rename: (/** @type {string} */ old, /** @type {string} */ name) => void disk.set(resolve(name), at(old)).delete(resolve(old)),

  /** @param {string} name */
  readdir(name) {
    const prefix = resolve(name).replace(/\/?$/, "/");
    return [...disk.keys()].filter((path) => path.startsWith(prefix)).map((path) => path.slice(prefix.length)).filter((rest) => rest !== "" && !rest.includes("/"));
  },

  /**
   * @param {string} name
   * @param {number} flags
   */
  open(name, flags) {
    opened.set(++descriptors, { file: flags & FLAGS.O_CREAT ? create(flags & FLAGS.O_EXCL ? vacant(name) : resolve(name)) : at(name), at: 0 });
    return descriptors;
  },

  /**
   * @param {number} fd
   * @param {Uint8Array} buffer
   * @param {number} offset
   * @param {number} length
   * @param {number | null} position
   */
  async read(fd, buffer, offset, length, position) {
    const WINDOW = 1 << 20, open = handle(fd), from = position ?? open.at, n = Math.max(0, Math.min(length, open.file.size - from));
    let { file } = open;
    if (file.blob && n > 0 && (from < file.from || from + n > file.from + file.bytes.length)) { // the window goes with the descriptor
      file = open.file = { ...file, from, bytes: new Uint8Array(await file.blob.slice(from, from + Math.max(n, WINDOW)).arrayBuffer()) };
    }
    buffer.set(file.bytes.subarray(from - file.from, from - file.from + n), offset);
    if (position === null) open.at += n;
    return n;
  },

  /**
   * Go writes here only at the end of a file.
   * @param {number} fd
   * @param {Uint8Array} buffer
   * @param {number} offset
   * @param {number} length
   */
  write(fd, buffer, offset, length) {
    const { file } = handle(fd), old = file.bytes;
    if (file.size + length > old.length) (file.bytes = new Uint8Array(Math.ceil(1.5 * file.size) + length)).set(old);
    file.bytes.set(buffer.subarray(offset, offset + length), file.size);
    file.size += length;
    return length;
  },
};

// Go's own script has left stubs here, and its writeSync still takes Go's last words to the console.
Object.assign(fs, { constants: FLAGS }, Object.fromEntries(Object.entries(calls).map(([name, call]) => [name, (/** @type {unknown[]} */ ...args) => {
  const callback = /** @type {(error: unknown, value?: unknown) => void} */ (args.pop());
  Promise.resolve().then(() => Reflect.apply(call, null, args)).then((value) => callback(null, value), (error) => callback({ code: typeof error.code === "string" ? error.code : "EIO" }));
}])));
Object.assign(process, { cwd: () => "/" });
Object.assign(path, { resolve });
create("/tmp", { folder: true });

globalThis.mount = (name, blob) => void create(resolve(name), { blob, size: blob.size });
