import { ScriptError } from "../operators/dispatcher";
import type { Type } from "../types/types";
import { tensorToNested } from "../values/data";
import { DTYPES } from "../values/dtype";
import type { Tensor } from "../values/tensor";
import type { ScriptValue } from "../values/values";

const CATEGORIES: Readonly<Record<string, string>> = {
  int: "integer",
  float: "float",
  bool: "bool",
  complex: "complex",
};

/** `tensor.tolist()`, which must give the type that its annotation promised. */
export function tensorToList(tensor: Tensor, type: Type): ScriptValue {
  let [element, rank] = [type, 0];
  for (; element.kind === "List"; rank++) element = element.element;
  if (rank !== tensor.rank) {
    throw new ScriptError(`tolist() is annotated with ${rank} dimensions, but the tensor has ${tensor.rank}`);
  }
  if (CATEGORIES[element.kind] !== DTYPES[tensor.dtype].category) {
    throw new ScriptError(
      `tolist() is annotated with ${element.kind} items, but the tensor is ${tensor.dtype}`,
    );
  }
  return tensorToNested(tensor);
}
