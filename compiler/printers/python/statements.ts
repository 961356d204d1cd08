// A graph as the body of a Python function.
import { constantOf } from "../../ir/constants";
import type { Block, Graph, Node, Origin, Value } from "../../ir/graph";
import { sameType } from "../../types/relations";
import { annotationOf, type Names, type Surroundings } from "./dialect";
import { expressionOf } from "./expressions";

/** Text carries `\0 index \x01` before each expression, naming its origin. No literal holds those characters raw. */
// eslint-disable-next-line no-control-regex
export const MARK = /\0(\d+)\x01/g;

const LONG_EXPRESSION = 40;
const ENDLESS = 2n ** 63n - 1n;

export class BodyPrinter {
  readonly lines: string[] = [];
  readonly origins: Origin[] = [];
  private readonly texts = new Map<Value, string>();
  /** Values whose expression is written inside their user's. */
  private readonly nested = new Set<Value>();
  /** Those of them that are computed but not yet used, in order. */
  private pending: Value[] = [];
  private depth = 1;

  constructor(
    private readonly names: Names,
    private readonly surroundings: Surroundings,
  ) {}

  print(graph: Graph, args: readonly string[]): void {
    const [result] = this.subgraph(graph, args);
    this.line(`return ${graph.outputs.length === 1 ? result : `(${this.use(graph.outputs).join(", ")})`}`);
  }

  private subgraph(graph: Graph, args: readonly string[]): string[] {
    graph.inputs.forEach((input, at) => this.texts.set(input, args[at]));
    this.block(graph);
    return this.use(graph.outputs);
  }

  private line(text: string, node?: Node): void {
    this.lines.push("  ".repeat(this.depth) + (node ? this.mark(node) : "") + text);
  }

  private mark({ origin }: Node): string {
    return `\0${this.origins.push(origin) - 1}\x01`;
  }

  private use(values: readonly Value[]): string[] {
    this.pending = this.pending.filter((value) => !values.includes(value));
    return values.map((value) => this.texts.get(value) ?? expressionOf(value.node, [], this.surroundings));
  }

  private define(values: readonly Value[]): string[] {
    return values.map((value) => {
      const name = this.names.fresh(value.name);
      this.texts.set(value, name);
      return name;
    });
  }

  private indented(heading: string, node: Node | undefined, body: () => void): void {
    this.line(heading, node);
    this.depth++;
    const before = this.lines.length;
    body();
    if (this.lines.length === before) this.line("pass");
    this.depth--;
  }

  private block(block: Block): void {
    const nodes = block.nodes().filter(({ kind }) => kind !== "prim::Constant");
    this.chooseNested([...nodes, block.returnNode]);
    for (const node of nodes) this.node(node);
  }

  /** An expression may move into its only user if that keeps the order of evaluation: walk back while it does. */
  private chooseNested(nodes: readonly Node[]): void {
    let at = nodes.length - 1;
    const take = (user: Node): void => {
      for (const input of user.inputs.toReversed()) {
        if (input.node !== nodes[at] || !mayNest(input)) continue;
        this.nested.add(input);
        take(nodes[at--]);
      }
    };
    while (at >= 0) take(nodes[at--]);
  }

  private node(node: Node): void {
    const { kind, inputs, outputs, attributes } = node;
    if (kind === "prim::If") return this.branch(node);
    if (kind === "prim::Loop") return this.loop(node);
    const args = this.use(inputs);
    if (attributes.subgraph) return this.task(node, attributes.subgraph, args);
    if (kind === "prim::Enter") {
      const target = outputs[0]?.uses.length ? ` as ${this.define(outputs)[0]}` : "";
      this.line(`with ${args[0]}${target}:`, node);
      this.depth++;
    } else if (kind === "prim::Exit") {
      if (this.lines.at(-1)?.endsWith(":")) this.line("pass");
      this.depth--;
    } else if (kind === "prim::SetAttr") {
      this.line(`${args[0]}.${attributes.name} = ${args[1]}`, node);
    } else if (kind === "prim::TupleUnpack" || kind === "prim::ListUnpack") {
      this.line(outputs.length > 0 ? `${this.define(outputs).join(", ")}, = ${args[0]}` : args[0], node);
    } else {
      this.expression(node, this.mark(node) + expressionOf(node, args, this.surroundings));
    }
  }

  private expression({ kind, outputs }: Node, text: string): void {
    const [output] = outputs;
    if (!this.nested.has(output)) {
      const annotation = kind === "prim::ModuleContainerIndex" ? ` : ${this.annotation(output)}` : "";
      this.line(output ? `${this.define(outputs).join(", ")}${annotation} = ${text}` : text);
      return;
    }
    this.texts.set(output, text);
    this.pending.push(output);
    if (text.replace(MARK, "").length + 2 * this.depth < LONG_EXPRESSION) return;
    for (const value of this.pending.splice(0)) {
      const expression = this.texts.get(value);
      this.line(`${this.define([value])[0]} = ${expression}`);
    }
  }

  private annotation({ type }: Value): string {
    return annotationOf(type, this.surroundings.mention);
  }

  /** Gives new variables their first values. One whose type is wider than its value's must say so. */
  private initialise(targets: readonly Value[], sources: readonly Value[], texts: readonly string[]): void {
    const names = this.use(targets);
    const plain = (at: number): boolean => sameType(targets[at].type, sources[at].type);
    if (targets.every((_, at) => plain(at))) return this.assign(names, texts);
    targets.forEach((target, at) => {
      this.line(`${names[at]}${plain(at) ? "" : `: ${this.annotation(target)}`} = ${texts[at]}`);
    });
  }

  private assign(names: readonly string[], texts: readonly string[]): void {
    if (names.length > 0) this.line(`${names.join(", ")} = ${texts.join(", ")}`);
  }

  private branch(node: Node): void {
    const [condition] = this.use(node.inputs);
    this.define(node.outputs);
    node.blocks.forEach((block, at) => {
      this.indented(at === 0 ? `if ${condition}:` : "else:", node, () => {
        this.block(block);
        this.initialise(node.outputs, block.outputs, this.use(block.outputs));
      });
    });
  }

  private loop(node: Node): void {
    const [body] = node.blocks;
    const [counter, ...carried] = body.inputs;
    const [count, first, ...initial] = this.use(node.inputs);
    const names = this.define(node.outputs);
    carried.forEach((value, at) => {
      this.texts.set(value, names[at]);
      this.initialise([value], [node.inputs[at + 2]], [initial[at]]);
    });
    const counted = constantOf(node.inputs[1]) === true && constantOf(body.outputs[0]) === true;
    const flag = counted ? [] : [this.names.fresh()];
    const trip = (): void => {
      this.block(body);
      this.assign([...flag, ...names], this.use(body.outputs).slice(counted ? 1 : 0));
    };
    this.assign(flag, [first]);
    if (!counted && constantOf(node.inputs[0]) === ENDLESS && counter.uses.length === 0) {
      return this.indented(`while ${flag[0]}:`, node, trip);
    }
    this.indented(`for ${this.define([counter])[0]} in range(${count}):`, node, () => {
      if (!counted) this.indented(`if not ${flag[0]}:`, node, () => this.line("break"));
      trip();
    });
  }

  /** A fork is a closure that is handed to `fork`. A fusion group is just its members. */
  private task(node: Node, subgraph: Graph, args: readonly string[]): void {
    const starter = /^prim::(fork|awaitable)$/.exec(node.kind)?.[1];
    if (!starter) return this.assign(this.define(node.outputs), this.subgraph(subgraph, args));
    const name = this.names.fresh(starter === "fork" ? "__forked_function" : "__awaitable_function");
    this.indented(`def ${name}():`, node, () => this.print(subgraph, args));
    this.line(`${this.define(node.outputs)[0]} = ${starter}(${name})`, node);
  }
}

function mayNest({ node, uses, name }: Value): boolean {
  if (node.outputs.length !== 1 || uses.length !== 1 || node.blocks.length > 0 || node.attributes.subgraph)
    return false;
  const [{ node: user, index }] = uses;
  if (/^prim::(isinstance|Enter|Exit|ModuleContainerIndex|TupleUnpack|ListUnpack)$/.test(node.kind))
    return false;
  if (user.attributes.subgraph || user.kind === "prim::SetAttr")
    return user.kind === "prim::SetAttr" && index === 1 && !name;
  // A loop's first values are assigned before its count and its condition are written.
  if (user.kind === "prim::Loop") return user.inputs.length === 2 && !name;
  return name === undefined || user.kind === "prim::Return";
}
