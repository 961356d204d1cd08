// Reads the text that `printGraph`, or PyTorch, writes.
import { overloadsOf } from "../schemas/registry";
import type { Schema } from "../schemas/schema";
import { isSubtype } from "../types/relations";
import type { Type } from "../types/types";
import { bindVariables, hasVariables } from "../types/variables";
import { type Block, Graph, Node, type Value } from "./graph";
import { readLiteral, readString } from "./parse/literals";
import { Scanner } from "./parse/scanner";
import { TypeReader } from "./parse/types";

export { IrSyntaxError } from "./parse/scanner";

export interface ParseOptions {
  /** Classes, enums and interfaces, by qualified name. */
  readonly types?: ReadonlyMap<string, Type>;
}

const VALUE = /%[\w.]+/y;
/** PyTorch lists schemas for some of these, but they take what their types say. */
const STRUCTURAL =
  /^prim::(Tuple\w+|Uninitialized|unchecked_\w+|Print|RaiseException|tolist|PythonOp|ModuleContainerIndex|FusionGroup)$/;

export function parseGraph(text: string, options: ParseOptions = {}): Graph {
  return new GraphReader(new Scanner(text), options).read();
}

class GraphReader {
  private readonly types: TypeReader;
  private values = new Map<string, Value>();
  /** Nodes such as `prim::fork_0`, whose subgraphs follow the graph. */
  private readonly waiting = new Map<string, Node>();

  constructor(
    private readonly scanner: Scanner,
    options: ParseOptions,
  ) {
    this.types = new TypeReader(scanner, options.types);
  }

  read(): Graph {
    const { scanner } = this;
    const graph = this.graph();
    while (scanner.take("with")) {
      const label = scanner.need(/\w+::\w+/y, "the name of a subgraph");
      const node = this.waiting.get(label) ?? scanner.fail(`no node uses the subgraph ${label}`);
      this.waiting.delete(label);
      scanner.expect("=");
      node.attributes.subgraph = this.graph();
    }
    if (!scanner.atEnd) scanner.fail("expected the end of the text");
    for (const label of this.waiting.keys()) scanner.fail(`the subgraph ${label} is missing`);
    return graph;
  }

  private graph(): Graph {
    const graph = new Graph();
    this.values = new Map();
    this.scanner.expect("graph");
    this.block(graph, "return");
    return graph;
  }

  private block(block: Block, end: string): void {
    const { scanner } = this;
    scanner.expect("(");
    for (const declaration of scanner.listUntil(")", () => this.declaration()))
      this.define(block.paramNode, declaration);
    scanner.expect(":");
    while (!scanner.take(end)) block.append(this.node());
    for (const output of this.uses()) block.addOutput(output);
  }

  private declaration(): [string, Type] {
    const name = this.scanner.need(VALUE, "a value such as %x");
    return [name, this.scanner.take(":") ? this.types.read() : { kind: "Tensor" }];
  }

  private define(node: Node, [name, type]: [string, Type]): void {
    if (this.values.has(name)) this.scanner.fail(`${name} is defined twice`);
    const value = node.addOutput(type);
    value.name = /^%\d+$/.test(name) ? undefined : name.slice(1);
    this.values.set(name, value);
  }

  private uses(): Value[] {
    const { scanner } = this;
    scanner.expect("(");
    return scanner.listUntil(")", () => {
      const name = scanner.need(VALUE, "a value such as %x");
      return this.values.get(name) ?? scanner.fail(`${name} is not defined`);
    });
  }

  private node(): Node {
    const { scanner } = this;
    const outputs = scanner.listUntil("=", () => this.declaration());
    const python = scanner.match(/\^([\w.]+)(?:\[[^\]]*\])?\([^)]*\)/y);
    const label = python ? "prim::PythonOp" : scanner.need(/\w+::\w+/y, "an operator such as aten::add");
    const withSubgraph = /^(prim::[A-Za-z]+)_\d+$/.exec(label);
    const node = new Node(withSubgraph?.[1] ?? label);
    if (withSubgraph) this.waiting.set(label, node);
    if (python) node.attributes.name = python[1];
    if (label === "prim::Constant") node.attributes.value = null;
    if (scanner.take("[")) scanner.listUntil("]", () => this.attribute(node, outputs[0]?.[1]));
    node.setInputs(this.uses());
    while (scanner.match(/block\d+/y)) this.block(node.addBlock(), "->");
    for (const declaration of outputs) this.define(node, declaration);
    if (!withSubgraph && !STRUCTURAL.test(label)) node.schema = this.overloadFor(node);
    return node;
  }

  private attribute({ attributes }: Node, type: Type | undefined): void {
    const { scanner } = this;
    const name = scanner.need(/(value|name|types)=/y, "an attribute: value, name or types");
    if (name === "value=") attributes.value = readLiteral(scanner, type);
    else if (name === "name=") attributes.name = readString(scanner);
    else attributes.types = scanner.take("[") ? scanner.listUntil("]", () => this.types.read()) : [];
  }

  /** The text leaves the overload out: it is the first that takes these inputs and gives as many outputs. */
  private overloadFor({ kind, inputs, outputs }: Node): Schema | undefined {
    const overloads = overloadsOf(kind);
    if (overloads.length === 0) return undefined;
    const fits = ({ parameters, results, variadic, variadicResults }: Schema): boolean => {
      const bindings = new Map<string, Type>();
      if (variadic ? inputs.length < parameters.length : inputs.length !== parameters.length) return false;
      if (!variadicResults && results.length !== outputs.length) return false;
      return parameters.every(({ type }, at) => accepts(type, inputs[at].type, bindings));
    };
    return overloads.find(fits) ?? this.scanner.fail(`no overload of ${kind} takes these inputs`);
  }
}

function accepts(formal: Type, actual: Type, bindings: Map<string, Type>): boolean {
  if (hasVariables(formal)) return bindVariables(formal, actual, bindings);
  if (formal.kind === "List" && actual.kind === "List") return isSubtype(actual.element, formal.element);
  return isSubtype(actual, formal) || (formal.kind === "Scalar" && actual.kind === "bool");
}
