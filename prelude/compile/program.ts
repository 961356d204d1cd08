// A run of recorded operations as something that can be compared with another, and run again.
import { call, type Kwargs, objectClass, PyDict, PyObject, PyTuple, type PyValue } from "#python/api";
import type { Span } from "#python/source";
import type { Node } from "#python/syntax/tree";
import { currentContext } from "../torch/context";
import { PyTensor } from "../torch/tensor-object";
import type { Operator } from "./calls";
import { constantText, objectNumber } from "./facts";
import { arrayOf, mapLeaves, partsOf, tensorOf, tensorsIn } from "./values";

export interface Operation {
  readonly kind: "operation";
  readonly operator: Operator;
  /** The positional arguments and a dict of the others, in containers that nothing else can change. */
  readonly given: PyValue;
  readonly result: PyValue;
  /** The tensors in the result that are none of the arguments. */
  readonly made: readonly PyTensor[];
  readonly gradEnabled: boolean;
  /** The innermost place in the user's code, and the function that it lies in. */
  readonly at?: Span;
  readonly within?: Node;
  /** It has been computed already. */
  isDone: boolean;
}

/** Stands in a step's arguments for a tensor, or for a number, by its index. */
export class Slot extends PyObject {
  constructor(
    readonly kind: "tensor" | "number",
    readonly index: number,
  ) {
    super(objectClass);
  }
}

export interface Step extends Pick<
  Operation,
  "operator" | "given" | "result" | "gradEnabled" | "at" | "within"
> {
  readonly results: readonly number[];
}

export interface Program {
  /** The indices of the tensors that come from outside. */
  readonly inputs: readonly number[];
  readonly steps: readonly Step[];
  readonly outputs: readonly number[];
  /** Equal for programs that differ at most in their numbers and their outputs. */
  readonly outline: string;
}

/** A program, and what it stands for in the call at hand. */
export interface Instance {
  readonly program: Program;
  readonly inputs: readonly PyTensor[];
  readonly numbers: readonly PyValue[];
  readonly outputs: readonly PyTensor[];
  /** What it makes, by the index of its last version. */
  readonly made: ReadonlyMap<number, PyTensor>;
}

export const packed = (args: readonly PyValue[], kwargs: Kwargs | undefined): PyValue =>
  new PyTuple([new PyTuple(args), PyDict.from(kwargs ?? [])]);

export function unpacked(given: PyValue): [PyValue[], Kwargs | undefined] {
  const [args, named] = partsOf(given) ?? [];
  const entries = named instanceof PyDict ? named.entries() : [];
  const kwargs =
    entries.length > 0 ? new Map(entries.map(([name, value]) => [String(name), value])) : undefined;
  return [[...(partsOf(args) ?? [])], kwargs];
}

function outlineOf(value: PyValue): string {
  if (value instanceof Slot) return value.kind === "tensor" ? `%${value.index}` : "#";
  const parts = partsOf(value);
  if (!parts || !(value instanceof PyObject)) return constantText(value) ?? `<${objectNumber(value)}>`;
  const keys = value instanceof PyDict ? value.keys().map(outlineOf).join() : "";
  return `${value.cls.name}${keys}(${parts.map(outlineOf).join()})`;
}

export function instanceOf(
  operations: readonly Operation[],
  isWanted: (tensor: PyTensor) => boolean,
): Instance {
  const indices = new Map<PyTensor, number>();
  const inputs = new Map<PyTensor, number>();
  const numbers: PyValue[] = [];
  let count = 0;
  const slotFor = (leaf: PyValue): PyValue => {
    if (typeof leaf === "bigint" || typeof leaf === "number")
      return new Slot("number", numbers.push(leaf) - 1);
    const tensor = tensorOf(leaf);
    if (!tensor) return leaf;
    if (!indices.has(tensor)) {
      inputs.set(tensor, count);
      indices.set(tensor, count++);
    }
    return new Slot("tensor", indices.get(tensor) ?? 0);
  };
  const steps = operations.map(({ operator, given, result, gradEnabled, at, within }): Step => {
    const template = mapLeaves(given, slotFor);
    const results: number[] = [];
    const shape = mapLeaves(result, (leaf) => {
      const tensor = tensorOf(leaf);
      if (!tensor) return null;
      results.push(count);
      indices.set(tensor, count);
      return new Slot("tensor", count++);
    });
    return { operator, given: template, result: shape, results, gradEnabled, at, within };
  });
  const made = operations.flatMap((operation) => operation.made);
  const outputs = made.filter(isWanted);
  const outputIndices = outputs.map((tensor) => indices.get(tensor) ?? 0);
  const lines = steps.map(
    ({ operator, given, results, gradEnabled }) =>
      `${objectNumber(operator.callee)} ${outlineOf(given)} ${results.length} ${gradEnabled}`,
  );
  const outline = [...lines, numbers.map((number) => typeof number).join()].join("\n");
  return {
    program: { inputs: [...inputs.values()], steps, outputs: outputIndices, outline },
    inputs: [...inputs.keys()],
    numbers,
    outputs,
    made: new Map(made.map((tensor) => [indices.get(tensor) ?? 0, tensor])),
  };
}

/** The same call with the outputs of an earlier program of its outline, if those include all that are wanted. */
export function withOutputsOf(program: Program, instance: Instance): Instance | undefined {
  const outputs = program.outputs.flatMap((index) => instance.made.get(index) ?? []);
  const covers = instance.program.outputs.every((index) => program.outputs.includes(index));
  return covers && outputs.length === program.outputs.length ? { ...instance, program, outputs } : undefined;
}

export type Runner = (inputs: readonly PyTensor[], numbers: readonly PyValue[]) => readonly PyTensor[];

export function invoke({ callee, isNumpy }: Operator, given: PyValue): PyValue {
  const asArrays = (leaf: PyValue): PyValue => (leaf instanceof PyTensor ? arrayOf(leaf) : leaf);
  return inGraph(() => call(callee, ...unpacked(isNumpy ? mapLeaves(given, asArrays) : given)));
}

export function inGraph<Result>(action: () => Result): Result {
  const context = currentContext();
  const { isInGraph } = context;
  context.isInGraph = true;
  try {
    return action();
  } finally {
    context.isInGraph = isInGraph;
  }
}

/** Runs the steps one by one. `onStep` hears of each before it runs. */
export function replay(
  { inputs, steps, outputs }: Program,
  given: readonly PyTensor[],
  numbers: readonly PyValue[],
  onStep?: (step: Step) => void,
): PyTensor[] {
  const context = currentContext();
  const { gradEnabled } = context;
  const tensors: PyTensor[] = [];
  inputs.forEach((index, at) => (tensors[index] = given[at]));
  const fill = (leaf: PyValue): PyValue =>
    leaf instanceof Slot ? (leaf.kind === "tensor" ? tensors : numbers)[leaf.index] : leaf;
  try {
    for (const step of steps) {
      onStep?.(step);
      context.gradEnabled = step.gradEnabled;
      const results = tensorsIn(invoke(step.operator, mapLeaves(step.given, fill)));
      step.results.forEach((index, at) => (tensors[index] = results[at]));
    }
  } finally {
    context.gradEnabled = gradEnabled;
  }
  return outputs.map((index) => tensors[index]);
}
