import type { Tensor } from "#compiler/values/tensor";
import { refuse } from "../../obstacles";
import { type Builder, Feature } from "../builder";

export interface Site {
  readonly to: Builder;
  /** What the operator gives for the example inputs, without data. It has checked the arguments on the way. */
  readonly results: readonly Tensor[];
}

/**
 * Takes the schema's arguments in order. An int is a number, a tensor that the model computes is a Feature, and
 * any other is a Tensor.
 */
export type Rule = (site: Site, ...args: never[]) => Feature | Feature[];

/** Keys list overloads, apart by spaces and with `aten::` left off. In-place overloads need no rule. */
export type Rules = Readonly<Record<string, Rule>>;

export function constant<Value>(value: Value | Feature, name: string): Value {
  return value instanceof Feature
    ? refuse(`NNAPI needs a constant ${name}, and this one is computed.`)
    : value;
}

export function real(x: Feature): Feature {
  return x.elements.type === "TENSOR_FLOAT32"
    ? x
    : refuse("It is converted for float32 only. Dequantize first.");
}
