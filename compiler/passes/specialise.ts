import { insertConstant, typeOfTensor } from "../ir/constants";
import { type Graph, Node, type Value } from "../ir/graph";
import { containedTypes } from "../types/relations";
import type { Type } from "../types/types";
import { valueHasType } from "../types/value-types";
import { Tensor } from "../values/tensor";
import { ScriptTuple, type ScriptValue } from "../values/values";
import { AliasAnalysis } from "./analysis/aliases";

/**
 * Narrows the last inputs of a graph to arguments like `examples`: tensors of the same dtype, shape and strides,
 * lists and tuples of the same length, and with `fixNumbers` the very same numbers, flags and strings.
 */
export function specialiseInputs(graph: Graph, examples: readonly ScriptValue[], fixNumbers: boolean): void {
  const aliases = new AliasAnalysis(graph);
  const [first = graph.returnNode] = graph.nodes();

  const narrow = (value: Value, example: ScriptValue): void => {
    if (!valueHasType(example, value.type)) return;
    if (example instanceof Tensor) {
      value.type = aliases.isReshaped(value) ? { kind: "Tensor" } : typeOfTensor(example);
    } else if (example === null || typeof example !== "object") {
      if (fixNumbers || example === null) value.replaceAllUsesWith(insertConstant(first, example));
    } else if (example instanceof ScriptTuple && value.type.kind === "Tuple") {
      spread(value, "Tuple", value.type.elements, example.items);
    } else if (Array.isArray(example) && value.type.kind === "List" && isOnlyRead(value)) {
      const [element] = containedTypes(value.type);
      spread(
        value,
        "List",
        example.map(() => element),
        example,
      );
    }
  };

  // A copy of a list can stand for it unless a write, or the caller, could tell the two apart.
  const isOnlyRead = (list: Value): boolean =>
    !aliases.isWritten(list) &&
    list.uses.every(({ node }) => node.schema !== undefined || node.kind === "prim::ListUnpack");

  const spread = (
    whole: Value,
    kind: "List" | "Tuple",
    types: readonly Type[],
    items: readonly ScriptValue[],
  ): void => {
    const rebuilt = new Node(`prim::${kind}Construct`, [], [whole.type]);
    whole.replaceAllUsesWith(rebuilt.output);
    const parts = new Node(`prim::${kind}Unpack`, [whole], types).insertBefore(first);
    rebuilt.setInputs(parts.outputs);
    parts.outputs.forEach((part, at) => narrow(part, items[at]));
    rebuilt.insertBefore(first);
  };

  graph.inputs
    .slice(graph.inputs.length - examples.length)
    .forEach((input, at) => narrow(input, examples[at]));
}
