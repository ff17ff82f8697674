// What passes between the page's threads. ../job has the Go side of it.

type Verdict = "verified" | "unchecked" | "damaged";

interface Settings { machine: string; screens: boolean; longest: number }
interface Failure { message: string; foreign: boolean }

interface Outcome {
  verdict: Verdict;
  headline: string;
  summary: string;
  next: string[];
  warnings: string[] | null;
  prints: number[] | null;
  unseen: boolean;
  tap: Blob;
  programs: Blob | null;
  report: Blob;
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

interface Jobs {
  read: { request: { files: File[]; settings: Settings }; answer: Outcome | Failure };
  hear: { request: { chunk: Chunk | null }; answer: View };
  follow: { request: { recording: Blob }; answer: Entry[] | null };
}

interface Job { job: keyof Jobs; request: Jobs[keyof Jobs]["request"] }
type ToWorker = { module: WebAssembly.Module } | Job;
type FromWorker = { answer: Jobs[keyof Jobs]["answer"] } | { progress: { stage: string; share: number } } | { crash: string };

/** A recording in the browser's storage. Its id is when it was started. */
interface Kept extends SoundFormat { id: number; bytes: number; faults: string[] }

/** A tape that has been read, from one file or merged from several. */
interface Take { name: string; files: File[]; outcome: Outcome; faults: string[]; recorded: boolean }

// In the worker.
declare class Go {
  importObject: WebAssembly.Imports;
  run(instance: WebAssembly.Instance): Promise<void>;
}
declare var readBytes: (file: Blob, from: number, size: number) => Promise<Uint8Array>;
declare var nextJob: () => Promise<Job>;

// In the audio thread.
declare class AudioWorkletProcessor { port: MessagePort }
declare function registerProcessor(name: string, processor: new () => AudioWorkletProcessor): void;

// What only some browsers have.
interface Navigator { deviceMemory?: number }
interface MediaStreamTrack { stats?: { totalFrames?: number; deliveredFrames?: number } }
declare var MediaStreamTrackProcessor: new (options: { track: MediaStreamTrack; maxBufferSize: number }) => { readable: ReadableStream<AudioData> };
