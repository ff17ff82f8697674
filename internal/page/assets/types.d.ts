// What passes between the page's threads. ../job has the Go side of it.

type Verdict = "verified" | "unchecked" | "damaged";

interface Settings { machine: string; screens: boolean; stops: string; gaps: string; longest: number }
interface Failure { message: string }

/** A file for the engine. It has an encoding if the browser has decoded it, and a refusal if that failed. */
interface Source { path: string; file: Blob; encoding?: string; refusal?: string }

/** Sound that only the browser may be able to decode. */
interface Foreign { encoding: string; rate: number; refusal: string }

interface Outcome {
  verdict: Verdict;
  headline: string;
  summary: string;
  next: string[] | null;
  warnings: string[] | null;
  contents: string;
  machine: string;
  evidence: string;
  repaired: boolean;
  unseen: boolean;
  canBeFast: boolean;
  /** What the engine needs of a single take, to compare it with others. */
  copy?: Blob;
  tap?: Blob;
  wav?: Blob;
  programs?: Blob;
  report?: Blob;
  archive?: Blob;
  taps?: Record<string, Blob>;
}

interface SoundFormat { rate: number; channels: number }

/** Interleaved 16-bit samples, when they came in milliseconds, and whether some are missing among them. */
interface Chunk extends SoundFormat { samples: ArrayBuffer; when: number; torn: boolean }

interface View {
  levels: { peak: number; warning: string }[];
  histogram: number[];
  separation: number;
  skew: number | null;
  quiet: number;
  faults: string[] | null;
}

interface Entry { time: string; title: string; parts: number; size: number; status: string }

interface Making { request: { files: Source[]; settings: Settings }; answer: Outcome | Failure }

interface Jobs {
  read: Making;
  archive: Making;
  master: Making;
  match: { request: { copies: Blob[] }; answer: (number[] | null)[] };
  sniff: { request: Source; answer: Foreign | null };
  hear: { request: { chunk: Chunk | null }; answer: View };
  follow: { request: { recording: Blob }; answer: Entry[] | null };
}

interface Job { job: keyof Jobs; request: Jobs[keyof Jobs]["request"] }
type ToWorker = { module: WebAssembly.Module } | Job;
type FromWorker = { answer: Jobs[keyof Jobs]["answer"] } | { progress: { stage: string; share: number } } | { crash: string };

/** Why a recording ended. It is "open" until it has. */
type Stop = "open" | "user" | "silence" | "unplugged" | "length" | "switched";

/** A recording in the browser's storage. Its id is when it was started. Older ones lack what is optional here. */
interface Kept extends SoundFormat {
  id: number;
  bytes: number;
  faults: string[];
  stop?: Stop;
  holes?: [number, number][];
  name?: string;
  verdict?: Verdict;
  contents?: string;
}

interface Loaded { kept: Kept; sound: Blob }

/** What is to be made of some files: a tape read or merged, an archive, or a tape of programs. */
interface Order extends Partial<Omit<Settings, "longest">> {
  job: "read" | "archive" | "master";
  name: string;
  files: Source[];
  faults?: string[];
  recording?: number;
}

/** An order that has been done. */
interface Take extends Order { outcome: Outcome; saved: boolean }

// In the worker.
declare class Go {
  importObject: WebAssembly.Imports;
  run(instance: WebAssembly.Instance): Promise<void>;
}
declare var readBytes: (file: Blob, from: number, size: number) => Promise<Uint8Array>;
declare var mount: (path: string, file: Blob) => void;
declare var fs: object, process: object, path: object;
declare var nextJob: () => Promise<Job>;

// In the audio thread.
declare class AudioWorkletProcessor { port: MessagePort }
declare function registerProcessor(name: string, processor: new () => AudioWorkletProcessor): void;

// What only some browsers have.
interface DataTransferItem { getAsFileSystemHandle?(): Promise<FileSystemHandle | null> }
interface Navigator { deviceMemory?: number }
interface MediaStreamTrack { stats?: { totalFrames?: number; deliveredFrames?: number } }
declare var MediaStreamTrackProcessor: new (options: { track: MediaStreamTrack; maxBufferSize: number }) => { readable: ReadableStream<AudioData> };
