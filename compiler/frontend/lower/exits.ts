import { constantNode } from "../../ir/constants";
import { type Block, type Graph, Node, type Value } from "../../ir/graph";
import { formatIrType } from "../../types/format";
import { unifyOrUnion } from "../../types/relations";
import { BOOL, type Type } from "../../types/types";
import { isClosure } from "./blocks";

/** Whether control has jumped by some point. If it has, `values` are what the jump carries. */
interface Exit {
  readonly status: "never" | "maybe" | "always" | "raises";
  readonly flag: Value;
  readonly values: readonly Value[];
}

type Jump = "prim::LoopContinuation" | "prim::ReturnStmt";

/** Replaces jumps by structure: a flag and the jump's values flow outwards, and guard whatever would come next. */
export function removeExits(graph: Graph): void {
  new ExitRemover(graph, "prim::LoopContinuation").visitBlock(graph);
  new ExitRemover(graph, "prim::ReturnStmt").visitBlock(graph);
}

class ExitRemover {
  private readonly placeholders = new Map<string, Value>();
  private readonly yes: Value;
  private readonly never: Exit;
  private readonly raises: Exit;

  constructor(
    private readonly graph: Graph,
    private readonly jump: Jump,
  ) {
    const [yes, no] = [true, false].map((value) => constantNode(value).insertAfter(graph.paramNode).output);
    this.yes = yes;
    this.never = { status: "never", flag: no, values: [] };
    this.raises = { status: "raises", flag: this.placeholder(BOOL), values: [] };
  }

  visitBlock(block: Block): Exit {
    let exit = this.never;
    for (const node of block.nodes()) {
      const rest = node.next;
      exit = this.visit(node);
      if (exit.status === "never") continue;
      const remaining: Node[] = [];
      for (let next = rest; next && next !== block.returnNode; next = next.next) remaining.push(next);
      if (exit.status !== "maybe") this.discard(remaining);
      else if (remaining.length > 0) exit = this.guard(block, remaining, exit);
      break;
    }
    if (!this.isTarget(block)) return exit;
    if (exit.status === "always") block.returnNode.setInputs(exit.values);
    if (exit.status === "maybe") {
      const choice = block.append(branchOn(exit.flag));
      block.returnNode.setInputs(addOutputs(choice, exit.values, [...block.outputs]));
    }
    return this.never;
  }

  private isTarget({ owner }: Block): boolean {
    return this.jump === "prim::ReturnStmt" ? !owner || isClosure(owner) : owner?.kind === "prim::Loop";
  }

  private visit(node: Node): Exit {
    if (node.kind === "prim::RaiseException") return this.raises;
    if (node.kind === "prim::If") return this.visitIf(node);
    if (node.kind === "prim::Loop") return this.visitLoop(node);
    if (node.kind === "prim::With") return this.visitBlock(node.blocks[0]);
    if (isClosure(node)) this.visitBlock(node.blocks[0]);
    if (node.kind !== this.jump) return this.never;
    const values = [...node.inputs];
    node.destroy();
    return { status: "always", flag: this.yes, values };
  }

  private visitIf(node: Node): Exit {
    const exits = node.blocks.map((block) => this.visitBlock(block));
    const statuses = new Set(exits.map(({ status }) => status).filter((status) => status !== "raises"));
    if (statuses.size === 0) return this.raises;
    const [status] = statuses.size > 1 ? ["maybe" as const] : statuses;
    if (status === "never") return this.never;
    const [ifTrue, ifFalse] = exits.map((exit, index) =>
      exit.status === "never" || exit.status === "raises"
        ? { ...exit, values: exits[1 - index].values.map(({ type }) => this.placeholder(type)) }
        : exit,
    );
    const [flag] = status === "always" ? [this.yes] : addOutputs(node, [ifTrue.flag], [ifFalse.flag]);
    return { status, flag, values: addOutputs(node, ifTrue.values, ifFalse.values) };
  }

  /** A return inside the body stops the loop, and is carried out of it. The body may not run, so it is never certain. */
  private visitLoop(loop: Node): Exit {
    const [body] = loop.blocks;
    const exit = this.visitBlock(body);
    if (exit.status === "never" || exit.status === "raises") return this.never;
    const [goesOn] = addOutputs(body.append(branchOn(exit.flag)), [this.never.flag], [body.outputs[0]]);
    body.returnNode.setInput(0, goesOn);
    const carry = (value: Value, initial: Value): Value => {
      loop.addInput(initial);
      body.addInput(value.type);
      body.addOutput(value);
      return loop.addOutput(value.type);
    };
    const flag = carry(exit.flag, this.never.flag);
    return {
      status: "maybe",
      flag,
      values: exit.values.map((value) => carry(value, this.placeholder(value.type))),
    };
  }

  private guard(block: Block, remaining: readonly Node[], exit: Exit): Exit {
    const guard = branchOn(exit.flag).insertBefore(remaining[0]);
    const [exited, goingOn] = guard.blocks;
    for (const node of remaining) goingOn.append(node);
    const outputs = [...block.outputs];
    block.returnNode.setInputs(
      addOutputs(
        guard,
        outputs.map(({ type }) => this.placeholder(type)),
        outputs,
      ),
    );
    exited.append(new Node(this.jump, exit.values));
    return this.visitIf(guard);
  }

  private discard(nodes: readonly Node[]): void {
    for (const node of nodes.toReversed()) {
      for (const output of node.outputs)
        if (output.uses.length > 0) output.replaceAllUsesWith(this.placeholder(output.type));
      node.destroy();
    }
  }

  /** A value for a path on which it is never read. */
  private placeholder(type: Type): Value {
    const key = formatIrType(type);
    let value = this.placeholders.get(key);
    if (!value) {
      value = new Node("prim::Uninitialized", [], [type]).insertAfter(this.graph.paramNode).output;
      this.placeholders.set(key, value);
    }
    return value;
  }
}

function branchOn(flag: Value): Node {
  const node = new Node("prim::If", [flag], [], flag.node.origin);
  node.addBlock();
  node.addBlock();
  return node;
}

function addOutputs(branch: Node, ifTrue: readonly Value[], ifFalse: readonly Value[]): Value[] {
  return ifTrue.map((value, index) => {
    branch.blocks[0].addOutput(value);
    branch.blocks[1].addOutput(ifFalse[index]);
    return branch.addOutput(unifyOrUnion(value.type, ifFalse[index].type));
  });
}
