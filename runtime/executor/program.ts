// Turns a graph into closures over a frame, which is an array with one slot per value.
import { constantOf, type Operation } from "#compiler/builtins/node-rules";
import type { Block, Graph, Node, Value } from "#compiler/ir/graph";
import type { ScriptObject, ScriptValue } from "#compiler/values/values";
import { locateError } from "./errors";
import type { Executor, NodeFunction } from "./executor";
import { lastUses } from "./liveness";
import { compileOperation } from "./operations";

type Frame = ScriptValue[];
type Step = (frame: Frame) => void;

/** The slot that holds the objects whose `with` blocks are open. */
const ENTERED = 0;

export function compileProgram(graph: Graph, executor: Executor): NodeFunction {
  const compiler = new ProgramCompiler(executor);
  const inputs = compiler.slotsOf(graph.inputs);
  const body = compiler.block(graph);
  const outputs = compiler.slotsOf(graph.outputs);
  const { template } = compiler;
  return (args) => {
    const frame = template.slice();
    write(frame, inputs, args);
    try {
      body(frame);
    } catch (error) {
      for (const object of enteredObjects(frame).toReversed()) exitContext(executor, object);
      throw error;
    }
    return read(frame, outputs);
  };
}

class ProgramCompiler {
  /** A fresh frame, with the constants in place. */
  readonly template: Frame = [null];
  private readonly slots = new Map<Value, number>();

  constructor(private readonly executor: Executor) {}

  slotsOf(values: readonly Value[]): number[] {
    return values.map((value) => {
      let slot = this.slots.get(value);
      if (slot === undefined) this.slots.set(value, (slot = this.template.push(null) - 1));
      return slot;
    });
  }

  block(block: Block): Step {
    const dying = lastUses(block);
    const steps: Step[] = [];
    for (const node of block.nodes()) {
      if (node.kind === "prim::Constant") {
        this.template[this.slotsOf(node.outputs)[0]] = constantOf(node);
        continue;
      }
      steps.push(this.node(node));
      const dead = dying.get(node);
      if (dead) steps.push(release(this.slotsOf(dead)));
    }
    return (frame) => {
      for (let index = 0; index < steps.length; index++) steps[index](frame);
    };
  }

  private node(node: Node): Step {
    const supplied = this.executor.options.compileNode?.(node, this.executor);
    if (supplied) return this.operation(node, { many: supplied });
    if (node.kind === "prim::If") return this.branch(node);
    if (node.kind === "prim::Loop") return this.loop(node);
    if (node.kind === "prim::Enter" || node.kind === "prim::Exit") return this.context(node);
    return this.operation(node, compileOperation(node, this.executor));
  }

  private operation(node: Node, operation: Operation): Step {
    const inputs = this.slotsOf(node.inputs);
    const outputs = this.slotsOf(node.outputs);
    const [output] = outputs;
    return (frame) => {
      const args = read(frame, inputs);
      try {
        if ("one" in operation) frame[output] = operation.one(args);
        else write(frame, outputs, operation.many(args));
      } catch (error) {
        throw locateError(error, node, args);
      }
    };
  }

  private branch(node: Node): Step {
    const [condition] = this.slotsOf(node.inputs);
    const outputs = this.slotsOf(node.outputs);
    const [whenTrue, whenFalse] = node.blocks.map((block): Step => {
      const body = this.block(block);
      const results = this.slotsOf(block.outputs);
      const done = release(this.slotsOf(ownOutputs(block)));
      return (frame) => {
        body(frame);
        for (let index = 0; index < outputs.length; index++) frame[outputs[index]] = frame[results[index]];
        done(frame);
      };
    });
    return (frame) => (frame[condition] ? whenTrue(frame) : whenFalse(frame));
  }

  private loop(node: Node): Step {
    const [block] = node.blocks;
    const [tripCount, firstCondition, ...initial] = this.slotsOf(node.inputs);
    const [counter, ...carried] = this.slotsOf(block.inputs);
    const body = this.block(block);
    const [nextCondition, ...next] = this.slotsOf(block.outputs);
    const outputs = this.slotsOf(node.outputs);
    const done = release(this.slotsOf(ownOutputs(block)));
    return (frame) => {
      const trips = Number(frame[tripCount]);
      let proceed = frame[firstCondition];
      let values = read(frame, initial);
      for (let trip = 0; proceed && trip < trips; trip++) {
        frame[counter] = BigInt(trip);
        write(frame, carried, values);
        body(frame);
        proceed = frame[nextCondition];
        values = read(frame, next);
      }
      done(frame);
      write(frame, outputs, values);
    };
  }

  private context(node: Node): Step {
    const [input] = this.slotsOf(node.inputs);
    const outputs = this.slotsOf(node.outputs);
    return (frame) => {
      const object = frame[input] as ScriptObject;
      const entered = enteredObjects(frame);
      try {
        if (node.kind === "prim::Enter") {
          write(frame, outputs, [this.executor.callMethod(object, "__enter__", [])]);
          frame[ENTERED] = [...entered, object];
        } else {
          frame[ENTERED] = entered.slice(0, -1);
          write(frame, outputs, [exitContext(this.executor, object)]);
        }
      } catch (error) {
        throw locateError(error, node);
      }
    };
  }
}

function enteredObjects(frame: Frame): ScriptObject[] {
  return (frame[ENTERED] ?? []) as ScriptObject[];
}

function exitContext(executor: Executor, object: ScriptObject): ScriptValue {
  return executor.callMethod(object, "__exit__", [null, null, null]);
}

/** The results that a block itself computes, which nothing needs once they are handed on. */
function ownOutputs(block: Block): Value[] {
  return block.outputs.filter(({ node }) => node.block === block && node.kind !== "prim::Constant");
}

function release(slots: readonly number[]): Step {
  return (frame) => {
    for (let index = 0; index < slots.length; index++) frame[slots[index]] = null;
  };
}

function read(frame: Frame, slots: readonly number[]): ScriptValue[] {
  const values = new Array<ScriptValue>(slots.length);
  for (let index = 0; index < slots.length; index++) values[index] = frame[slots[index]];
  return values;
}

function write(frame: Frame, slots: readonly number[], values: readonly ScriptValue[]): void {
  for (let index = 0; index < slots.length; index++) frame[slots[index]] = values[index];
}
