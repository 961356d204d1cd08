import type { Span } from "#python/source";
import type { Schema } from "../schemas/schema";
import type { Type } from "../types/types";
import type { ScriptValue } from "../values/values";

/** Where a node came from. Every pass hands it on to the nodes that it makes. */
export interface Origin {
  readonly span?: Span;
  /** The module that runs the node, such as `layer1.0.conv1`. Inlining sets it; empty is the root. */
  readonly modulePath?: string;
  /** The inlined calls that lead to `span`, innermost first. */
  readonly callers?: readonly Span[];
}

export interface Fusion {
  readonly kind: "convolution" | "matmul" | "elementwise" | "reduction";
  /** Why the group goes no further, as sentences. */
  readonly boundaries: readonly string[];
}

export interface NodeAttributes {
  /** `prim::Constant`; null is None. A constant of a Function type has none: its type holds the function. */
  value?: ScriptValue;
  /** `prim::GetAttr`, `prim::SetAttr`, `prim::CallMethod`, `prim::PythonOp` */
  name?: string;
  /** `prim::isinstance` */
  types?: readonly Type[];
  /** `prim::fork`, `prim::awaitable`, `prim::FusionGroup`: a graph whose inputs and outputs are the node's. */
  subgraph?: Graph;
  /** `prim::FusionGroup` */
  fusion?: Fusion;
  /** `prim::PythonOp`: calls back into the evaluator. */
  python?: (args: readonly ScriptValue[]) => ScriptValue;
}

export interface Use {
  readonly node: Node;
  readonly index: number;
}

export class Value {
  /** Kept by `Node`; read it only. */
  uses: Use[] = [];
  /** The source's name for it, if any. Printers make names unique. */
  name: string | undefined;

  constructor(
    /** A block's inputs come from its `prim::Param` node. */
    readonly node: Node,
    public type: Type,
  ) {}

  replaceAllUsesWith(other: Value): void {
    for (const { node, index } of this.uses.toReversed()) node.setInput(index, other);
  }
}

/** One step of a graph, in PyTorch's vocabulary. It belongs to no block until it is inserted. */
export class Node {
  readonly outputs: Value[];
  readonly blocks: Block[] = [];
  attributes: NodeAttributes = {};
  /** The overload that an operator node calls, with one input per parameter. Structural nodes have none. */
  schema: Schema | undefined;
  /** Kept by the methods below; read them only. */
  block: Block | undefined;
  previous: Node | undefined;
  next: Node | undefined;
  private readonly operands: Value[];

  constructor(
    public kind: string,
    inputs: readonly Value[] = [],
    outputTypes: readonly Type[] = [],
    public origin: Origin = {},
  ) {
    // An array that is pushed to takes room for 17 items, which would triple the size of a graph.
    this.operands = inputs.slice();
    this.outputs = outputTypes.map((type) => new Value(this, type));
    inputs.forEach((input, index) => this.noteUse(input, index));
  }

  get inputs(): readonly Value[] {
    return this.operands;
  }

  /** The first output, for nodes that have one. */
  get output(): Value {
    return this.outputs[0];
  }

  addInput(value: Value): void {
    this.noteUse(value, this.operands.length);
    this.operands.push(value);
  }

  setInput(index: number, value: Value): void {
    this.forgetUse(index);
    this.operands[index] = value;
    this.noteUse(value, index);
  }

  setInputs(values: readonly Value[]): void {
    const wanted = [...values];
    this.operands.forEach((_, index) => this.forgetUse(index));
    this.operands.length = 0;
    for (const value of wanted) this.addInput(value);
  }

  removeInput(index: number): void {
    this.setInputs(this.operands.toSpliced(index, 1));
  }

  addOutput(type: Type): Value {
    const value = new Value(this, type);
    this.outputs.push(value);
    return value;
  }

  removeOutput(index: number): void {
    this.outputs.splice(index, 1);
  }

  addBlock(): Block {
    const block = new Block(this);
    this.blocks.push(block);
    return block;
  }

  /** Puts the node before `other`, moving it if it is already somewhere. */
  insertBefore(other: Node): this {
    this.detach();
    this.block = other.block;
    this.previous = other.previous;
    this.next = other;
    if (other.previous) other.previous.next = this;
    other.previous = this;
    return this;
  }

  insertAfter(other: Node): this {
    return other.next === this || !other.next ? this : this.insertBefore(other.next);
  }

  /** Takes the node out of its block and gives up its uses, those inside its blocks too. */
  destroy(): void {
    for (const block of this.blocks) {
      block.returnNode.setInputs([]);
      for (const node of block.nodes().reverse()) node.destroy();
    }
    this.setInputs([]);
    this.detach();
  }

  private detach(): void {
    if (this.previous) this.previous.next = this.next;
    if (this.next) this.next.previous = this.previous;
    this.block = this.previous = this.next = undefined;
  }

  private noteUse(value: Value, index: number): void {
    if (value.uses.length === 0) value.uses = [{ node: this, index }];
    else value.uses.push({ node: this, index });
  }

  private forgetUse(index: number): void {
    const { uses } = this.operands[index];
    let at = uses.length - 1;
    while (at > 0 && (uses[at].node !== this || uses[at].index !== index)) at--;
    if (at === uses.length - 1) uses.pop();
    else uses.splice(at, 1);
  }
}

/** A list of nodes between a `prim::Param`, whose outputs are its inputs, and a `prim::Return`. */
export class Block {
  readonly paramNode = new Node("prim::Param");
  readonly returnNode = new Node("prim::Return");

  constructor(
    /** The `prim::If` or `prim::Loop` that holds the block; none for a graph's own. */
    readonly owner?: Node,
  ) {
    this.paramNode.block = this.returnNode.block = this;
    this.paramNode.next = this.returnNode;
    this.returnNode.previous = this.paramNode;
  }

  get inputs(): readonly Value[] {
    return this.paramNode.outputs;
  }

  get outputs(): readonly Value[] {
    return this.returnNode.inputs;
  }

  addInput(type: Type, name?: string): Value {
    const value = this.paramNode.addOutput(type);
    value.name = name;
    return value;
  }

  addOutput(value: Value): void {
    this.returnNode.addInput(value);
  }

  append(node: Node): Node {
    return node.insertBefore(this.returnNode);
  }

  /** The block's own nodes, as a snapshot, so a pass may edit the block while it walks them. */
  nodes(): Node[] {
    const nodes: Node[] = [];
    for (let node = this.paramNode.next; node && node !== this.returnNode; node = node.next) nodes.push(node);
    return nodes;
  }

  /** The same with nested blocks, each node before those that it holds. */
  allNodes(found: Node[] = []): Node[] {
    for (let node = this.paramNode.next; node && node !== this.returnNode; node = node.next) {
      found.push(node);
      for (const block of node.blocks) block.allNodes(found);
    }
    return found;
  }
}

/** A function body in SSA form: a block that uses no value from outside. */
export class Graph extends Block {}
