import { isSubtype, unionMembers } from "../types/relations";
import type { TensorType, Type } from "../types/types";
import { typeOfValue, valueHasType } from "../types/value-types";
import { Tensor } from "../values/tensor";
import type { ScriptValue } from "../values/values";
import { Node, type Origin, type Value } from "./graph";

export function isConstant(value: Value): boolean {
  return value.node.kind === "prim::Constant";
}

/** What a `prim::Constant` holds; undefined for any other value, and for a function. */
export function constantOf(value: Value): ScriptValue | undefined {
  return isConstant(value) ? value.node.attributes.value : undefined;
}

export function constantTensorOf(value: Value): Tensor | undefined {
  const constant = constantOf(value);
  return constant instanceof Tensor ? constant : undefined;
}

export function typeOfTensor({ dtype, shape, strides, quantization }: Tensor): TensorType {
  return { kind: "Tensor", dtype, shape, strides, ...(quantization && { quantization }) };
}

/** A constant that is in no block yet. `declared` tells what an empty container holds. */
export function constantNode(value: ScriptValue, declared?: Type, origin: Origin = {}): Node {
  const node = new Node("prim::Constant", [], [narrowestType(value, declared)], origin);
  node.attributes.value = value;
  return node;
}

function narrowestType(value: ScriptValue, declared: Type | undefined): Type {
  if (value instanceof Tensor) return typeOfTensor(value);
  const own = typeOfValue(value);
  if (!declared || declared.kind === "Any" || isSubtype(own, declared)) return own;
  return unionMembers(declared).find((member) => valueHasType(value, member)) ?? declared;
}

/** Puts a new constant just before `user`, whose origin it takes. */
export function insertConstant(user: Node, value: ScriptValue, declared?: Type): Value {
  return constantNode(value, declared, user.origin).insertBefore(user).output;
}
