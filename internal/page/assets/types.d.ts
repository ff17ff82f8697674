// What passes between the page's parts. ../job has the Go side of it, and says what each field means.

type Verdict = "verified" | "unchecked" | "damaged";
type Status = "good" | "repaired" | "unchecked" | "unsure" | "bad";

/** A start and an end. */
type Span = [number, number];

// What the engine is given.

interface Room { tape: number; collection: number; decoded: number; file: number }
interface Settings { machine?: string; screens?: boolean; titles?: number[]; statuses?: Record<string, Status> | null }
interface Recorded { ending: string; isCutOff: boolean; holes: Span[]; losses: Span[]; faults: string[] }
interface Source { path: string; file: Blob; recorded?: Recorded }
interface JobRequest { files: Source[]; settings: Settings; room: Room; isFiltered?: boolean }

// What it answers.

interface Failure { message: string }
interface Sorted { job: Order["job"]; files: number[]; isAside: boolean }
interface Offer { merge: number[] | null; sameRead: number[] | null }
interface Listing { name: string; text: string; machine: string }
interface Title { label: string; source: string; computer: string; status: Status; size: number; isChosen: boolean }

interface Outcome {
  verdict: Verdict;
  headline: string;
  summary: string;
  next: string[] | null;
  warnings: string[] | null;
  machine: string;
  evidence: string;
  contents: string;
  repaired: boolean;
  unseen: boolean;
  canBeFast: boolean;
  statuses: Record<string, Status> | null;
  listings: Listing[] | null;
  titles: Title[] | null;
  asks: "" | "titles" | "computer" | "listing";
  taps: Record<string, Blob> | null;
  copy?: Blob;
  tap?: Blob;
  wav?: Blob;
  prg?: Blob;
  programs?: Blob;
  report?: Blob;
  archive?: Blob;
}

/** Sound that the engine asks the page to decode: at a rate, and only if it lasts no more than so many seconds. */
interface Encoded { file: Blob; rate: number; longest: number }
type Decoded = { wav: Blob; stated: number } | { refusal: "unknown" | "too long" };

// While a tape is recorded.

interface SoundFormat { rate: number; channels: number }

/** The samples of each channel as the browser gives them, and when they came in milliseconds. */
interface Block { planes: Float32Array[]; rate: number; when: number }

/** Interleaved 16-bit samples, when the last came in milliseconds, and whether some are missing among them. */
interface Chunk extends SoundFormat { samples: ArrayBuffer; when: number; torn: boolean }

interface Level { peak: number; warning: string }

interface View {
  levels: Level[];
  histogram: number[];
  separation: number;
  skew: number | null;
  quiet: number;
  faults: string[] | null;
  losses: Span[] | null;
}

interface Entry { time: string; title: string; parts: number; size: number; status: Status | "" }

/** An input that is open. `missing` is the label of the chosen one, if that is not there. */
interface Opened { track: MediaStreamTrack; label: string; missing: string }

// The messages to and from the worker.

interface Making { request: JobRequest; answer: Outcome | Failure }

interface Jobs {
  sort: { request: JobRequest; answer: Sorted[] | Failure };
  read: Making;
  archive: Making;
  master: Making;
  program: Making;
  match: { request: { copies: Blob[] }; answer: Offer[] };
  hear: { request: { chunk: Chunk | null }; answer: View };
  follow: { request: { recording: Blob }; answer: Entry[] | null };
}

interface Job { job: keyof Jobs; request: Jobs[keyof Jobs]["request"] }
type ToWorker = { module: WebAssembly.Module } | Job;
type Question = { decode: Encoded } | { read: Blob };
type FromWorker =
  | { answer: Jobs[keyof Jobs]["answer"] }
  | { progress: { stage: string; share: number } }
  | Question
  | { crash: string };

// Recordings.

/** Why a recording ended. It is "open" until it has. */
type Stop = "open" | "user" | "silence" | "unplugged" | "length" | "switched";

/** A recording as any release has stored it. Its id is when it was started. */
interface Stored extends SoundFormat {
  id: number;
  bytes: number;
  faults: string[];
  stop?: Stop;
  /** In bytes. */
  holes?: Span[];
  /** In seconds. */
  losses?: Span[];
  name?: string;
  verdict?: Verdict;
  contents?: string;
}

interface Kept extends Stored { stop: Stop; holes: Span[]; losses: Span[] }
interface Loaded { kept: Kept; sound: Blob }

// Results.

/** What is to be made of some files: a tape read or merged, an archive, or a tape of programs. */
interface Order {
  job: "read" | "archive" | "master";
  name: string;
  files: Source[];
  settings: Settings;
  isFiltered?: boolean;
  /** The id of the recording that it reads, if it reads one. */
  recording?: number;
}

/** A damaged listing, with its text as the user has it now, and as it was last saved. */
interface Draft { listing: Listing; text: string; savedText: string }

/** An order that has been done. */
interface Take extends Order {
  outcome: Outcome;
  /** Whether its tape or its archive has been saved. A report or some programs are not all of it. */
  isSaved: boolean;
  drafts: Draft[];
  /** The takes that it may be merged with, itself included. */
  mergesWith: Take[];
  sameReads: Take[];
}

// In the worker.
declare class Go {
  importObject: WebAssembly.Imports;
  run(instance: WebAssembly.Instance): Promise<void>;
}
declare var readBytes: (file: Blob, from: number, size: number) => Promise<Uint8Array>;
declare var decodeSound: (file: Blob, rate: number, longest: number) => Promise<unknown>;
declare var askPage: (question: Question) => Promise<unknown>;
/** Reads all of a file into the start of an array, and returns that part of it. */
declare var readInto: (target: Uint8Array, blob: Blob) => Promise<Uint8Array>;
declare var mount: (sources: Source[], mostBytes: number) => void;
declare var fileAt: (path: string) => Blob;
declare var fs: object, process: object, path: object;
declare var nextJob: () => Promise<Job>;

// In the audio thread.
declare var sampleRate: number;
declare class AudioWorkletProcessor { port: MessagePort }
declare function registerProcessor(name: string, processor: new () => AudioWorkletProcessor): void;

// What only some browsers have.
interface DataTransferItem { getAsFileSystemHandle?(): Promise<FileSystemHandle | null> }
interface Navigator { deviceMemory?: number }
interface MediaStreamTrack { stats?: { totalFrames?: number; deliveredFrames?: number } }
declare class MediaStreamTrackProcessor {
  constructor(options: { track: MediaStreamTrack; maxBufferSize: number });
  readable: ReadableStream<AudioData>;
}
