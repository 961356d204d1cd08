import { existsSync, readFileSync } from "node:fs";

/** A process that has ended may stay listed until someone collects it. */
export function isRunning(pid) {
  const status = `/proc/${pid}/status`;
  try {
    return existsSync("/proc") ? !/State:\s+Z/.test(readFileSync(status, "utf8")) : process.kill(pid, 0);
  } catch {
    return false;
  }
}
