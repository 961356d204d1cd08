import { sameQuantization, Tensor } from "#compiler/values/tensor";
import { ScriptTuple, type ScriptValue } from "#compiler/values/values";

export type Guard = (values: readonly ScriptValue[]) => boolean;

/** Accepts the arguments that a graph narrowed by `specialiseInputs(examples)` is right for. */
export function guardFor(examples: readonly ScriptValue[]): Guard {
  const checks = examples.map(checkFor);
  return (values) => {
    if (values.length !== checks.length) return false;
    for (let index = 0; index < checks.length; index++) if (!checks[index](values[index])) return false;
    return true;
  };
}

/** Accepts arguments whose tensors have the dtypes and ranks of those among `examples`. */
export function looseGuardFor(examples: readonly ScriptValue[]): Guard {
  const kindsOf = (values: readonly ScriptValue[]): string =>
    values.map((value) => (value instanceof Tensor ? `${value.dtype} ${value.rank}` : "")).join();
  const kinds = kindsOf(examples);
  return (values) => kindsOf(values) === kinds;
}

function checkFor(example: ScriptValue): (value: ScriptValue) => boolean {
  if (example === null || typeof example !== "object") return (value) => Object.is(value, example);
  if (example instanceof Tensor) {
    const { dtype, shape, strides, quantization } = example;
    return (value) =>
      value instanceof Tensor &&
      value.dtype === dtype &&
      sameQuantization(value.quantization, quantization) &&
      same(value.shape, shape) &&
      same(value.strides, strides);
  }
  if (example instanceof ScriptTuple) {
    const items = guardFor(example.items);
    return (value) => value instanceof ScriptTuple && items(value.items);
  }
  if (!Array.isArray(example)) return () => true;
  const items = guardFor(example);
  return (value) => Array.isArray(value) && items(value);
}

function same(a: readonly number[], b: readonly number[]): boolean {
  if (a.length !== b.length) return false;
  for (let axis = 0; axis < a.length; axis++) if (a[axis] !== b[axis]) return false;
  return true;
}

/** One entry for each kind of arguments that has been seen, up to a limit. */
export class GuardedCache<Entry> {
  private readonly entries: { readonly guard: Guard; readonly entry: Entry }[] = [];

  constructor(
    private readonly limit: number,
    private readonly make: (args: readonly ScriptValue[]) => Entry,
  ) {}

  /** Undefined for new arguments once the cache is full. */
  find(args: readonly ScriptValue[]): Entry | undefined {
    const { entries } = this;
    for (let index = 0; index < entries.length; index++)
      if (entries[index].guard(args)) return entries[index].entry;
    if (entries.length >= this.limit) return undefined;
    const entry = this.make(args);
    entries.push({ guard: guardFor(args), entry });
    return entry;
  }
}
