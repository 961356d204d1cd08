import { Worker } from "node:worker_threads";
import type { Cursor } from "#analysis/editing/members";
import type { Answers, Question } from "#analysis/editing/questions";
import type { FileReport } from "#analysis/report";

/** The hidden command that makes `sconce` serve checks. */
const CHECK_WORKER_COMMAND = "check-worker";

export interface CheckRequest {
  readonly path: string;
  readonly searchPaths: readonly string[];
  /** Checks the definition at this line, in place of what the file scripts. */
  readonly definitionLine?: number;
}

export interface QuestionRequest {
  readonly question: Question;
  readonly cursor: Cursor;
  readonly searchPaths: readonly string[];
}

export type CheckWorkerMessage =
  | ({ readonly kind: "question" } & QuestionRequest)
  | { readonly kind: "overlay"; readonly path: string; readonly text: string | undefined }
  | { readonly kind: "fileChanged"; readonly path: string }
  | ({ readonly kind: "check" } & CheckRequest);

export type CheckReply =
  /** `compiled` lists the files that hold the scripted code. */
  | { readonly kind: "report"; readonly report: FileReport; readonly compiled: readonly string[] }
  | { readonly kind: "answers"; readonly answers: Answers<Question> }
  | { readonly kind: "cancelled" }
  | { readonly kind: "failed"; readonly reason: string };

export interface CheckLimits {
  readonly checkSeconds: number;
  /** How long a cancelled check may take to notice, before its thread and caches are thrown away. */
  readonly cancelSeconds: number;
  readonly heapMb: number;
}

const LIMITS: CheckLimits = { checkSeconds: 120, cancelSeconds: 5, heapMb: 2048 };
const STACK_MB = 16;
/** What one check builds dies with the next, and is not copied meanwhile if it fits here. */
const YOUNG_HEAP_MB = 96;

/** The checker in a thread of its own, which is replaced when it hangs or dies. It takes one request at a time. */
export class CheckThread {
  private worker: Worker | undefined;
  private readonly cancelled = new Int32Array(new SharedArrayBuffer(4));
  private readonly overlays = new Map<string, string>();
  private readonly unsent = new Set<string>();
  private pending: ((reply: CheckReply) => void) | undefined;
  private watchdog: NodeJS.Timeout | undefined;
  private last: Promise<unknown> = Promise.resolve();
  private isDisposed = false;

  /** `entry` is the path of the built `sconce.js`. */
  constructor(
    private readonly entry: string,
    private readonly limits = LIMITS,
  ) {}

  setOverlay(path: string, text: string | undefined): void {
    if (text === undefined) this.overlays.delete(path);
    else this.overlays.set(path, text);
    this.unsent.add(path);
  }

  fileChanged(path: string): void {
    this.send({ kind: "fileChanged", path });
  }

  check(request: CheckRequest): Promise<CheckReply> {
    return this.inTurn({ kind: "check", ...request });
  }

  /** A question that is cancelled or fails has no answers. */
  async ask<Asked extends Question>(
    question: Asked,
    cursor: Cursor,
    searchPaths: readonly string[],
  ): Promise<Answers<Asked> | []> {
    const reply = await this.inTurn({ kind: "question", question, cursor, searchPaths });
    return reply.kind === "answers" ? (reply.answers as Answers<Asked>) : [];
  }

  cancel(): void {
    if (!this.pending || Atomics.exchange(this.cancelled, 0, 1) === 1) return;
    this.abandonAfter(this.limits.cancelSeconds, { kind: "cancelled" });
  }

  dispose(): void {
    this.isDisposed = true;
    this.abandon({ kind: "cancelled" });
  }

  private inTurn(message: CheckWorkerMessage): Promise<CheckReply> {
    const reply = this.last.then(() => this.request(message));
    this.last = reply;
    return reply;
  }

  private async request(message: CheckWorkerMessage): Promise<CheckReply> {
    if (this.isDisposed) return { kind: "cancelled" };
    this.worker ??= this.start();
    Atomics.store(this.cancelled, 0, 0);
    for (const path of this.unsent) this.send({ kind: "overlay", path, text: this.overlays.get(path) });
    this.unsent.clear();
    this.send(message);
    const { checkSeconds } = this.limits;
    this.abandonAfter(checkSeconds, { kind: "failed", reason: `it took more than ${checkSeconds} seconds` });
    return new Promise((resolve) => (this.pending = resolve));
  }

  private start(): Worker {
    const worker = new Worker(this.entry, {
      argv: [CHECK_WORKER_COMMAND],
      workerData: this.cancelled,
      // The process's own stdout carries the protocol.
      stdout: true,
      resourceLimits: {
        maxOldGenerationSizeMb: this.limits.heapMb,
        maxYoungGenerationSizeMb: YOUNG_HEAP_MB,
        stackSizeMb: STACK_MB,
      },
    });
    const lost = (reason: string): void => {
      if (this.worker === worker) this.abandon({ kind: "failed", reason });
    };
    worker.stdout.resume();
    worker.on("message", (reply: CheckReply) => this.worker === worker && this.finish(reply));
    worker.on("error", (error: NodeJS.ErrnoException) =>
      lost(error.code === "ERR_WORKER_OUT_OF_MEMORY" ? "it ran out of memory" : error.message),
    );
    worker.on("exit", (code) => lost(`the checker stopped with exit code ${code}`));
    for (const path of this.overlays.keys()) this.unsent.add(path);
    return worker;
  }

  private send(message: CheckWorkerMessage): void {
    this.worker?.postMessage(message);
  }

  private finish(reply: CheckReply): void {
    clearTimeout(this.watchdog);
    this.pending?.(reply);
    this.pending = undefined;
  }

  private abandon(reply: CheckReply): void {
    void this.worker?.terminate();
    this.worker = undefined;
    this.finish(reply);
  }

  private abandonAfter(seconds: number, reply: CheckReply): void {
    clearTimeout(this.watchdog);
    this.watchdog = setTimeout(() => this.abandon(reply), 1000 * seconds);
  }
}
