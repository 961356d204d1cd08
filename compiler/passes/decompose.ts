import { constantNode, typeOfTensor } from "../ir/constants";
import { replaceNode } from "../ir/edit";
import { type Graph, Node, type Value } from "../ir/graph";
import {
  type Dispatcher,
  type OperatorFunction,
  ScriptError,
  UnsupportedError,
} from "../operators/dispatcher";
import { expand, operatorOf } from "../operators/registry";
import { schemaById } from "../schemas/registry";
import type { Schema } from "../schemas/schema";
import { listOf, TENSOR, type Type } from "../types/types";
import { MissingDataError, Tensor } from "../values/tensor";
import { ScriptTuple, type ScriptValue } from "../values/values";
import { AliasAnalysis } from "./analysis/aliases";
import { isPure } from "./analysis/effects";
import { exampleOf, shapeDispatcher } from "./analysis/examples";
import type { PassOptions } from "./pass";

/** The most nodes that one graph may gain, which bounds the wait for a new input shape. */
const NODE_BUDGET = 24_000;

/**
 * Writes out float32 operators that are defined in terms of others, such as `lstm` and `einsum`, so that their
 * parts are fused and planned with their neighbours. A backend names with `keeps` those that it runs whole.
 */
export function decompose(
  graph: Graph,
  keeps: (kind: string) => boolean,
  { record, patience = 1 }: PassOptions = {},
): void {
  const opens = (schema: Schema): boolean =>
    !keeps(schema.name) &&
    operatorOf(schema)?.kind === "decomposition" &&
    schema.results.every(({ alias, type }) => !alias && type.kind === "Tensor");
  const candidates = graph.allNodes().filter((node) => node.schema && opens(node.schema) && isPure(node));
  if (candidates.length === 0) return;
  const aliases = new AliasAnalysis(graph);
  const isSettled = (value: Value): boolean =>
    value.type.kind === "List"
      ? !aliases.isResized(value) && value.node.inputs.every(isSettled)
      : !aliases.isReshaped(value);
  let budget = NODE_BUDGET * patience;
  for (const node of candidates.filter(({ inputs }) => inputs.every(isSettled))) {
    const recorder = new Recorder(node, opens, budget);
    const results = recorder.writeOut();
    if (!results) continue;
    record?.("decompose", node);
    budget -= recorder.nodes.length;
    replaceNode(node, results);
  }
}

/** Runs a decomposition on tensors without data, and puts a node before `place` for each call that it makes. */
class Recorder implements Dispatcher {
  readonly nodes: Node[] = [];
  private readonly values = new Map<Tensor, Value>();

  constructor(
    private readonly place: Node,
    private readonly opens: (schema: Schema) => boolean,
    private readonly budget: number,
  ) {}

  /** Undefined, with the graph as it was, where the decomposition needs more than shapes or writes in place. */
  writeOut(): Value[] | undefined {
    const { schema, inputs } = this.place;
    try {
      const args = inputs.map((input) => this.exampleFor(input));
      if (!schema || ![...this.values.keys()].some(({ dtype }) => dtype === "float32")) return undefined;
      const result = expand(schema, args, this);
      const results = result instanceof ScriptTuple ? result.items : [result];
      return results.map((tensor) => this.values.get(tensor as Tensor) ?? refuse());
    } catch (error) {
      if (![ScriptError, UnsupportedError, MissingDataError].some((kind) => error instanceof kind))
        throw error;
      for (const node of this.nodes.toReversed()) node.destroy();
      return undefined;
    }
  }

  resolve({ id }: Schema): OperatorFunction {
    return (args) => this.call(id, args);
  }

  call(id: string, given: readonly ScriptValue[]): ScriptValue {
    const schema = schemaById(id) ?? refuse();
    const args = schema.parameters.map((parameter, at) =>
      at < given.length ? given[at] : (parameter.default ?? null),
    );
    if (this.opens(schema)) return expand(schema, args, this);
    const result = shapeDispatcher().call(id, args);
    const results = result instanceof ScriptTuple ? result.items : [result];
    if (!results.flat().some((item) => item instanceof Tensor)) return result;
    const inputs = args.map((arg, at) => this.valueOf(arg, schema.parameters[at].type));
    const types = schema.results.map(({ type }) => type);
    const node = this.insert(new Node(schema.name, inputs, types, this.place.origin));
    node.schema = schema;
    // An example does not know where in its storage the real tensor starts.
    if (!isPure(node) || schema.name === "aten::as_strided" || this.nodes.length > this.budget) refuse();
    results.forEach((item, at) => this.bind(item, node.outputs[at]));
    return result;
  }

  private exampleFor(value: Value): ScriptValue {
    const example = exampleOf(value);
    if (example === undefined) refuse();
    const original = value.node.attributes.value;
    if (example instanceof Tensor) this.values.set(example, value);
    else if (Array.isArray(example)) {
      example.forEach((item, at) => {
        if (!(item instanceof Tensor)) return;
        const held = Array.isArray(original) ? this.valueOf(original[at], TENSOR) : value.node.inputs[at];
        this.values.set(item, held);
      });
    }
    return example;
  }

  private bind(result: ScriptValue, value: Value): void {
    if (result instanceof Tensor) {
      value.type = typeOfTensor(result);
      this.values.set(result, value);
    } else if (Array.isArray(result)) {
      const types = result.map(() => TENSOR);
      const { outputs } = this.insert(new Node("prim::ListUnpack", [value], types, this.place.origin));
      result.forEach((item, at) => this.bind(item, outputs[at]));
    }
  }

  private valueOf(arg: ScriptValue, type: Type): Value {
    const { origin } = this.place;
    if (Array.isArray(arg) && arg.some((item) => item instanceof Tensor)) {
      const items = arg.map((item) => this.valueOf(item, TENSOR));
      const listType = type.kind === "List" ? type : listOf(TENSOR);
      return this.insert(new Node("prim::ListConstruct", items, [listType], origin)).output;
    }
    const known = arg instanceof Tensor ? this.values.get(arg) : undefined;
    if (known) return known;
    if (arg instanceof Tensor && !arg.storage.hasData) refuse();
    return this.insert(constantNode(arg, type, origin)).output;
  }

  private insert(node: Node): Node {
    this.nodes.push(node);
    return node.insertBefore(this.place);
  }
}

function refuse(): never {
  throw new UnsupportedError("writing this operator out");
}
