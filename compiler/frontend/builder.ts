import type { Span } from "#python/source";
import { Findings } from "../diagnostics/findings";
import { type Block, Graph, Node, type NodeAttributes, type Value } from "../ir/graph";
import { containedTypes } from "../types/relations";
import { ERROR, listOf, tupleOf, type Type } from "../types/types";
import { typeOfValue } from "../types/value-types";
import type { ScriptValue } from "../values/values";

/** The function being compiled, as sugared values see it: where nodes go, and where faults are recorded. */
export class Builder {
  readonly graph = new Graph();
  /** New nodes go at the end of this block. */
  block: Block = this.graph;
  /** The statement at hand, if a fix may put a line above it. */
  statement: Span | undefined;

  constructor(
    readonly functionName: string,
    public findings: Findings,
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

  list(element: Type, items: readonly Value[], span: Span): Value {
    return this.emit("prim::ListConstruct", items, [listOf(element)], span).output;
  }

  tuple(items: readonly Value[], span: Span, type: Type = tupleOf(items.map((item) => item.type))): Value {
    return this.emit("prim::TupleConstruct", items, [type], span).output;
  }

  /** The items of a value of a tuple type. */
  untuple(tuple: Value, span: Span): readonly Value[] {
    if (tuple.node.kind === "prim::TupleConstruct") return tuple.node.inputs;
    return this.emit("prim::TupleUnpack", [tuple], containedTypes(tuple.type), span).outputs;
  }

  tupleItem(tuple: Value, index: number, span: Span): Value {
    const inputs = [tuple, this.constant(BigInt(index), span)];
    return this.emit("prim::TupleIndex", inputs, [containedTypes(tuple.type)[index]], span).output;
  }

  cast(value: Value, type: Type, span: Span): Value {
    return this.emit("prim::unchecked_cast", [value], [type], span).output;
  }

  /** Runs `action`, and takes back the nodes that it added unless `keep` approves of its result. */
  tentatively<Result>(action: () => Result, keep: (result: Result) => boolean): Result {
    const { returnNode } = this.block;
    const last = returnNode.previous;
    const result = action();
    if (!keep(result)) while (returnNode.previous !== last) returnNode.previous?.destroy();
    return result;
  }

  /** Drops what `action` finds: for code that PyTorch may never compile. */
  muted<Result>(action: () => Result): Result {
    const { findings } = this;
    this.findings = new Findings();
    try {
      return action();
    } finally {
      this.findings = findings;
    }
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
