/** Matching a call's arguments to a function's parameters. */
import type { PyFunction } from "../objects/callables";
import { type Kwargs, PyDict, type PyValue } from "../objects/core";
import { PyTuple } from "../objects/data";
import { pyError } from "../objects/errors";
import type { Parameter } from "../syntax/tree";

/** Gives the function's first local variables: one for each parameter, in order. */
export type Binder = (
  fn: PyFunction,
  args: readonly PyValue[],
  kwargs: Kwargs | undefined,
) => (PyValue | undefined)[];

function fail(fn: PyFunction, problem: string): never {
  throw pyError("TypeError", `${fn.qualifiedName}() ${problem}`);
}

export function compileBinder(parameters: readonly Parameter[]): Binder {
  const count = parameters.length;
  const positionalCount = parameters.filter(({ mode }) => mode.startsWith("positional")).length;
  const restSlot = parameters.findIndex(({ mode }) => mode === "*args");
  const extraSlot = parameters.findIndex(({ mode }) => mode === "**kwargs");
  const slotByKeyword = new Map<string, number>();
  parameters.forEach(({ name, mode }, slot) => {
    if (mode === "positional" || mode === "keyword-only") slotByKeyword.set(name, slot);
  });

  return (fn, args, kwargs) => {
    if (args.length === count && count === positionalCount && !kwargs) return args.slice();
    const locals: (PyValue | undefined)[] = args.slice(0, positionalCount);
    const given = locals.length;
    for (let slot = given; slot < count; slot++) locals.push(undefined);
    if (restSlot >= 0) locals[restSlot] = new PyTuple(args.slice(positionalCount));
    else if (args.length > positionalCount) {
      fail(fn, `takes at most ${positionalCount} positional arguments, but got ${args.length}`);
    }
    const extra = extraSlot >= 0 ? (locals[extraSlot] = new PyDict()) : undefined;
    kwargs?.forEach((value, name) => {
      const slot = slotByKeyword.get(name);
      if (slot === undefined)
        return extra ? extra.set(name, value) : fail(fn, `has no parameter named '${name}'`);
      if (locals[slot] !== undefined) fail(fn, `got two values for '${name}'`);
      locals[slot] = value;
    });
    for (let slot = given; slot < count; slot++) {
      if (locals[slot] !== undefined) continue;
      const { name } = parameters[slot];
      if ((locals[slot] = fn.defaults.get(name)) === undefined) fail(fn, `needs a value for '${name}'`);
    }
    return locals;
  };
}
