// What a pool and its workers say to each other.
import type { JobEvent, JobFailure } from "../session/jobs";
import type { ExchangeLine } from "./exchange";
import type { ReplicaRequest } from "./replica";
import type { ModelSnapshot } from "./snapshot";
import type { Value } from "./values";

/** The argument that makes the command line, or the API's own file, a worker. */
export const POOL_WORKER = "pool-worker";

export interface Call {
  readonly inputs: readonly Value[];
  readonly method?: string;
}

/** What every worker starts from. */
export interface Blueprint {
  readonly request: ReplicaRequest;
  readonly snapshot: ModelSnapshot;
  /** Made before the worker takes its first call. */
  readonly warmUp: readonly Call[];
}

export interface WorkerStart extends Blueprint {
  readonly role: typeof POOL_WORKER;
  readonly line: ExchangeLine;
}

/** A worker answers its start, with null, and then each call. */
export type Answer = { readonly result: Value } | { readonly failure: JobFailure };
export type WorkerMessage = Answer | { readonly event: JobEvent };
