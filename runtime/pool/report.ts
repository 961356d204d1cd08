import type { BackendName } from "../bench/report";

/** A pool under as many callers as it has workers, each of which calls again as soon as it is answered. */
export interface PoolTiming {
  readonly backend: BackendName;
  readonly workers: number;
  /** For each worker. */
  readonly threads: number;
  readonly runs: number;
  readonly callsPerSecond: number;
  /** From a call to its answer, with the copying of its inputs and its result. */
  readonly medianMs: number;
  readonly p90Ms: number;
  readonly p99Ms: number;
  readonly maxMs: number;
  /** The model's file, and its folded and packed weights, which all workers use together. */
  readonly sharedBytes: number;
}
