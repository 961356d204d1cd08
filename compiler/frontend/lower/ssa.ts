import { constantNode } from "../../ir/constants";
import { copyNode } from "../../ir/copy";
import { type Block, type Graph, Node, type Value } from "../../ir/graph";
import { unifyOrUnion } from "../../types/relations";
import type { Type } from "../../types/types";

/** The variables of nested blocks. */
class Frame<Content> {
  readonly own = new Map<string, Content>();

  constructor(readonly parent?: Frame<Content>) {}

  find(name: string): Content | undefined {
    return this.own.get(name) ?? this.parent?.find(name);
  }
}

/** The variables that flow out of each branch, loop or `with`, and their types. */
type Flows = Map<Node, ReadonlyMap<string, Type>>;

const nameOf = (node: Node): string => node.attributes.name ?? "";

/** Replaces `prim::Load` and `prim::Store` by the values themselves, and gives loops their tests. */
export function toSsa(graph: Graph): void {
  const flows: Flows = new Map();
  findFlows(graph, undefined, flows);
  new Renamer(flows).rename(graph, new Frame());
}

function findFlows(block: Block, parent: Frame<Type> | undefined, flows: Flows): Frame<Type> {
  const frame = new Frame(parent);
  for (const node of block.nodes()) {
    if (node.kind === "prim::Store") frame.own.set(nameOf(node), node.inputs[0].type);
    if (node.blocks.length === 0) continue;
    const inner = (node.kind === "prim::Loop" ? node.blocks.slice(0, 1) : node.blocks).map((child) =>
      findFlows(child, frame, flows),
    );
    const paths = { "prim::If": inner, "prim::With": inner, "prim::Loop": [frame, ...inner] }[node.kind];
    if (!paths) continue;
    const flow = new Map<string, Type>();
    for (const name of inner.flatMap(({ own }) => [...own.keys()]).sort()) {
      const types = paths.map((path) => path.find(name));
      if (types.every((type) => type !== undefined)) flow.set(name, types.reduce(unifyOrUnion));
    }
    for (const [name, type] of flow) frame.own.set(name, type);
    flows.set(node, flow);
  }
  return frame;
}

class Renamer {
  private loop: Node | undefined;

  constructor(private readonly flows: Flows) {}

  rename(block: Block, frame: Frame<Value>): Frame<Value> {
    for (const node of block.nodes()) this.visit(node, frame);
    return frame;
  }

  private visit(node: Node, frame: Frame<Value>): void {
    switch (node.kind) {
      case "prim::Store":
        frame.own.set(nameOf(node), node.inputs[0]);
        if (/^(?!_\d*$)[^<]/.test(nameOf(node))) node.inputs[0].name ??= nameOf(node);
        return node.destroy();
      case "prim::Load":
        node.output.replaceAllUsesWith(read(frame, nameOf(node), node.output.type, node));
        return node.destroy();
      case "prim::ComprehensionScope":
        this.rename(node.blocks[0], new Frame(frame));
        for (const inner of node.blocks[0].nodes()) inner.insertBefore(node);
        return node.destroy();
      case "prim::Loop":
        return this.visitLoop(node, frame);
      case "prim::BreakStmt":
      case "prim::ContinueStmt":
        return this.visitJump(node, frame);
      default:
        for (const block of node.blocks) {
          const inner = this.rename(block, new Frame(frame));
          for (const value of this.flowing(node, inner, block.returnNode)) block.addOutput(value);
        }
        this.bindOutputs(node, frame);
    }
  }

  private flowing(owner: Node, frame: Frame<Value>, place: Node): Value[] {
    return [...(this.flows.get(owner) ?? [])].map(([name, type]) => read(frame, name, type, place));
  }

  private bindOutputs(node: Node, frame: Frame<Value>): void {
    for (const [name, type] of this.flows.get(node) ?? []) {
      const output = node.addOutput(type);
      output.name = name;
      frame.own.set(name, output);
    }
  }

  private visitLoop(loop: Node, frame: Frame<Value>): void {
    const [body, test] = loop.blocks;
    for (const value of [this.copyTest(loop, frame, loop), ...this.flowing(loop, frame, loop)])
      loop.addInput(value);
    const inner = new Frame(frame);
    for (const [name, type] of this.flows.get(loop) ?? []) inner.own.set(name, body.addInput(type, name));
    const outer = this.loop;
    this.loop = loop;
    this.rename(body, inner);
    this.loop = outer;
    const end = body.returnNode;
    for (const value of [this.copyTest(loop, inner, end), ...this.flowing(loop, inner, end)])
      body.addOutput(value);
    test.returnNode.setInputs([]);
    for (const node of test.nodes().reverse()) node.destroy();
    loop.blocks.pop();
    this.bindOutputs(loop, frame);
  }

  /** A jump becomes a `prim::LoopContinuation` that holds what the body would have given at its end. */
  private visitJump(jump: Node, frame: Frame<Value>): void {
    const { loop } = this;
    if (!loop) return jump.destroy();
    const goesOn =
      jump.kind === "prim::BreakStmt"
        ? constantNode(false).insertBefore(jump).output
        : this.copyTest(loop, frame, jump);
    jump.kind = "prim::LoopContinuation";
    jump.setInputs([goesOn, ...this.flowing(loop, frame, jump)]);
  }

  /** Evaluates the loop's test just before `place`. */
  private copyTest(loop: Node, frame: Frame<Value>, place: Node): Value {
    const test = loop.blocks[1];
    const values = new Map<Value, Value>();
    const copies = test.nodes().map((node) => copyNode(node, values).insertBefore(place));
    const holder = new Node("prim::Return", [values.get(test.outputs[0]) ?? test.outputs[0]]);
    const scratch = new Frame(frame);
    for (const copy of copies) {
      this.visit(copy, scratch);
    }
    const [result] = holder.inputs;
    holder.setInputs([]);
    return result;
  }
}

/** A variable is only missing in a function with errors. */
function read(frame: Frame<Value>, name: string, type: Type, place: Node): Value {
  return (
    frame.find(name) ?? new Node("prim::Uninitialized", [], [type], place.origin).insertBefore(place).output
  );
}
