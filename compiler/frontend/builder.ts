import type { Span } from "#python/source";
import type { Findings } from "../diagnostics/findings";
import { type Block, Graph, Node, type NodeAttributes, type Value } from "../ir/graph";
import { ERROR, type Type } from "../types/types";
import { typeOfValue } from "../types/value-types";
import type { ScriptValue } from "../values/values";

/** The function being compiled, as sugared values see it: where nodes go, and where faults are recorded. */
export class Builder {
  readonly graph = new Graph();
  /** New nodes go at the end of this block. */
  block: Block = this.graph;

  constructor(
    readonly functionName: string,
    readonly findings: Findings,
  ) {}

  emit(
    kind: string,
    inputs: readonly Value[],
    outputTypes: readonly Type[],
    span: Span,
    attributes?: NodeAttributes,
  ): Node {
    const node = new Node(kind, inputs, outputTypes, { span });
    if (attributes) node.attributes = attributes;
    return this.block.append(node);
  }

  constant(value: ScriptValue, span: Span, type: Type = typeOfValue(value)): Value {
    return this.emit("prim::Constant", [], [type], span, { value }).output;
  }

  /** Stands for a value whose fault, or whose being unknown, is on record. */
  errorValue(span: Span, type: Type = ERROR): Value {
    return this.emit("prim::Uninitialized", [], [type], span).output;
  }

  within<Result>(block: Block, action: () => Result): Result {
    const outer = this.block;
    this.block = block;
    try {
      return action();
    } finally {
      this.block = outer;
    }
  }
}

/** What a `prim::Constant` holds; undefined for any other value. */
export function constantOf(value: Value): ScriptValue | undefined {
  return value.node.kind === "prim::Constant" ? value.node.attributes.value : undefined;
}
