// PyTorch's syntax for graphs.
import { placeOf } from "#python/source";
import type { Block, Graph, Node, Value } from "../ir/graph";
import { formatAnnotation, formatIrType } from "../types/format";
import type { Type } from "../types/types";
import { DTYPES } from "../values/dtype";
import { Tensor } from "../values/tensor";
import { Complex, Device, EnumValue, ScriptObject, ScriptTuple, type ScriptValue } from "../values/values";
import { complexLiteral, floatLiteral, stringLiteral } from "./literals";

export interface IrTextOptions {
  /** Ends each node's line with the place that it came from. */
  readonly sourceComments?: boolean;
}

export interface IrListing {
  readonly text: string;
  /** With the `%`, and unique across subgraphs too. */
  readonly names: ReadonlyMap<Value, string>;
  /** From 1. A block's header is the line of its `prim::Param`. */
  readonly lines: ReadonlyMap<Node, number>;
}

/** PyTorch's parser takes none of these as a part of a name. */
const KEYWORDS = new RegExp(
  "^(and|as|assert|break|class|continue|def|del|elif|else|for|global|if|import|in|is|not|or|pass|raise|return|" +
    "while|with|True|False|None|NoneType|Ellipsis)$",
);

export function printGraph(graph: Graph, options: IrTextOptions = {}): string {
  return listGraph(graph, options).text;
}

export function listGraph(graph: Graph, options: IrTextOptions = {}): IrListing {
  const printer = new IrPrinter(options);
  printer.graph(graph, "graph");
  for (const [name, subgraph] of printer.subgraphs) printer.graph(subgraph, `with ${name} = graph`);
  return { text: `${printer.rows.join("\n")}\n`, names: printer.names, lines: printer.lines };
}

class IrPrinter {
  readonly rows: string[] = [];
  readonly names = new Map<Value, string>();
  readonly lines = new Map<Node, number>();
  readonly subgraphs: [string, Graph][] = [];
  /** Each name that is taken, with the last suffix tried after it. */
  private readonly taken = new Map<string, number>();

  constructor(private readonly options: IrTextOptions) {}

  graph(graph: Graph, heading: string): void {
    const inputs = graph.inputs.map((input) => this.declare(input));
    this.emit(graph.paramNode, ...`${heading}(${inputs.join(",\n      ")}):`.split("\n"));
    for (const node of graph.nodes()) this.node(node, "  ");
    this.emit(graph.returnNode, `  return (${this.list(graph.outputs)})`);
  }

  private emit(node: Node, ...rows: string[]): void {
    this.lines.set(node, this.rows.length + 1);
    this.rows.push(...rows);
  }

  private node(node: Node, indent: string): void {
    const outputs = node.outputs.map((output) => this.declare(output)).join(", ");
    this.emit(
      node,
      `${indent}${outputs} = ${this.head(node)}(${this.list(node.inputs)})${this.comment(node)}`,
    );
    node.blocks.forEach((block, index) => this.block(block, index, `${indent}  `));
  }

  private block(block: Block, index: number, indent: string): void {
    const inputs = block.inputs.map((input) => this.declare(input));
    this.emit(block.paramNode, `${indent}block${index}(${inputs.join(", ")}):`);
    for (const node of block.nodes()) this.node(node, `${indent}  `);
    this.emit(block.returnNode, `${indent}  -> (${this.list(block.outputs)})`);
  }

  private head({ kind, attributes: { value, name, types, subgraph }, outputs }: Node): string {
    if (subgraph) {
      const label = `${kind}_${this.subgraphs.length}`;
      this.subgraphs.push([label, subgraph]);
      return label;
    }
    if (kind === "prim::PythonOp") return `^${sanitise(name ?? "python")}[]()`;
    if (kind === "prim::Constant") {
      const { type } = outputs[0];
      if (type.kind === "Function") return `${kind}[name=${stringLiteral(type.function.name)}]`;
      if (value === null || value === undefined) return kind;
      return `${kind}[value=${typeof value === "boolean" ? Number(value) : irLiteral(value, type)}]`;
    }
    if (types) return `${kind}[types=[${types.map(formatIrType).join(", ")}]]`;
    return name === undefined ? kind : `${kind}[name=${stringLiteral(name)}]`;
  }

  private comment({ origin: { span } }: Node): string {
    if (!this.options.sourceComments || !span) return "";
    const { path, line, column } = placeOf(span);
    return ` # ${path.replace(/[\r\n]/g, " ")}:${line}:${column - 1}`;
  }

  private list(values: readonly Value[]): string {
    return values.map((value) => this.names.get(value) ?? "%undefined").join(", ");
  }

  private declare(value: Value): string {
    const base = value.name ? sanitise(value.name) : String(this.names.size);
    let name = base;
    while (this.taken.has(name)) {
      const suffix = (this.taken.get(base) ?? 0) + 1;
      this.taken.set(base, suffix);
      name = `${base}.${suffix}`;
    }
    this.taken.set(name, 0);
    this.names.set(value, `%${name}`);
    return `%${name} : ${irType(value.type)}`;
  }
}

function sanitise(name: string): string {
  const parts = name.split(".").map((part, index) => {
    if (index > 0 && /^\d+$/.test(part)) return part;
    const plain = part.replace(/\W/g, "_");
    return /^(\d|$)/.test(plain) || KEYWORDS.test(plain) ? `_${plain}` : plain;
  });
  return parts.join(".");
}

function irType(type: Type): string {
  if (type.kind !== "Tensor" || !type.dtype || !type.shape) return formatIrType(type);
  return `${DTYPES[type.dtype].legacyName}(${type.shape.join(", ")})`;
}

function irLiteral(value: ScriptValue, type?: Type): string {
  const items = (values: readonly ScriptValue[]): string => values.map((item) => irLiteral(item)).join(", ");
  if (value === null) return "None";
  if (typeof value === "boolean") return value ? "True" : "False";
  if (typeof value === "bigint") return String(value);
  if (typeof value === "number") return floatLiteral(value);
  if (typeof value === "string" || value instanceof Device) return stringLiteral(String(value));
  if (value instanceof Complex) return complexLiteral(value);
  if (value instanceof Tensor) return "<Tensor>";
  if (value instanceof EnumValue) return `${value.type.qualifiedName}.${value.name}`;
  if (value instanceof ScriptTuple) return `(${items(value.items)}${value.items.length === 1 ? "," : ""})`;
  if (Array.isArray(value)) {
    return value.length === 0 && type ? `annotate(${formatAnnotation(type)}, [])` : `[${items(value)}]`;
  }
  if (value instanceof Map) {
    return `{${[...value].map(([key, item]) => `${irLiteral(key)}: ${irLiteral(item)}`).join(", ")}}`;
  }
  return `<${value instanceof ScriptObject ? value.type.qualifiedName : value.typeName}>`;
}
