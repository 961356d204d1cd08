import { type Place, placeOf } from "#python/source";
import type { Block, Graph, Node, Origin, Value } from "../ir/graph";
import { userSpans } from "../ir/origin";
import { flopsOf } from "../operators/flops";
import { examplesOf, isKnownTensor } from "../passes/analysis/examples";
import { joinPath } from "../passes/inline";
import type { ShapeMismatch } from "../passes/shape-propagation";
import type { StagedGraph } from "../passes/stages";
import { type IrListing, listGraph } from "../printers/ir-text";
import { printSchema } from "../schemas/print";
import { formatType, unqualified } from "../types/format";
import { DTYPES } from "../values/dtype";
import { elementCount } from "../values/tensor";
import { ScriptObject } from "../values/values";
import { Arguments } from "./arguments";
import type {
  BlockView,
  FusionView,
  GraphView,
  NodeView,
  ObservedView,
  ProblemView,
  ValueView,
} from "./graph-view";

type Finding = Pick<ShapeMismatch, "node" | "message">;

export interface ViewOptions {
  /** The C++ of a fusion group's subgraph, which only the runtime can write. */
  readonly kernelOf?: (subgraph: Graph) => string | undefined;
  /** From a run of this very graph. What it found takes the place of what shapes alone foretell. */
  readonly observed?: ReadonlyMap<Value, ObservedView>;
  readonly findings?: readonly Finding[];
}

const BLOCK_LABELS: Readonly<Record<string, readonly string[]>> = {
  "prim::If": ["then", "else"],
  "prim::Loop": ["body"],
};
const MAX_NAMED_MEMBERS = 4;

export function viewOf(staged: StagedGraph, options: ViewOptions = {}): GraphView {
  const { model, stage, graph, passes, mismatches } = staged;
  const listing = listGraph(graph);
  const builder = new ViewBuilder(
    listing,
    new Arguments(graph, model.self, listing.names, options.observed),
    options,
  );
  const body = builder.block(graph, "graph", graph.inputs.slice(model.self ? 1 : 0));
  return {
    name: model.name,
    stage,
    text: listing.text,
    body,
    modules: Object.fromEntries(model.self ? moduleClasses(model.self, "", new Set()) : []),
    passes: passes.map(({ name, changes }) => ({
      name,
      changes: changes.map(({ rule, kind, origin }) => ({
        rule,
        kind,
        modulePath: origin.modulePath ?? "",
        source: userPlaces(origin)[0],
      })),
    })),
    problems: (options.findings ?? mismatches).map((mismatch) => builder.problem(mismatch)),
  };
}

/** The places of an origin that lie in the user's files, innermost first. */
export const userPlaces = (origin: Origin): Place[] => userSpans(origin).map(placeOf);

class ViewBuilder {
  private readonly ranks = new Map<string, number>();
  private readonly ids = new Map<Node, string>();

  constructor(
    private readonly listing: IrListing,
    private readonly args: Arguments,
    private readonly options: ViewOptions,
  ) {}

  block(block: Block, label: string, inputs: readonly Value[]): BlockView {
    return {
      label,
      inputs: inputs.map((input) => this.value(input)),
      nodes: block.nodes().flatMap((node) => (this.args.absorbs(node) ? [] : this.node(node))),
      outputs: block.outputs.map((output) => this.args.describe(output)),
      irLine: this.lineOf(block.paramNode),
      irEndLine: this.lineOf(block.returnNode),
    };
  }

  /** A mismatch is found on a copy of the graph, so its node is looked up by where it came from. */
  problem({ node, message }: Finding): ProblemView {
    const { origin } = node;
    const same = (other: Origin): boolean =>
      other.span === origin.span && (other.modulePath ?? "") === (origin.modulePath ?? "");
    const nodeId = this.ids.get(node) ?? [...this.ids].findLast(([other]) => same(other.origin))?.[1];
    return { message, nodeId, source: userPlaces(origin)[0] };
  }

  private lineOf(node: Node): number {
    return this.listing.lines.get(node) ?? 1;
  }

  private value(value: Value): ValueView {
    const { type } = value;
    const view = {
      id: this.listing.names.get(value) ?? "",
      type: formatType(type),
      observed: this.options.observed?.get(value),
    };
    return isKnownTensor(type) ? { ...view, dtype: type.dtype, shape: type.shape } : view;
  }

  private node(node: Node): NodeView {
    const { kind, schema, inputs, attributes } = node;
    const members = attributes.fusion ? membersOf(node) : [node];
    const modulePath = members.map(({ origin }) => origin.modulePath ?? "").reduce(commonPath);
    const key = `${modulePath}/${kind}`;
    const rank = this.ranks.get(key) ?? 0;
    this.ranks.set(key, rank + 1);
    const id = `${key}#${rank}`;
    if (!attributes.fusion) this.ids.set(node, id);
    const [source, ...callers] = userPlaces(node.origin);
    const blocks = this.blocksOf(node);
    const flops = attributes.fusion
      ? blocks[0].nodes.reduce((sum, member) => sum + (member.flops ?? 0), 0)
      : flopsIn(node);
    return {
      id,
      kind,
      label: this.label(node),
      schema: schema && printSchema(schema),
      inputs: inputs.map((input, index) => this.args.describe(input, schema?.parameters[index])),
      outputs: node.outputs.map((output) => this.value(output)),
      blocks,
      modulePath,
      source,
      callers: callers.length > 0 ? callers : undefined,
      irLine: this.lineOf(node),
      flops: flops || undefined,
      fusion: this.fusion(node),
    };
  }

  private blocksOf({ kind, blocks, inputs, attributes: { subgraph, fusion } }: Node): BlockView[] {
    if (!subgraph)
      return blocks.map((block, at) => this.block(block, BLOCK_LABELS[kind]?.[at] ?? "body", block.inputs));
    subgraph.inputs.forEach((input, at) =>
      this.args.outer.set(input, this.args.outer.get(inputs[at]) ?? inputs[at]),
    );
    return [this.block(subgraph, fusion ? "fused" : "task", [])];
  }

  private label(node: Node): string {
    const { kind, inputs, attributes } = node;
    if (attributes.fusion) {
      const names = membersOf(node).map((member) => this.label(member));
      return names.length > MAX_NAMED_MEMBERS ? `${names.length} fused operators` : names.join(" + ");
    }
    const callee = inputs[0]?.type;
    if (kind === "prim::CallFunction" && callee.kind === "Function") return callee.function.name;
    if (kind === "prim::CallMethod") return joinPath(this.args.pathOf(inputs[0]), attributes.name);
    if (kind === "prim::ListConstruct" && inputs.length === 0) return "empty list";
    if (kind === "prim::SetAttr") return `set ${attributes.name}`;
    if (kind === "prim::GetAttr") return `.${attributes.name}`;
    if (node.blocks.length > 0) return kind === "prim::If" ? "if" : "loop";
    return attributes.name ?? kind.replace(/^(aten|prim)::/, "");
  }

  private fusion(node: Node): FusionView | undefined {
    const { fusion, subgraph } = node.attributes;
    if (!fusion || !subgraph) return undefined;
    const results = membersOf(node).flatMap(({ outputs }) => outputs);
    // Unfused, each result is written once and read by each user. Fused, only the group's own outputs are written.
    const traffic = results.map(({ type, uses }) => {
      const stored = uses.some((use) => use.node === subgraph.returnNode);
      const passes = stored ? uses.length - 1 : uses.length + 1;
      return isKnownTensor(type) ? passes * elementCount(type.shape) * DTYPES[type.dtype].bytes : NaN;
    });
    const savedBytes = traffic.reduce((sum, bytes) => sum + bytes, 0);
    const known = !Number.isNaN(savedBytes);
    return {
      ...fusion,
      savedBytes: known ? savedBytes : undefined,
      kernel: this.options.kernelOf?.(subgraph),
    };
  }
}

function membersOf({ attributes }: Node): Node[] {
  return attributes.subgraph?.nodes().filter(({ kind }) => kind !== "prim::Constant") ?? [];
}

function flopsIn({ schema, inputs, outputs }: Node): number {
  const args = schema && outputs.length > 0 && isKnownTensor(outputs[0].type) && examplesOf(inputs);
  try {
    return args ? flopsOf(schema, args) : 0;
  } catch {
    // A list that grows after it is built is not what the operator really gets.
    return 0;
  }
}

function commonPath(a: string, b: string): string {
  const [first, second] = [a.split("."), b.split(".")];
  const shared = first.findIndex((part, at) => part !== second[at]);
  return shared < 0 ? a : first.slice(0, shared).join(".");
}

function moduleClasses(
  module: ScriptObject,
  path: string,
  enclosing: ReadonlySet<ScriptObject>,
): [string, string][] {
  const within = new Set(enclosing).add(module);
  const children = [...module.attributes].flatMap(([name, value]) =>
    value instanceof ScriptObject && value.type.isModule && !within.has(value)
      ? moduleClasses(value, joinPath(path, name), within)
      : [],
  );
  return [[path, unqualified(module.type.qualifiedName)], ...children];
}
