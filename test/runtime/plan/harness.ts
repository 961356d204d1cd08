import { expect } from "vitest";
import { constantNode, typeOfTensor } from "#compiler/ir/constants";
import { Graph, Node, type Value } from "#compiler/ir/graph";
import { TensorDispatcher } from "#compiler/operators/tensor-dispatcher";
import { schemaById } from "#compiler/schemas/registry";
import { listOf, TENSOR } from "#compiler/types/types";
import { tensorOf, toScalars } from "#compiler/values/data";
import { elementCount, Tensor } from "#compiler/values/tensor";
import { availableIsas, compilePlan, planUnavailableReason, whyNotPlannable } from "#runtime/plan/plan";
import { PORTABLE_KERNELS } from "#runtime/portable/kernels";

export const noAddon = planUnavailableReason() !== undefined;
export const portable = new TensorDispatcher(PORTABLE_KERNELS);

/** Calls `aten::<overload>`. Numbers become ints wherever the schema wants them. */
export type Op = (overload: string, ...args: unknown[]) => Tensor;
export type Program = (op: Op, ...inputs: Tensor[]) => Tensor | Tensor[];

let state = 1;
let seededFor = "";
/** Seeded values between -scale and scale. Each test starts afresh, since files share this module in any order. */
export function random(shape: number[], scale = 1): Tensor {
  const { testPath, currentTestName } = expect.getState();
  const test = `${testPath} ${currentTestName}`;
  if (test !== seededFor) [state, seededFor] = [1, test];
  const next = () => ((state = (state * 48271) % 2147483647) / 2 ** 30 - 1) * scale;
  return tensorOf("float32", shape, Array.from({ length: elementCount(shape) }, next));
}

export const floats = (...values: number[]) => tensorOf("float32", [values.length], values);
export const numbersOf = (tensor: Tensor) => Array.from(toScalars(tensor), Number);

/** Runs `program` on the portable kernels, and records it. Tensors that it closes over become constants. */
export function record(inputs: Tensor[], program: Program) {
  const graph = new Graph();
  const values = new Map<unknown, Value>(inputs.map((input) => [input, graph.addInput(typeOfTensor(input))]));
  const valueOf = (arg, type?): Value => {
    if (Array.isArray(arg) && arg[0] instanceof Tensor) {
      const items = arg.map((item) => valueOf(item));
      return graph.append(new Node("prim::ListConstruct", items, [listOf(TENSOR)])).output;
    }
    return values.get(arg) ?? graph.append(constantNode(arg, type)).output;
  };
  const op: Op = (overload, ...given) => {
    const schema = schemaById(overload.includes("::") ? overload : `aten::${overload}`)!;
    const args = schema.parameters.map((parameter, i) =>
      coerce(given[i] ?? parameter.default ?? null, parameter.type),
    );
    const { storage, dtype, shape, strides, offset, quantization } = portable.call(schema.id, args) as Tensor;
    const result = Object.assign(new Tensor(storage, dtype, shape, strides, offset), { quantization });
    const operands = args.map((arg, i) => valueOf(arg, schema.parameters[i].type));
    const node = graph.append(new Node(schema.name, operands, [typeOfTensor(result)]));
    node.schema = schema;
    values.set(result, node.output);
    return result;
  };
  const expected = [program(op, ...inputs)].flat();
  for (const result of expected) graph.addOutput(valueOf(result));
  return { graph, expected };
}

function coerce(arg, type) {
  if (type.kind === "Optional") return coerce(arg, type.element);
  if (Array.isArray(arg)) return arg.map((item) => coerce(item, type.element));
  return type.kind === "int" && typeof arg === "number" ? BigInt(arg) : arg;
}

/** Finite values within `tolerance` of the largest; infinities and NaNs exactly where they are expected. */
export function expectClose(actual: Tensor, expected: Tensor, tolerance: number, label: string) {
  expect([actual.dtype, actual.shape], label).toEqual([expected.dtype, expected.shape]);
  const [got, wanted] = [actual, expected].map(numbersOf);
  const allowed =
    tolerance * wanted.reduce((most, x) => (Number.isFinite(x) ? Math.max(most, Math.abs(x)) : most), 1);
  const at = wanted.findIndex((x, i) => !Object.is(x, got[i]) && !(Math.abs(x - got[i]) <= allowed));
  if (at >= 0) expect(got[at], `${label}, element ${at}`).toBe(wanted[at]);
}

/** Compares the plan of every instruction set with the portable kernels. Gives the fastest one's kernels. */
export function checkPlan(inputs: Tensor[], program: Program, tolerance = 1e-5): string[] {
  const { graph, expected } = record(inputs, program);
  expect(graph.nodes().map(whyNotPlannable).filter(Boolean)).toEqual([]);
  const kernels = availableIsas().map((isa, i) => {
    const plan = compilePlan(graph, { threads: 1 + ((state + i) % 3), isa });
    plan
      .run(inputs)
      .forEach((result, i) => expectClose(result, expected[i], tolerance, `${isa}, result ${i}`));
    return plan.steps.map(({ kernel }) => kernel);
  });
  return kernels[0];
}
