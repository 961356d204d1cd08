// A captured graph as the `torch.fx.GraphModule` that a custom backend is given.
import {
  call,
  callMethod,
  getAttr,
  importModule,
  isSequence,
  native,
  PyDict,
  PyList,
  PyTuple,
  type PyValue,
  toArray,
} from "#python/api";
import { currentContext } from "../torch/context";
import type { Operator } from "./calls";
import { assignedName } from "./positions";
import { type Instance, invoke, packed, type Runner, Slot, unpacked } from "./program";
import { mapLeaves, tensorOf, tensorsIn } from "./values";

const SPECIAL_METHOD = /^__(r(?!shift))?(\w+)__$/;
const RENAMED: Readonly<Record<string, string>> = { and: "and_", or: "or_" };

/** A function with the operator's name, for those that are not called just as Python holds them. */
function standIn(operator: Operator, name: string): PyValue {
  const made = native(name.slice(name.lastIndexOf(".") + 1), (args, kwargs) =>
    mapLeaves(invoke(operator, packed(args, kwargs)), (leaf) => tensorOf(leaf) ?? leaf),
  );
  made.ownDict().set("_printed_as", name);
  return made;
}

type NodeCall = readonly [op: string, target: PyValue, args: PyValue[]];

function nodeCall(operator: Operator, args: PyValue[]): NodeCall {
  const { callee, name, style, isNumpy } = operator;
  const [, reflected, special] = (style === "method" && SPECIAL_METHOD.exec(name)) || [];
  const symbol = special && importModule("operator").get(RENAMED[special] ?? special);
  if (isNumpy)
    return ["call_function", standIn(operator, style === "function" ? name : `numpy.ndarray.${name}`), args];
  if (symbol) return ["call_function", symbol, reflected ? args.toReversed() : args];
  if (style === "method") return ["call_method", name, args];
  if (style === "getter")
    return ["call_function", getAttr(importModule("builtins"), "getattr"), [args[0], name]];
  return ["call_function", callee, args];
}

export interface Exposure {
  /** In PyTorch's notation, for each input. */
  readonly sources: readonly string[];
  /** The indices of the numbers that are inputs, before the tensors. The others are constants. */
  readonly lifted: readonly number[];
}

export const argumentsOf = (
  lifted: readonly number[],
  { inputs, numbers }: Pick<Instance, "inputs" | "numbers">,
): PyValue[] => [...lifted.map((index) => numbers[index]), ...inputs];

export function graphModuleOf({ program, numbers }: Instance, { sources, lifted }: Exposure): PyValue {
  const fx = importModule("torch.fx");
  const graph = call(getAttr(fx, "Graph"));
  const add = ([op, target, args]: NodeCall, kwargs: PyValue = null, name: PyValue = null): PyValue =>
    callMethod(graph, "create_node", [op, target, new PyTuple(args), kwargs, name]);
  const values = { tensor: new Array<PyValue>(), number: [...numbers] };
  lifted.forEach((index, at) => (values.number[index] = add(["placeholder", `s${at}`, []])));
  program.inputs.forEach((index, at) => {
    const name = sources[at].replace(/['"]/g, "").replace(/[^\p{L}\p{N}_]+/gu, "_");
    values.tensor[index] = add(["placeholder", name, []], null, name.toLowerCase());
  });
  const getItem = getAttr(importModule("operator"), "getitem");
  const bind = (shape: PyValue, node: PyValue): void => {
    if (shape instanceof Slot) values.tensor[shape.index] = node;
    if (!isSequence(shape)) return;
    shape.items.forEach(
      (item, at) => item !== null && bind(item, add(["call_function", getItem, [node, BigInt(at)]])),
    );
  };
  for (const { operator, given, result, at, within } of program.steps) {
    const [args, kwargs] = unpacked(
      mapLeaves(given, (leaf) => (leaf instanceof Slot ? values[leaf.kind][leaf.index] : leaf)),
    );
    const variable = result instanceof Slot && at && within ? assignedName(within, at) : undefined;
    const made = nodeCall(operator, args);
    const node = add(made, PyDict.from(kwargs ?? []), variable ?? null);
    if (made[1] === operator.callee) callMethod(graph, "_name_target", [made[1], operator.name]);
    bind(result, node);
  }
  add(["output", "output", [new PyTuple(program.outputs.map((index) => values.tensor[index]))]]);
  return call(getAttr(fx, "GraphModule"), [null, graph]);
}

/** Gives the graph to a Python backend, which gives back what to call. */
export function customRunner(
  backend: PyValue,
  module: PyValue,
  instance: Instance,
  lifted: readonly number[],
): Runner {
  const [first] = instance.program.steps;
  const asAtStart = <Result>(action: () => Result): Result => {
    const context = currentContext();
    const { gradEnabled } = context;
    context.gradEnabled = first.gradEnabled;
    try {
      return action();
    } finally {
      context.gradEnabled = gradEnabled;
    }
  };
  const compiled = asAtStart(() =>
    callMethod(importModule("torch._dynamo._backends"), "compile_with", [
      backend,
      module,
      new PyList(argumentsOf(lifted, instance)),
      BigInt(instance.outputs.length),
    ]),
  );
  return (inputs, numbers) =>
    toArray(asAtStart(() => call(compiled, argumentsOf(lifted, { inputs, numbers })))).flatMap(tensorsIn);
}
