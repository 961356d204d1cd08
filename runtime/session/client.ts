import { type ChildProcess, fork } from "node:child_process";
import type { JobEvent, JobFailure, JobName, JobOutcome, Jobs } from "./jobs";

/** The hidden command that turns `sconce` into the runtime's child process. */
export const WORKER_COMMAND = "runtime-worker";

export interface WorkerRequest<Name extends JobName = JobName> {
  readonly name: Name;
  readonly request: Jobs[Name]["request"];
}

export type WorkerMessage<Name extends JobName = JobName> =
  { readonly event: JobEvent } | { readonly outcome: JobOutcome<Name> };

export interface JobOptions {
  readonly onEvent?: (event: JobEvent) => void;
  readonly signal?: AbortSignal;
  /** The working directory of the user's code. */
  readonly cwd?: string;
}

const CANCELLED: JobFailure = { cause: "cancelled", message: "Cancelled.", places: [] };
const KEPT_STDERR = 4096;

/** Runs each job in a process of its own, so that a crash, an endless loop or a huge tensor stays there. */
export class RuntimeClient {
  private readonly workers = new Set<ChildProcess>();

  /** `entry` is the path of the built `sconce.js`. */
  constructor(private readonly entry: string) {}

  /** Never rejects: a failure of any kind is an outcome. */
  run<Name extends JobName>(
    name: Name,
    request: Jobs[Name]["request"],
    { onEvent, signal, cwd }: JobOptions = {},
  ): Promise<JobOutcome<Name>> {
    if (signal?.aborted) return Promise.resolve({ ok: false, failure: CANCELLED });
    const worker = fork(this.entry, [WORKER_COMMAND], {
      cwd,
      execArgv: [],
      serialization: "advanced",
      stdio: ["ignore", "ignore", "pipe", "ipc"],
    });
    this.workers.add(worker);

    return new Promise((resolve) => {
      let stderr = "";
      const finish = (outcome: JobOutcome<Name>): void => {
        signal?.removeEventListener("abort", cancel);
        this.workers.delete(worker);
        worker.removeAllListeners("message");
        worker.kill("SIGKILL");
        resolve(outcome);
      };
      const cancel = (): void => finish({ ok: false, failure: CANCELLED });
      const crash = (message: string): void =>
        finish({ ok: false, failure: { cause: "crash", message, places: [] } });

      signal?.addEventListener("abort", cancel);
      worker.stderr?.on(
        "data",
        (chunk: Buffer) => (stderr = (stderr + chunk.toString()).slice(-KEPT_STDERR)),
      );
      worker.on("message", (message: WorkerMessage<Name>) =>
        "event" in message ? onEvent?.(message.event) : finish(message.outcome),
      );
      worker.on("error", (error) => crash(`The runtime could not be started: ${error.message}`));
      worker.on("close", (code, killedBy) => crash(describeExit(code, killedBy, stderr)));
      worker.send({ name, request } satisfies WorkerRequest<Name>);
    });
  }

  /** Ends every job that is still running. */
  dispose(): void {
    for (const worker of this.workers) worker.kill("SIGKILL");
  }
}

function describeExit(code: number | null, signal: NodeJS.Signals | null, stderr: string): string {
  if (/out of memory/i.test(stderr)) return "The runtime ran out of memory.";
  return `The runtime stopped before it finished (${signal ? `signal ${signal}` : `exit code ${code}`}).`;
}
