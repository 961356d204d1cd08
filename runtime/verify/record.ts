// Runs a graph once, and writes down its tensor operators with what they were given.
import { constantOf } from "#compiler/ir/constants";
import type { Graph, Node, Value } from "#compiler/ir/graph";
import { type Dispatcher, ScriptError, UnsupportedError } from "#compiler/operators/dispatcher";
import { isPure } from "#compiler/passes/analysis/effects";
import { reachableTensors } from "#compiler/passes/analysis/contents";
import { containsType } from "#compiler/types/relations";
import { TENSOR, type Type } from "#compiler/types/types";
import { copyOfTensor } from "#compiler/values/copy";
import { wrappedNumbers } from "#compiler/values/promotion";
import { Tensor } from "#compiler/values/tensor";
import type { ScriptObject, ScriptValue } from "#compiler/values/values";
import { watchedExecutor } from "../session/watch";
import { type Leaf, type Operand, Slot, type Step, type Tape } from "./tape";
import { copiesOf, tensorsOf } from "./values";

/** How far back the numbers that lead to an exception are followed. */
const DEEPEST_CAUSE = 6;

const holdsTensors = (type: Type): boolean => containsType(type, ({ kind }) => kind === "Tensor");

/** Operators on containers are left out: a tensor is known by its identity, wherever it has been. */
function isTensorOperator({ schema }: Node): boolean {
  if (!schema || schema.parameters.some(({ type }) => type.kind === "Dict")) return false;
  const writes = schema.parameters.some(({ type, alias }) => alias?.writes && type.kind === "Tensor");
  return writes || schema.results.some(({ type }) => holdsTensors(type));
}

class Recorder {
  readonly steps: Step[] = [];
  private readonly slots = new WeakMap<Tensor, Slot>();
  private readonly sources = new Map<Slot, { live: Tensor; version: number; copy: Tensor }>();
  /** What each value last was. Tensors are kept only where a number came of them. */
  private readonly held = new Map<Value, ScriptValue>();
  private running:
    { node: Node; inputs: readonly ScriptValue[]; operands: Operand[]; version: number } | undefined;

  constructor(private readonly given: ReadonlySet<Tensor>) {}

  get leaves(): Map<Slot, Leaf> {
    const entries = [...this.sources].map(([slot, { live, version, copy }]) => {
      const isWeight = !this.given.has(live) && live.storage.version === version;
      return [slot, { tensor: copy, isWeight }] as const;
    });
    return new Map(entries);
  }

  before(node: Node, inputs: readonly ScriptValue[]): void {
    const isKept = isTensorOperator(node);
    const operands = isKept ? inputs.map((input, at) => this.operand(input, node.inputs[at].name)) : [];
    if (!isKept) node.inputs.forEach((value, at) => this.held.set(value, inputs[at]));
    this.running = { node, inputs, operands, version: versionOf(inputs) };
  }

  after(node: Node, outputs: readonly ScriptValue[]): void {
    const { running } = this;
    this.running = undefined;
    if (running?.node !== node || !isTensorOperator(node)) {
      node.outputs.forEach((value, at) => outputs[at] instanceof Tensor || this.held.set(value, outputs[at]));
      return;
    }
    const [first] = outputs;
    const unpacks = outputs.length === 1 && Array.isArray(first);
    const results = (unpacks ? first : outputs).map((result, at) => {
      const value = unpacks ? undefined : node.outputs[at];
      const isPlain = !value || (result instanceof Tensor && value.type.kind === "Tensor");
      const slot = new Slot(isPlain ? TENSOR : value.type, value?.name);
      if (result instanceof Tensor && isPlain) this.slots.set(result, slot);
      return slot;
    });
    const writes = versionOf(running.inputs) !== running.version;
    this.steps.push({ node, operands: running.operands, results, unpacks, writes });
  }

  /** Ends the tape with the node that has just thrown. False if it is one that a tape cannot hold. */
  addFailure(): boolean {
    if (!this.running) return false;
    const { node, inputs, operands } = this.running;
    if (node.kind === "prim::RaiseException") {
      const branch = node.block?.owner?.kind === "prim::If" ? node.block.owner : undefined;
      const condition = branch && this.cause(branch.inputs[0], DEEPEST_CAUSE);
      const guard = condition && { condition, when: branch.blocks[0] === node.block };
      this.steps.push({ node, operands: inputs.map((literal) => ({ literal })), results: [], guard });
      return true;
    }
    if (!node.schema) return false;
    const given = isTensorOperator(node)
      ? operands
      : node.inputs.map((value, at) => this.cause(value, DEEPEST_CAUSE) ?? this.operand(inputs[at]));
    this.steps.push({
      node,
      operands: given,
      results: node.outputs.map(({ type }) => new Slot(plain(type))),
    });
    return true;
  }

  operand(value: ScriptValue, name?: string): Operand {
    if (Array.isArray(value))
      return tensorsOf(value).length > 0
        ? { items: value.map((item) => this.operand(item)) }
        : { literal: [...value] };
    if (!(value instanceof Tensor)) return { literal: value };
    const known = this.slots.get(value);
    if (known) return known;
    if (wrappedNumbers.has(value)) return { literal: value };
    const slot = new Slot(TENSOR, name);
    this.slots.set(value, slot);
    this.sources.set(slot, { live: value, version: value.storage.version, copy: copyOfTensor(value) });
    return slot;
  }

  /** A number with the steps that computed it, so that a check which fails still reads as a check. */
  private cause(value: Value, depth: number): Operand | undefined {
    const { node } = value;
    if (node.kind === "prim::If") {
      const taken = this.lastValue(node.inputs[0]);
      const result = node.blocks[taken ? 0 : 1].outputs[node.outputs.indexOf(value)];
      // `a and b` gives a constant where `a` has settled it.
      const isSettled = constantOf(result) === taken;
      return taken === undefined ? undefined : this.cause(isSettled ? node.inputs[0] : result, depth);
    }
    const held = this.lastValue(value);
    if (held === undefined) return undefined;
    const isFollowed =
      depth > 0 && node.schema && node.outputs.length === 1 && isPure(node) && !holdsTensors(value.type);
    const operands = isFollowed ? node.inputs.map((input) => this.cause(input, depth - 1)) : [undefined];
    if (!operands.every((operand) => operand !== undefined)) return this.operand(held, value.name);
    const result = new Slot(value.type, value.name);
    this.steps.push({ node, operands, results: [result] });
    return result;
  }

  private lastValue(value: Value): ScriptValue | undefined {
    const { node } = value;
    if (node.kind !== "prim::If") return this.held.has(value) ? this.held.get(value) : constantOf(value);
    const taken = this.lastValue(node.inputs[0]);
    return taken === undefined
      ? undefined
      : this.lastValue(node.blocks[taken ? 0 : 1].outputs[node.outputs.indexOf(value)]);
  }
}

const plain = (type: Type): Type => (type.kind === "Tensor" ? TENSOR : type);

const versionOf = (inputs: readonly ScriptValue[]): number =>
  tensorsOf([...inputs]).reduce((sum, { storage }) => sum + storage.version, 0);

/** The tape ends at an exception, if there is one. Undefined where no tape can show that exception. */
export function record(
  graph: Graph,
  self: ScriptObject | undefined,
  given: readonly ScriptValue[],
  dispatcher: Dispatcher,
): Tape | undefined {
  const args = copiesOf(given);
  const recorder = new Recorder(new Set(reachableTensors(args)));
  let outputs: readonly Operand[];
  try {
    const [result] = watchedExecutor({ dispatcher }, recorder).compileGraph(graph)([
      ...(self ? [self] : []),
      ...args,
    ]);
    outputs = tensorsOf(result).map((tensor) => recorder.operand(tensor));
  } catch (error) {
    if (!(error instanceof ScriptError || error instanceof UnsupportedError)) throw error;
    if (!recorder.addFailure()) return undefined;
    outputs = recorder.steps[recorder.steps.length - 1].results;
  }
  return {
    leaves: recorder.leaves,
    steps: recorder.steps,
    outputs: outputs.filter((one) => one instanceof Slot),
  };
}
