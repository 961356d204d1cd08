// One worker thread, as its pool sees it.
import { Worker } from "node:worker_threads";
import type { JobEvent } from "../session/jobs";
import { SconceError } from "./errors";
import type { Exchange } from "./exchange";
import { type Blueprint, type Call, POOL_WORKER, type WorkerMessage, type WorkerStart } from "./messages";
import { buffersOf, type Value } from "./values";

export type MemberState = "starting" | "idle" | "busy" | "ending";

export class Member {
  readonly id: number;
  state: MemberState = "starting";
  /** The calls that it has answered, failed ones included. */
  served = 0;
  /** Whether it was told to end, as opposed to dying by itself. */
  wasEnded = false;
  readonly started: Promise<unknown>;
  /** Never rejects. */
  readonly ended: Promise<void>;
  private readonly worker: Worker;
  private waiter: { resolve(result: Value): void; reject(error: SconceError): void } | undefined;
  private cause: string | undefined;

  /** `entry` is a built file that calls `servePool`. */
  constructor(entry: string, blueprint: Blueprint, exchange: Exchange, emit: (event: JobEvent) => void) {
    const { line, hangUp } = exchange.connect();
    const workerData: WorkerStart = { ...blueprint, role: POOL_WORKER, line };
    this.worker = new Worker(entry, {
      argv: [POOL_WORKER],
      execArgv: [],
      workerData,
      transferList: [line.port],
    });
    this.id = this.worker.threadId;
    this.started = this.nextAnswer();
    this.worker.on("message", (message: WorkerMessage) => {
      if ("event" in message) return emit(message.event);
      if (this.state === "busy") this.served++;
      if ("result" in message) this.waiter?.resolve(message.result);
      else this.waiter?.reject(SconceError.of(message.failure));
    });
    this.worker.on("error", (error: unknown) => {
      this.state = "ending";
      this.cause ??= error instanceof Error ? error.message : String(error);
    });
    this.ended = new Promise((resolve) => {
      this.worker.on("exit", (code) => {
        this.state = "ending";
        hangUp();
        const cause = this.cause ?? `it exited with code ${code}`;
        this.waiter?.reject(
          new SconceError("worker-died", `Worker ${this.id} ended before it answered: ${cause}.`),
        );
        resolve();
      });
    });
  }

  /** The inputs' memory moves to the worker. */
  call(call: Call): Promise<Value> {
    this.state = "busy";
    this.worker.ref();
    this.worker.postMessage(call, buffersOf(call.inputs));
    return this.nextAnswer();
  }

  /** An idle worker does not keep the process alive. */
  rest(): void {
    if (this.state === "ending") return;
    this.state = "idle";
    this.worker.unref();
  }

  /** A native call that is under way is finished first. */
  end(cause: string): Promise<void> {
    this.state = "ending";
    this.cause ??= cause;
    this.wasEnded = true;
    void this.worker.terminate();
    return this.ended;
  }

  private nextAnswer(): Promise<Value> {
    return new Promise((resolve, reject) => (this.waiter = { resolve, reject }));
  }
}
