// Gives the engine a file system, with the calls of Node's that Go uses. So `archive` runs here as in the command.
//
// Every file is a Blob, which a browser may keep on disk.

const HOME = "/given"; // It is the current folder, and has only what the user gave, so no name of theirs is taken.
const FLAGS = { O_WRONLY: 1, O_RDWR: 2, O_CREAT: 64, O_EXCL: 128, O_TRUNC: 512, O_APPEND: 1024, O_DIRECTORY: 65536 };
const PIECE = 1 << 20; // bytes. Each call to the browser costs about a millisecond.

/** The most bytes that may be written to one file. */
let largest = Infinity;

class StoredFile {
  #blob;
  /** What has been written, and is not yet in the blob. @type {Uint8Array<ArrayBuffer>[]} */
  #fresh = [];

  /** @param {Blob} blob */
  constructor(blob = new Blob()) {
    this.#blob = blob;
    this.size = blob.size;
  }

  /** Returns all of the file. */
  content() {
    if (this.#fresh.length > 0) this.#blob = new Blob([this.#blob, ...this.#fresh.splice(0)]);
    return this.#blob;
  }

  /** @param {Uint8Array} bytes */
  append(bytes) {
    if (this.size + bytes.length > largest) fail("EFBIG");
    this.#fresh.push(bytes.slice());
    this.size += bytes.length;
    if (this.size - this.#blob.size > 8 * PIECE) this.content();
  }
}

/** A file that is open. It keeps the piece that was read last. */
class OpenFile {
  at = 0;
  /** @type {Uint8Array} */
  #piece = new Uint8Array(0);
  #from = 0;

  /** @param {StoredFile} file */
  constructor(file) {
    this.file = file;
  }

  /**
   * @param {number} from
   * @param {number} length
   */
  async read(from, length) {
    const to = Math.min(from + length, this.file.size);
    if (to <= from) return new Uint8Array(0);
    if (from < this.#from || to > this.#from + this.#piece.length) {
      const wanted = this.file.content().slice(from, Math.max(to, from + PIECE));
      this.#piece = await readInto(new Uint8Array(wanted.size), wanted);
      this.#from = from;
    }
    return this.#piece.subarray(from - this.#from, to - this.#from);
  }
}

/** What stands for every folder. */
const FOLDER = new StoredFile();

/** The files and folders, by their paths. @type {Map<string, StoredFile>} */
const disk = new Map([["/", FOLDER], ["/tmp", FOLDER], [HOME, FOLDER]]);

/** @type {Map<number, OpenFile>} */
const opened = new Map();
let lastDescriptor = 100;

/**
 * @param {string} code
 * @returns {never}
 */
function fail(code) {
  throw Object.assign(new Error(code), { code });
}

/** @param {string} name */
function resolve(name) {
  const whole = name.startsWith("/") ? name : `${HOME}/${name}`;
  return "/" + whole.split("/").filter((part) => part !== "" && part !== ".").join("/");
}

/**
 * Adds a file or a folder, and the folders above it. It never replaces one.
 * @param {string} name
 * @param {StoredFile} file
 */
function create(name, file) {
  const path = resolve(name);
  if (disk.has(path)) fail("EEXIST");
  disk.set(path, file);
  const parent = path.slice(0, path.lastIndexOf("/")) || "/";
  if (!disk.has(parent)) create(parent, FOLDER);
}

/** @param {string} name */
const at = (name) => disk.get(resolve(name)) ?? fail("ENOENT");

/** @param {number} fd */
const openAs = (fd) => opened.get(fd) ?? fail("EBADF");

/** @param {StoredFile} file */
function statOf(file) {
  const unused = { dev: 0, ino: 0, uid: 0, gid: 0, rdev: 0, blksize: 0, blocks: 0, atimeMs: 0, mtimeMs: 0, ctimeMs: 0 };
  const isFolder = file === FOLDER;
  return { ...unused, nlink: 1, size: file.size, mode: isFolder ? 0o40777 : 0o100666, isDirectory: () => isFolder };
}

const calls = {
  stat: (/** @type {string} */ name) => statOf(at(name)),
  lstat: (/** @type {string} */ name) => statOf(at(name)),
  fstat: (/** @type {number} */ fd) => statOf(openAs(fd).file),
  fsync: () => {},
  mkdir: (/** @type {string} */ name) => create(name, FOLDER),
  link: (/** @type {string} */ old, /** @type {string} */ name) => create(name, at(old)),

  /** @param {string} name */
  unlink(name) {
    if (!disk.delete(resolve(name))) fail("ENOENT");
  },

  /**
   * @param {string} old
   * @param {string} name
   */
  rename(old, name) {
    const file = at(old);
    disk.delete(resolve(old));
    disk.set(resolve(name), file);
  },

  /** @param {string} name */
  readdir(name) {
    const prefix = resolve(name).replace(/\/?$/, "/");
    const below = [...disk.keys()].filter((path) => path.startsWith(prefix) && path !== prefix);
    return below.map((path) => path.slice(prefix.length)).filter((rest) => !rest.includes("/"));
  },

  /**
   * @param {string} name
   * @param {number} flags
   */
  open(name, flags) {
    const mayReplace = flags & FLAGS.O_CREAT && !(flags & FLAGS.O_EXCL);
    if (mayReplace) disk.delete(resolve(name));
    if (flags & FLAGS.O_CREAT) create(name, new StoredFile());
    opened.set(++lastDescriptor, new OpenFile(at(name)));
    return lastDescriptor;
  },

  /** @param {number} fd */
  close(fd) {
    openAs(fd).file.content();
    opened.delete(fd);
  },

  /**
   * @param {number} fd
   * @param {Uint8Array} buffer
   * @param {number} offset
   * @param {number} length
   * @param {number | null} position
   */
  async read(fd, buffer, offset, length, position) {
    const open = openAs(fd);
    const bytes = await open.read(position ?? open.at, length);
    buffer.set(bytes, offset);
    if (position === null) open.at += bytes.length;
    return bytes.length;
  },

  /**
   * Go writes here only at the end of a file.
   * @param {number} fd
   * @param {Uint8Array} buffer
   * @param {number} offset
   * @param {number} length
   */
  write(fd, buffer, offset, length) {
    openAs(fd).file.append(buffer.subarray(offset, offset + length));
    return length;
  },
};

/**
 * Returns a call as Node has it, with a callback for its last argument.
 * @param {Function} call
 */
function withCallback(call) {
  return (/** @type {unknown[]} */ ...args) => {
    const callback = /** @type {(error: {code: string} | null, value?: unknown) => void} */ (args.pop());
    Promise.resolve().then(() => call(...args)).then(
      (value) => callback(null, value),
      (error) => callback({ code: typeof error.code === "string" ? error.code : "EIO" }),
    );
  };
}

// Go's own script has left stubs here, and its writeSync still takes Go's last words to the console.
for (const [name, call] of Object.entries(calls)) Object.assign(fs, { [name]: withCallback(call) });
Object.assign(fs, { constants: FLAGS });
Object.assign(process, { cwd: () => HOME });
Object.assign(path, { resolve });

globalThis.mount = (sources, mostBytes) => {
  largest = mostBytes;
  for (const { path, file } of sources) create(`./${path}`, new StoredFile(file));
};

globalThis.fileAt = (name) => at(name).content();
