import { type ChildProcess, fork } from "node:child_process";
import type { JobEvent, JobFailure, JobName, JobOutcome, Jobs } from "./jobs";
import { killWithChildren, OWN_GROUP } from "./processes";
import { removeScratch } from "./scratch";

/** The hidden command that turns `sconce` into the runtime's child process. */
const WORKER_COMMAND = "runtime-worker";

/** Asks a job that keeps its work to end early. */
export const WIND_DOWN = "wind down";

export interface WorkerRequest<Name extends JobName = JobName> {
  readonly name: Name;
  readonly request: Jobs[Name]["request"];
}

export type WorkerMessage<Name extends JobName = JobName> =
  { readonly event: JobEvent } | { readonly scratch: string } | { readonly outcome: JobOutcome<Name> };

export interface JobOptions {
  readonly onEvent?: (event: JobEvent) => void;
  readonly signal?: AbortSignal;
  /** The working directory of the user's code. */
  readonly cwd?: string;
  /** The job runs none of the user's code, so it may share a process with others like it. */
  readonly sharesProcess?: boolean;
}

const CANCELLED: JobFailure = { cause: "cancelled", message: "Cancelled.", places: [] };
const KEPT_STDERR = 4096;
const WIND_DOWN_MS = 60_000;
/** An idle process holds its archive open and in memory, so it does not wait long. */
const IDLE_MS = 30_000;

interface IdleWorker {
  readonly worker: ChildProcess;
  readonly cwd: string | undefined;
  readonly timer: NodeJS.Timeout;
}

/** Runs each job in a child process, so that a crash, an endless loop or a huge tensor stays there. */
export class RuntimeClient {
  private readonly workers = new Set<ChildProcess>();
  private idle: IdleWorker | undefined;

  /** `entry` is the path of the built `sconce.js`. */
  constructor(private readonly entry: string) {}

  /** Never rejects: a failure of any kind is an outcome. */
  run<Name extends JobName>(
    name: Name,
    request: Jobs[Name]["request"],
    { onEvent, signal, cwd, sharesProcess = false }: JobOptions = {},
  ): Promise<JobOutcome<Name>> {
    if (signal?.aborted) return Promise.resolve({ ok: false, failure: CANCELLED });
    const worker = (sharesProcess ? this.takeIdle(cwd) : undefined) ?? this.start(cwd);

    return new Promise((resolve) => {
      let stderr = "";
      let keepsWork = false;
      let deadline: NodeJS.Timeout | undefined;
      const finish = (outcome: JobOutcome<Name>): void => {
        clearTimeout(deadline);
        signal?.removeEventListener("abort", cancel);
        worker.off("message", receive).off("error", fail).off("close", close);
        worker.stderr?.off("data", collect);
        if (sharesProcess && outcome.ok) this.keepIdle(worker, cwd);
        else killWithChildren(worker);
        resolve(outcome);
      };
      const kill = (): void => finish({ ok: false, failure: CANCELLED });
      const cancel = (): void => {
        if (!keepsWork) return kill();
        deadline = setTimeout(kill, WIND_DOWN_MS);
        worker.send(WIND_DOWN);
      };
      const crash = (message: string): void =>
        finish({ ok: false, failure: { cause: "crash", message, places: [] } });
      const collect = (chunk: Buffer): string => (stderr = (stderr + chunk.toString()).slice(-KEPT_STDERR));
      const receive = (message: WorkerMessage<Name>): void => {
        if ("outcome" in message) return finish(message.outcome);
        if ("scratch" in message) return;
        keepsWork ||= message.event.kind === "progress" && message.event.keepsWork === true;
        onEvent?.(message.event);
      };
      const fail = (error: Error): void => crash(`The runtime could not be started: ${error.message}`);
      const close = (code: number | null, killedBy: NodeJS.Signals | null): void =>
        crash(describeExit(code, killedBy, stderr));

      signal?.addEventListener("abort", cancel);
      worker.stderr?.on("data", collect);
      worker.on("message", receive).on("error", fail).on("close", close);
      worker.send({ name, request } satisfies WorkerRequest<Name>);
    });
  }

  /** Ends every job that is still running. */
  dispose(): void {
    for (const worker of this.workers) killWithChildren(worker);
  }

  private start(cwd: string | undefined): ChildProcess {
    const worker = fork(this.entry, [WORKER_COMMAND], {
      ...OWN_GROUP,
      cwd,
      execArgv: [],
      serialization: "advanced",
      stdio: ["ignore", "ignore", "pipe", "ipc"],
    });
    this.workers.add(worker);
    const scratch: string[] = [];
    worker.on("message", (message: WorkerMessage) => "scratch" in message && scratch.push(message.scratch));
    worker.on("close", () => scratch.forEach(removeScratch));
    const forget = (): boolean => this.workers.delete(worker);
    return worker.on("exit", forget).on("error", forget);
  }

  private takeIdle(cwd: string | undefined): ChildProcess | undefined {
    const { idle } = this;
    if (!idle || idle.cwd !== cwd || !idle.worker.connected) return undefined;
    clearTimeout(idle.timer);
    this.idle = undefined;
    return idle.worker;
  }

  private keepIdle(worker: ChildProcess, cwd: string | undefined): void {
    this.endIdle();
    this.idle = { worker, cwd, timer: setTimeout(() => this.endIdle(), IDLE_MS).unref() };
  }

  private endIdle(): void {
    clearTimeout(this.idle?.timer);
    if (this.idle) killWithChildren(this.idle.worker);
    this.idle = undefined;
  }
}

function describeExit(code: number | null, signal: NodeJS.Signals | null, stderr: string): string {
  if (/out of memory/i.test(stderr)) return "The runtime ran out of memory.";
  return `The runtime stopped before it finished (${signal ? `signal ${signal}` : `exit code ${code}`}).`;
}
