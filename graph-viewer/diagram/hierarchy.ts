// Turns a GraphView into the tree of boxes that is drawn: modules, blocks and fusion groups around operators.
import type { ArgumentView, BlockView, GraphView, NodeView, ValueView } from "#language-server/protocol";
import { argumentText, counted, nameOfValue } from "../format";
import { subtitleOf, toneOf } from "./captions";
import type { Item } from "./item";

/** Layout time grows faster than a group does, so a longer one is cut into ranges. */
const LONGEST_GROUP = 120;
const RANGE_LENGTH = 50;

type Draft = Pick<Item, "id" | "role" | "title"> & Partial<Item>;

function item(draft: Draft): Item {
  const children = inRanges(draft.id, draft.children ?? []);
  const own = draft.role === "operator" || draft.role === "control" ? 1 : 0;
  const operators = children.reduce((sum, child) => sum + child.operators, own);
  return { subtitle: "", uses: [], defines: [], ...draft, children, operators };
}

function inRanges(id: string, children: readonly Item[], level = 0): readonly Item[] {
  if (children.length <= LONGEST_GROUP) return children;
  const ranges = Array.from({ length: Math.ceil(children.length / RANGE_LENGTH) }, (_, index) => {
    const members = children.slice(index * RANGE_LENGTH, (index + 1) * RANGE_LENGTH);
    const [first, last] = [members[0], members[members.length - 1]].map(({ title }) => title.split(" … "));
    const title = `${first[0]} … ${last[last.length - 1]}`;
    return item({ id: `${id}/range ${level}.${index}`, role: "range", title, children: members });
  });
  return inRanges(id, ranges, level + 1);
}

/** The part of `path` below `base`; empty where it does not lie below. */
function below(path: string, base: string): string {
  if (base === "") return path;
  return path.startsWith(`${base}.`) ? path.slice(base.length + 1) : "";
}

function runsOf<T>(things: readonly T[], keyOf: (thing: T) => string): { key: string; run: T[] }[] {
  const runs: { key: string; run: T[] }[] = [];
  for (const thing of things) {
    const key = keyOf(thing);
    if (runs.at(-1)?.key !== key) runs.push({ key, run: [] });
    runs[runs.length - 1].run.push(thing);
  }
  return runs;
}

export class HierarchyBuilder {
  readonly values = new Map<string, ValueView>();
  /** A fusion group's outputs are drawn as the values of its members that they stand for. */
  private readonly aliases = new Map<string, string>();
  /** A list is drawn as coming from the last `append` to it, so that its readers lie below that. */
  private appended = new Map<string, string>();
  private readonly calls = new Map<string, number>();

  constructor(private readonly view: GraphView) {}

  build(): Item {
    const { body, name } = this.view;
    const inputs = body.inputs.map((value) => this.entrance(value, body, undefined, value.type));
    const nodes = this.modules(body.nodes, "");
    const outputs = body.outputs.map((output, index) =>
      this.exit(`output ${index}`, body.outputs.length > 1 ? `output ${index}` : "output", output, body),
    );
    return item({ id: "root", role: "module", title: name, children: [...inputs, ...nodes, ...outputs] });
  }

  private used(...args: readonly (ArgumentView | undefined)[]): string[] {
    const ids = args.flatMap((argument) => (argument?.kind === "value" ? argument.values : []));
    return [...new Set(ids.map((id) => this.aliases.get(id) ?? this.appended.get(id) ?? id))];
  }

  private defined(...values: readonly ValueView[]): string[] {
    for (const value of values) this.values.set(value.id, value);
    return values.map(({ id }) => id);
  }

  /** Only neighbours share a module's box, so a module that is called twice has two, and no edge runs upwards. */
  private modules(nodes: readonly NodeView[], base: string, shownBase = base): Item[] {
    const runs = runsOf(nodes, ({ modulePath }) => below(modulePath, base).split(".")[0]);
    return runs.flatMap(({ key, run }) => {
      if (key === "" || run.length === 1) return run.map((node) => this.node(node, shownBase));
      const path = base === "" ? key : `${base}.${key}`;
      const next = runsOf(run, ({ modulePath }) => below(modulePath, path).split(".")[0]);
      // A module that only calls one other shares its box.
      if (next.length === 1 && next[0].key !== "") return this.modules(run, path, shownBase);
      const call = (this.calls.get(path) ?? 0) + 1;
      this.calls.set(path, call);
      const { modules } = this.view;
      const title = below(path, shownBase);
      return item({
        id: `module ${path} ${call}`,
        role: "module",
        title: /^\d+$/.test(title) ? path.split(".").slice(-2).join(".") : title,
        subtitle: Object.hasOwn(modules, path) ? modules[path] : "",
        modulePath: path,
        children: this.modules(run, path),
      });
    });
  }

  private node(node: NodeView, base: string): Item {
    const { id, label: title, modulePath, irLine, blocks } = node;
    const common = { id, title, node, modulePath, irLine };
    const layerName = below(modulePath, base);
    if (blocks.length === 0) {
      const subtitle = subtitleOf(node, /^\d+$/.test(layerName) ? "" : layerName);
      const flow = { uses: this.used(...node.inputs), defines: this.defined(...node.outputs) };
      const [list] = node.inputs;
      if (node.kind === "aten::append" && list.kind === "value")
        this.appended.set(list.values[0], node.outputs[0].id);
      return item({ ...common, ...flow, role: "operator", subtitle, tone: toneOf(node) });
    }
    if (node.fusion) return item({ ...common, ...this.fusion(node), role: "fusion" });
    const parts = node.kind === "prim::Loop" ? this.loop(node) : this.branches(node);
    return item({ ...common, ...parts, role: "control" });
  }

  private fusion({ blocks: [block], outputs, modulePath }: NodeView): Partial<Item> {
    const children = block.nodes.map((member) => this.node(member, modulePath));
    outputs.forEach((output, index) => {
      const [inner] = this.used(block.outputs[index]);
      if (inner !== undefined) this.aliases.set(output.id, inner);
    });
    return { children, subtitle: "fused" };
  }

  /** A loop takes its trip count, its first condition and the carried values. Its body gives the last two. */
  private loop({ id, blocks: [body], inputs, outputs, modulePath }: NodeView): Partial<Item> {
    const [trips, condition, ...initial] = inputs;
    const [counter, ...carried] = body.inputs;
    const [again, ...next] = body.outputs;
    const entrances = [
      this.entrance(counter, body, trips, "counter"),
      ...carried.map((value, index) => this.entrance(value, body, initial[index], "carried")),
    ];
    const nodes = this.modules(body.nodes, modulePath);
    const exits = next.map((output, index) => {
      const title = `next ${nameOfValue(carried[index].id) || "value"}`;
      return this.exit(`${id}/next ${index}`, title, output, body, outputs[index]);
    });
    const test = again.kind === "value" ? [this.exit(`${id}/again`, "repeat if true", again, body)] : [];
    const subtitle = test.length > 0 ? "while" : trips.kind === "constant" ? `${trips.text} times` : "for";
    return { subtitle, uses: this.used(condition), children: [...entrances, ...nodes, ...exits, ...test] };
  }

  private branches({ id, blocks, inputs, outputs, modulePath }: NodeView): Partial<Item> {
    const children = blocks.map((block, side) => {
      const blockId = `${id}/block ${side}`;
      const outside = this.appended;
      this.appended = new Map(outside);
      const entrances = block.inputs.map((value) => this.entrance(value, block, undefined, value.type));
      const nodes = this.modules(block.nodes, modulePath);
      const results = block.outputs.map((output, index) => {
        const exit = this.exit(`${blockId}/result ${index}`, "result", output, block, outputs[index]);
        return output.kind === "value" ? { ...exit, role: "joint" as const } : exit;
      });
      this.appended = outside;
      const members = [...entrances, ...nodes, ...results];
      const subtitle = members.length === 0 ? "nothing" : "";
      return item({
        id: blockId,
        role: "block",
        title: block.label,
        subtitle,
        irLine: block.irLine,
        children: members,
      });
    });
    const [first] = inputs;
    const subtitle =
      first && (first.kind === "value" ? nameOfValue(first.values[0] ?? "") : argumentText(first));
    return { children, subtitle: subtitle ?? "", uses: this.used(...inputs) };
  }

  private entrance(
    value: ValueView,
    block: BlockView,
    from: ArgumentView | undefined,
    subtitle: string,
  ): Item {
    return item({
      id: `value ${value.id}`,
      role: "terminal",
      title: nameOfValue(value.id) || value.id,
      subtitle,
      irLine: block.irLine,
      uses: this.used(from),
      defines: this.defined(value),
    });
  }

  private exit(id: string, title: string, output: ArgumentView, block: BlockView, result?: ValueView): Item {
    return item({
      id,
      role: "terminal",
      title,
      subtitle: output.kind === "value" ? "" : argumentText(output),
      irLine: block.irEndLine,
      uses: this.used(output),
      defines: result ? this.defined(result) : [],
    });
  }
}

/** The second line of a folded group's box. */
export function foldedSubtitle({ subtitle, operators }: Item): string {
  return [subtitle, counted(operators, "op")].filter(Boolean).join(" · ");
}
