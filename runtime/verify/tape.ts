// One call of a model as a straight line of operators, which can be cut anywhere.
import { withoutOptional } from "#compiler/frontend/conversions";
import { constantNode } from "#compiler/ir/constants";
import { Graph, Node, type Value } from "#compiler/ir/graph";
import type { Model } from "#compiler/model";
import { TENSOR, type Type } from "#compiler/types/types";
import type { Tensor } from "#compiler/values/tensor";
import type { ScriptValue } from "#compiler/values/values";

export interface Call {
  readonly model: Model;
  readonly args: readonly ScriptValue[];
}

/** A variable. It is assigned once. */
export class Slot {
  constructor(
    readonly type: Type = TENSOR,
    readonly name?: string,
  ) {}
}

export type Operand = Slot | { readonly literal: ScriptValue } | { readonly items: readonly Operand[] };

export interface Step {
  /** In the original graph. */
  readonly node: Node;
  readonly operands: readonly Operand[];
  readonly results: readonly Slot[];
  /** The node gives one list, and the results are its items. */
  readonly unpacks?: boolean;
  /** For a `raise`: it is reached where the condition has this value. */
  readonly guard?: { readonly condition: Operand; readonly when: boolean };
  /** It changed one of its operands. */
  readonly writes?: boolean;
}

export interface Leaf {
  readonly tensor: Tensor;
  /** The optimiser may take it for a constant. */
  readonly isWeight: boolean;
}

export interface Tape {
  readonly leaves: ReadonlyMap<Slot, Leaf>;
  readonly steps: readonly Step[];
  readonly outputs: readonly Slot[];
}

export function slotsIn(operand: Operand): Slot[] {
  if (operand instanceof Slot) return [operand];
  return "items" in operand ? operand.items.flatMap(slotsIn) : [];
}

export const slotsRead = ({ operands, guard }: Step): Slot[] =>
  [...operands, ...(guard ? [guard.condition] : [])].flatMap(slotsIn);

export function withOperands(step: Step, change: (operand: Operand) => Operand): Step {
  const inner = (operand: Operand): Operand =>
    change("items" in operand ? { items: operand.items.map(inner) } : operand);
  const guard = step.guard && { ...step.guard, condition: inner(step.guard.condition) };
  return { ...step, operands: step.operands.map(inner), guard };
}

/** Without the leaves that nothing reads. */
export function tidied({ leaves, steps, outputs }: Tape): Tape {
  const read = new Set([...steps.flatMap(slotsRead), ...outputs]);
  return { steps, outputs, leaves: new Map([...leaves].filter(([slot]) => read.has(slot))) };
}

/** The first steps, giving all that the rest would have needed of them. */
export function prefixOf(tape: Tape, count: number): Tape {
  const steps = tape.steps.slice(0, count);
  const needed = new Set([...tape.steps.slice(count).flatMap(slotsRead), ...tape.outputs]);
  const results = steps.flatMap((step, at) =>
    step.results.filter((slot) => at === count - 1 || needed.has(slot)),
  );
  return tidied({ ...tape, steps, outputs: results });
}

/** The fewest first steps that fail, given that all of them do. */
export async function shortestPrefix(tape: Tape, fails: (prefix: Tape) => Promise<boolean>): Promise<number> {
  let [passing, failing] = [0, tape.steps.length];
  while (failing - passing > 1) {
    const middle = (passing + failing) >> 1;
    if (await fails(prefixOf(tape, middle))) failing = middle;
    else passing = middle;
  }
  return failing;
}

/** The tape as a function whose weights are constants. `steps` leads back from its nodes. */
export function callOf(tape: Tape): Call & { readonly steps: ReadonlyMap<Node, Step> } {
  const graph = new Graph();
  const values = new Map<Slot, Value>();
  const steps = new Map<Node, Step>();
  const args: Tensor[] = [];
  for (const [slot, { tensor, isWeight }] of tape.leaves) {
    const value = isWeight
      ? graph.append(constantNode(tensor)).output
      : graph.addInput(TENSOR, `x${args.push(tensor) - 1}`);
    values.set(slot, value);
  }
  const valueOf = (operand: Operand, declared?: Type): Value => {
    if (operand instanceof Slot) {
      const value = values.get(operand);
      if (!value) throw new Error("A tape reads a variable that it has not assigned.");
      return value;
    }
    if ("literal" in operand) return graph.append(constantNode(operand.literal, declared)).output;
    const items = operand.items.map((item) => valueOf(item));
    return graph.append(new Node("prim::ListConstruct", items, [withoutOptional(declared ?? TENSOR)])).output;
  };
  for (const step of tape.steps) {
    const { node, operands, results, unpacks, guard } = step;
    const inputs = operands.map((operand, at) => valueOf(operand, node.inputs[at].type));
    const types = results.map(({ type }) => type);
    const copy = new Node(node.kind, inputs, unpacks ? [node.output.type] : types, node.origin);
    copy.schema = node.schema;
    steps.set(copy, step);
    if (guard) {
      const branch = graph.append(new Node("prim::If", [valueOf(guard.condition)], [], node.origin));
      [branch.addBlock(), branch.addBlock()][guard.when ? 0 : 1].append(copy);
    } else graph.append(copy);
    const { outputs } = unpacks ? graph.append(new Node("prim::ListUnpack", copy.outputs, types)) : copy;
    results.forEach((slot, at) => values.set(slot, outputs[at]));
  }
  const outputs = tape.outputs.map((slot) => valueOf(slot));
  const tuple: Type = { kind: "Tuple", elements: tape.outputs.map(({ type }) => type) };
  graph.addOutput(
    outputs.length === 1
      ? outputs[0]
      : graph.append(new Node("prim::TupleConstruct", outputs, [tuple])).output,
  );
  const parameters = graph.inputs.map(({ name = "", type }) => ({ name, type }));
  const results = [{ name: "", type: outputs.length === 1 ? tape.outputs[0].type : tuple }];
  const schema = { name: "model", id: "model", parameters, results };
  const fn = { name: "model", qualifiedName: "__torch__.model", span: undefined, schema, graph };
  return { model: { name: "model", function: fn }, args, steps };
}
