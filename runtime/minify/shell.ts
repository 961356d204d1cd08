// Runs a line of the shell, and leaves nothing of it running.
import { spawn } from "node:child_process";
import type { Readable } from "node:stream";
import { killWithChildren, OWN_GROUP } from "../session/processes";
import { despiteSignals } from "../session/signals";

/** Of each stream, the end is kept. */
const MOST_OUTPUT = 2 ** 24;

export interface ShellRun {
  readonly status: number | null;
  readonly signal: NodeJS.Signals | null;
  readonly stdout: string;
  readonly stderr: string;
  readonly isLate: boolean;
}

function gather(stream: Readable): () => string {
  let text = "";
  stream.setEncoding("utf8").on("data", (more: string) => {
    text += more;
    if (text.length > 2 * MOST_OUTPUT) text = text.slice(-MOST_OUTPUT);
  });
  return () => text;
}

export async function runInShell(
  line: string,
  env: NodeJS.ProcessEnv,
  timeoutMs?: number,
): Promise<ShellRun> {
  const child = spawn(line, { ...OWN_GROUP, shell: true, env, stdio: ["ignore", "pipe", "pipe"] });
  const [stdout, stderr] = [child.stdout, child.stderr].map(gather);
  const end = despiteSignals(() => killWithChildren(child));
  let isLate = false;
  const giveUp = (): void => {
    isLate = true;
    killWithChildren(child);
    // A process that has left the group would hold these open.
    for (const stream of [child.stdout, child.stderr]) stream.destroy();
  };
  const timer = timeoutMs === undefined ? undefined : setTimeout(giveUp, timeoutMs);
  try {
    return await new Promise((resolve, reject) => {
      child.on("error", reject);
      child.on("close", (status, signal) =>
        resolve({ status, signal, stdout: stdout(), stderr: stderr(), isLate }),
      );
    });
  } finally {
    clearTimeout(timer);
    end();
  }
}
