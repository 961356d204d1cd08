/** Follows Python as it runs, as `torch.compile` must. Functions are compiled a second time to report to it. */
import type { PyFunction, PyNative } from "./callables";
import type { Kwargs, PyValue } from "./core";
import type { Frame } from "./frame";
import { machine } from "./machine";
import type { PyModule } from "./module";

export interface Watcher {
  /** What the running statements have computed and may still use, though no variable holds it. */
  readonly operands: PyValue[];
  /** Each `proceed` does what would have happened without a watcher. */
  call(
    callee: PyFunction | PyNative,
    args: PyValue[],
    kwargs: Kwargs | undefined,
    proceed: () => PyValue,
  ): PyValue;
  /** The result of a call whose arguments are bound in `frame`, if its body need not run. */
  recall(frame: Frame): PyValue | undefined;
  enter<Result>(frame: Frame, proceed: () => Result): Result;
  readVariable(owner: Frame, slot: number, name: string): void;
  readGlobal(module: PyModule, name: string): void;
  readAttribute(owner: PyValue, name: string, proceed: () => PyValue | undefined): PyValue | undefined;
}

export const currentWatcher = (): Watcher | undefined => machine.watcher;

export function watchedBy<Result>(watcher: Watcher | undefined, action: () => Result): Result {
  const state = machine;
  const outer = state.watcher;
  state.watcher = watcher;
  try {
    return action();
  } finally {
    state.watcher = outer;
  }
}
