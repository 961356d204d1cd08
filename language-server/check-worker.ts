// The thread in which the checker runs. `CheckThread` is the other end.
import { parentPort, workerData } from "node:worker_threads";
import { CheckCancelled, type Checker } from "#analysis/checker";
import { QUESTIONS } from "#analysis/editing/questions";
import { createChecker } from "#runtime/session/checker";
import type { CheckReply, CheckRequest, CheckWorkerMessage, QuestionRequest } from "./check-thread";

/** Each checker keeps the packages that it has read, so few are kept. */
const KEPT_CHECKERS = 3;

class Checkers {
  private readonly bySearchPaths = new Map<string, Checker>();
  private readonly overlays = new Map<string, string>();

  setOverlay(path: string, text: string | undefined): void {
    if (text === undefined) this.overlays.delete(path);
    else this.overlays.set(path, text);
    for (const checker of this.bySearchPaths.values()) checker.setOverlay(path, text);
  }

  fileChanged(path: string): void {
    for (const checker of this.bySearchPaths.values()) checker.fileChanged(path);
  }

  get(searchPaths: readonly string[]): Checker {
    const key = JSON.stringify(searchPaths);
    const checker = this.bySearchPaths.get(key) ?? this.create(searchPaths);
    this.bySearchPaths.delete(key);
    this.bySearchPaths.set(key, checker);
    for (const old of [...this.bySearchPaths.keys()].slice(0, -KEPT_CHECKERS)) this.bySearchPaths.delete(old);
    return checker;
  }

  clear(): void {
    this.bySearchPaths.clear();
  }

  private create(searchPaths: readonly string[]): Checker {
    const checker = createChecker({ searchPaths });
    for (const [path, text] of this.overlays) checker.setOverlay(path, text);
    return checker;
  }
}

function check(
  checkers: Checkers,
  request: CheckRequest | QuestionRequest,
  isCancelled: () => boolean,
): CheckReply {
  try {
    const checker = checkers.get(request.searchPaths);
    if ("question" in request)
      return { kind: "answers", answers: QUESTIONS[request.question](checker, request.cursor) };
    const report =
      request.definitionLine === undefined
        ? checker.check(request.path, { isCancelled })
        : checker.checkDefinition(request.path, request.definitionLine);
    return {
      kind: "report",
      report,
      compiled: checker.compiled(request.path, { orCheck: false })?.paths ?? [],
    };
  } catch (error) {
    if (error instanceof CheckCancelled) return { kind: "cancelled" };
    // A fault of our own may have left the caches half updated.
    checkers.clear();
    return { kind: "failed", reason: error instanceof Error ? error.message : String(error) };
  }
}

export function serveChecks(): void {
  const port = parentPort;
  if (!port) throw new Error("Only the language server starts the check worker.");
  const cancelled: Int32Array = workerData;
  const checkers = new Checkers();
  port.on("message", (message: CheckWorkerMessage) => {
    if (message.kind === "overlay") checkers.setOverlay(message.path, message.text);
    else if (message.kind === "fileChanged") checkers.fileChanged(message.path);
    else port.postMessage(check(checkers, message, () => Atomics.load(cancelled, 0) !== 0));
  });
}
