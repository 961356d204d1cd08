// The child process that `RuntimeClient` starts. It does one job at a time.
import { Worker } from "node:worker_threads";
import type { WorkerMessage, WorkerRequest } from "./client";
import { failureOf } from "./failure";
import type { JobName, JobOutcome } from "./jobs";
import { type Emit, PERFORMERS } from "./perform";

/** A job may hold the main thread for ever, so another thread sees to it that the process never outlives its parent. */
const WATCHDOG = `
const { workerData: parent } = require("node:worker_threads");
setInterval(() => {
  try {
    process.kill(parent, 0);
  } catch {
    process.kill(process.pid, "SIGKILL");
  }
}, 1000);`;

export async function performJob<Name extends JobName>(
  { name, request }: WorkerRequest<Name>,
  emit: Emit,
): Promise<JobOutcome<Name>> {
  try {
    return { ok: true, result: await PERFORMERS[name](request, emit) };
  } catch (error) {
    return { ok: false, failure: failureOf(error) };
  }
}

export function serveJobs(): void {
  const send = (message: WorkerMessage): void => void process.send?.(message);
  new Worker(WATCHDOG, { eval: true, workerData: process.ppid }).unref();
  process.on("message", (request: WorkerRequest) => {
    void performJob(request, (event) => send({ event })).then((outcome) => send({ outcome }));
  });
}
