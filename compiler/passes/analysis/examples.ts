// Tensors without data that stand for a graph's values, so that operators' own rules can say what they give.
import { evaluateNode } from "../../builtins/evaluate-node";
import { constantOf } from "../../ir/constants";
import type { Node, Value } from "../../ir/graph";
import { TensorDispatcher } from "../../operators/tensor-dispatcher";
import type { TensorType, Type } from "../../types/types";
import { withoutData } from "../../values/copy";
import { DTYPES, type DType } from "../../values/dtype";
import { contiguousStrides, sameQuantization, Storage, Tensor } from "../../values/tensor";
import type { ScriptValue } from "../../values/values";
import { UNDECLARED_ALIASES } from "./effects";

export interface KnownTensorType extends TensorType {
  readonly dtype: DType;
  readonly shape: readonly number[];
}

export function isKnownTensor(type: Type): type is KnownTensorType {
  return type.kind === "Tensor" && type.dtype !== undefined && type.shape !== undefined;
}

export function shapeOf({ type }: Value): readonly number[] | undefined {
  return type.kind === "Tensor" ? type.shape : undefined;
}

export function sameSizes(a: readonly number[] | undefined, b: readonly number[] | undefined): boolean {
  return a !== undefined && b !== undefined && a.length === b.length && a.every((size, at) => size === b[at]);
}

/** Strides along axes of one element address nothing, so they may differ. */
export function sameLayout(a: Type, b: Type): boolean {
  if (!isKnownTensor(a) || !isKnownTensor(b) || a.dtype !== b.dtype || !sameSizes(a.shape, b.shape))
    return false;
  if (!sameQuantization(a.quantization, b.quantization)) return false;
  const [first, second] = [stridesOf(a), stridesOf(b)];
  return a.shape.every((size, axis) => size === 1 || first[axis] === second[axis]);
}

export function stridesOf({ shape, strides }: KnownTensorType): readonly number[] {
  return strides ?? contiguousStrides(shape);
}

export function exampleOfType(type: KnownTensorType): Tensor {
  const strides = stridesOf(type);
  const extent = type.shape.reduce((sum, size, axis) => sum + Math.max(size - 1, 0) * strides[axis], 1);
  const example = new Tensor(
    new Storage(extent * DTYPES[type.dtype].bytes, undefined),
    type.dtype,
    type.shape,
    strides,
  );
  example.quantization = type.quantization;
  return example;
}

/** It takes lists as they were built, so the caller must know that nothing has changed them. */
export function exampleOf(value: Value): ScriptValue | undefined {
  const constant = constantOf(value);
  if (constant !== undefined) return withoutData(constant);
  if (isKnownTensor(value.type)) return exampleOfType(value.type);
  return value.node.kind === "prim::ListConstruct" ? examplesOf(value.node.inputs) : undefined;
}

export function examplesOf(
  values: readonly Value[],
  example: (value: Value) => ScriptValue | undefined = exampleOf,
): ScriptValue[] | undefined {
  const examples: ScriptValue[] = [];
  for (const value of values) {
    const item = example(value);
    if (item === undefined) return undefined;
    examples.push(item);
  }
  return examples;
}

let shapeRules: TensorDispatcher | undefined;

/** Runs operators' shape rules and no kernel. */
export function shapeDispatcher(): TensorDispatcher {
  return (shapeRules ??= new TensorDispatcher({}, { checking: true }));
}

/** Whether a node with known shapes gives a view of its first input. A `reshape` or a `to` does so only at times. */
export function givesView(node: Node): boolean {
  if (!node.schema?.results.some(({ alias }) => alias) && !UNDECLARED_ALIASES.test(node.kind)) return false;
  const args = examplesOf(node.inputs);
  if (!args) return true;
  const [source] = args;
  const [result] = evaluateNode(node, args, shapeDispatcher());
  return !(source instanceof Tensor && result instanceof Tensor) || source.storage === result.storage;
}
