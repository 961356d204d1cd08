import type { DType } from "../values/dtype";
import { Generator } from "../values/generator";
import { UnsupportedError, type Dispatcher } from "./dispatcher";

/** What PyTorch keeps in globals. Each run of a program has its own. */
export class TensorState {
  defaultDtype: DType = "float32";
  readonly generator = new Generator().reseed();
}

export interface Context {
  readonly dispatcher: Dispatcher;
  readonly state: TensorState;
}

/** Operators never wait, so one variable serves, and spares every rule from passing the context on. */
let current: Context | undefined;

export function withContext<T>(context: Context, action: () => T): T {
  const outer = current;
  current = context;
  try {
    return action();
  } finally {
    current = outer;
  }
}

export function currentContext(): Context {
  if (!current) throw new UnsupportedError("running an operator's rule outside a dispatcher");
  return current;
}

export const defaultDtype = (): DType => currentContext().state.defaultDtype;
