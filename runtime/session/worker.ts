// The child process that `RuntimeClient` starts. It does one job at a time.
import { Worker } from "node:worker_threads";
import { WIND_DOWN, type WorkerMessage, type WorkerRequest } from "./client";
import { failureOf } from "./failure";
import type { JobName, JobOutcome } from "./jobs";
import { type Emit, PERFORMERS } from "./perform";
import { announceScratch } from "./scratch";

/** A job may hold the main thread for ever, so another thread sees to it that the process never outlives its parent. */
const WATCHDOG = `
const { parentPort, workerData: parent } = require("node:worker_threads");
const scratch = [];
parentPort.on("message", (folder) => scratch.push(folder));
setInterval(() => {
  try {
    process.kill(parent, 0);
  } catch {
    try {
      for (const folder of scratch) require("node:fs").rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    } finally {
      process.kill(process.platform === "win32" ? process.pid : -process.pid, "SIGKILL");
    }
  }
}, 1000);`;

async function performJob<Name extends JobName>(
  { name, request }: WorkerRequest<Name>,
  emit: Emit,
  signal?: AbortSignal,
): Promise<JobOutcome<Name>> {
  try {
    return { ok: true, result: await PERFORMERS[name](request, emit, signal) };
  } catch (error) {
    return { ok: false, failure: failureOf(error) };
  }
}

export function serveJobs(): void {
  const send = (message: WorkerMessage): void => void process.send?.(message);
  const watchdog = new Worker(WATCHDOG, { eval: true, workerData: process.ppid });
  watchdog.unref();
  announceScratch((scratch) => {
    watchdog.postMessage(scratch);
    send({ scratch });
  });
  const abort = new AbortController();
  process.on("message", (request: WorkerRequest | typeof WIND_DOWN) => {
    if (request === WIND_DOWN) return abort.abort();
    void performJob(request, (event) => send({ event }), abort.signal).then((outcome) => send({ outcome }));
  });
}
