// What a benchmark finds, as plain data.
import type { Place } from "#python/source";

/** With `pytorch` and `onnxruntime`, Sconce loads the model natively and hands it over to be called. */
export type BackendName = "native" | "portable" | "pytorch" | "onnxruntime";

export interface Timing {
  readonly backend: BackendName;
  readonly threads: number;
  readonly runs: number;
  /** The first call, which includes optimising for the inputs' shapes. */
  readonly firstMs: number;
  readonly medianMs: number;
  readonly p10Ms: number;
  readonly p90Ms: number;
}

export interface SweepTiming extends Timing, TimingDetails {
  readonly batch?: number;
  /** Present, and false, on a timing of the graph as it was compiled. */
  readonly optimised?: false;
}

/** Another model on the same inputs, such as the float32 original of a quantized one. */
export interface Rival {
  readonly name: string;
  readonly timing: Timing & TimingDetails;
  /** The sizes of the two models' archives. */
  readonly savedBytes: number;
  readonly ownSavedBytes: number;
  /** The results' largest difference, over the rival's largest value. Absent if they cannot be compared. */
  readonly difference?: number;
}

/** How the timed calls were spread. */
export interface Distribution {
  readonly minMs: number;
  readonly maxMs: number;
  /** Equal bins from `minMs` to `upToMs`. The last also counts the slowest hundredth, which lies beyond. */
  readonly counts: readonly number[];
  readonly upToMs: number;
}

export interface TimingDetails {
  readonly callsPerSecond: number;
  /** The most memory that the process has held, weights and Node.js itself included. */
  readonly peakMemoryBytes: number;
  readonly distribution: Distribution;
}

export interface Profile {
  /** The most that this machine does with the same threads, measured. Absent on the portable backend. */
  readonly peakGflops?: number;
  /** In the order in which they first ran. */
  readonly steps: readonly ProfileStep[];
}

/** One native kernel, or one operator that the executor runs. */
export interface ProfileStep {
  readonly kernel: string;
  readonly native: boolean;
  /** The nodes that it computes. Module path, kind and source find them in a `GraphView`. */
  readonly nodes: readonly ProfiledNode[];
  /** Per call of the model. The figures below are sums over these. */
  readonly runs: number;
  readonly milliseconds: number;
  /** By the textbook method, so a Winograd convolution can pass the peak. */
  readonly flops: number;
  readonly shareOfPeak?: number;
}

export interface ProfiledNode {
  readonly kind: string;
  readonly modulePath: string;
  readonly source?: Place;
}
