import type { Dependence } from "#compiler/diagnostics/tracing";
import type { Model } from "#compiler/model";
import type { Dispatcher } from "#compiler/operators/dispatcher";
import type { Tensor } from "#compiler/values/tensor";
import type { ScriptValue } from "#compiler/values/values";
import type { PyValue } from "#python/api";

/** What `torch` tells a running trace, besides the operators that it calls. */
export interface Tracer extends Dispatcher {
  /** The module that is running, from the root. */
  readonly scopes: string[];
  /** The length of an axis, or without one the number of elements: a tensor, if other inputs could change it. */
  measure(tensor: Tensor, axis?: number): Tensor | undefined;
  /** The next call's arguments as Python gave them, with tensors where the operator takes numbers. */
  announce(args: readonly ScriptValue[]): void;
  /** Python reads something of `tensor` that the trace cannot follow. */
  noteEscape(tensor: Tensor, what: Dependence): void;
  /** Records one call of compiled code, which `run` makes. */
  callCompiled(model: Model, args: readonly ScriptValue[], run: () => PyValue): PyValue;
}
