import { type ChildProcess, spawn } from "node:child_process";

/** Spread into a child's options, so that `killWithChildren` can reach what it starts. */
export const OWN_GROUP = { detached: process.platform !== "win32", windowsHide: true } as const;

/** Ends a child, and the compilers or interpreters that it has started. */
export function killWithChildren(child: ChildProcess): void {
  const { pid } = child;
  if (pid === undefined) return;
  if (!OWN_GROUP.detached) {
    if (child.exitCode !== null || child.signalCode !== null) return;
    const killer = spawn("taskkill", ["/pid", String(pid), "/t", "/f"], { windowsHide: true });
    return void killer.on("error", () => child.kill());
  }
  try {
    process.kill(-pid, "SIGKILL");
  } catch {
    // The whole group has ended already.
  }
}
