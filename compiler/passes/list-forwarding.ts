// Follows what local lists hold, so that `append`, indexing and unpacking leave the graph.
//
// A list is "open" from its `prim::ListConstruct` until something that cannot be followed gets hold of it. Writes
// to an open list are only noted. A node that needs the list itself gets a new one with the items of that moment.
import { constantOf, insertConstant } from "../ir/constants";
import { nodesWithin, replaceNode } from "../ir/edit";
import { Node, type Value } from "../ir/graph";
import { OpaqueValue, type ScriptValue } from "../values/values";
import { isFresh } from "./analysis/aliases";
import { writtenInputs } from "./analysis/effects";
import { tryEvaluate } from "./constant-propagation";
import type { PassOptions, Step } from "./pass";

/** Overloads that only move items about, and so run as well on stand-ins. */
const STRUCTURAL = new RegExp(
  "^aten::((append|insert|extend|pop|_set_item|Delete|clear|reverse|__getitem__|len|slice|copy|list|add|add_)\\.t|" +
    "mul\\.left_t|mul\\.right_)$",
);
const MAX_ITEMS = 1024;

class Item extends OpaqueValue {
  readonly typeName = "Item";

  constructor(readonly value: Value) {
    super();
  }
}

interface OpenList {
  items: readonly Value[];
  /** Writes have been taken out of the graph, so the list that it builds is behind. */
  stale: boolean;
}

export class ListForwarding implements Step {
  private readonly open = new Map<Value, OpenList>();
  private readonly passed = new Set<Node>();

  constructor(private readonly options: PassOptions) {}

  itemsOf(list: Value): readonly Value[] | undefined {
    const state = this.open.get(list);
    return state && (state.stale ? state.items : list.node.inputs);
  }

  visit(node: Node): boolean {
    const users = node.blocks.length > 0 ? nodesWithin(node) : [node];
    const lists = new Set(users.flatMap((user) => user.inputs.filter((input) => this.open.has(input))));
    if (lists.size === 0) return false;
    if (node.blocks.length === 0 && this.forward(node)) return true;
    for (const list of lists) {
      if (this.bringUpToDate(list, node)) return true;
      if (!users.every((user) => !user.inputs.includes(list) || onlyReads(user, list)))
        this.open.delete(list);
    }
    return false;
  }

  leave(node: Node): void {
    if (node.kind === "prim::Return") {
      for (let at = 0; at < node.inputs.length; at++) {
        if (this.bringUpToDate(node.inputs[at], node)) this.closeItems(node.inputs[at].node);
        this.open.delete(node.inputs[at]);
      }
    }
    if (node.kind === "prim::ListConstruct") this.open.set(node.output, { items: [], stale: false });
    this.passed.add(node);
  }

  private closeItems(construct: Node): void {
    for (const item of construct.inputs) this.open.delete(item);
  }

  /** Rebuilds a stale list before `place`, for that node and all that follow. */
  private bringUpToDate(list: Value, place: Node): boolean {
    const state = this.open.get(list);
    if (!state?.stale) return false;
    const { output } = new Node(
      "prim::ListConstruct",
      state.items,
      [list.type],
      list.node.origin,
    ).insertBefore(place);
    output.name = list.name;
    for (const { node, index } of [...list.uses]) if (!this.passed.has(node)) node.setInput(index, output);
    this.open.delete(list);
    return true;
  }

  private forward(node: Node): boolean {
    if (!isStructural(node)) return false;
    const args = this.standIns(node);
    const results = args && tryEvaluate(node, args);
    if (!results || [...args, ...results].some((list) => Array.isArray(list) && list.length > MAX_ITEMS))
      return false;
    const valueOf = (item: ScriptValue): Value =>
      item instanceof Item ? item.value : insertConstant(node, item);
    for (const list of writtenInputs(node)) {
      this.open.set(list, { items: (args[0] as ScriptValue[]).map(valueOf), stale: true });
    }
    const values = node.outputs.map(({ type }, at) => {
      const result = results[at];
      if (!Array.isArray(result)) return valueOf(result);
      if (result === args[0]) return node.inputs[0];
      return new Node("prim::ListConstruct", result.map(valueOf), [type], node.origin).insertBefore(node)
        .output;
    });
    this.options.record?.("known-list", node);
    replaceNode(node, values);
    return true;
  }

  private standIns(node: Node): ScriptValue[] | undefined {
    const args: ScriptValue[] = [];
    for (const [index, input] of node.inputs.entries()) {
      const kind = node.schema?.parameters[index].type.kind ?? "List";
      const items = this.itemsOf(input);
      // A list that is stored in another is out of reach from then on, which the caller must see to first.
      const stored = items ? undefined : new Item(input);
      const arg =
        kind === "List"
          ? items?.map((item) => new Item(item))
          : kind === "Variable"
            ? stored
            : constantOf(input);
      if (arg === undefined) return undefined;
      args.push(arg);
    }
    return args;
  }
}

function isStructural({ kind, schema }: Node): boolean {
  return kind === "prim::ListUnpack" || STRUCTURAL.test(schema?.id ?? "");
}

function onlyReads(node: Node, list: Value): boolean {
  if (writtenInputs(node).includes(list)) return false;
  if (isStructural(node)) {
    return node.inputs.every(
      (input, at) => input !== list || node.schema?.parameters[at].type.kind !== "Variable",
    );
  }
  if (node.kind === "prim::Print" || isFresh(node)) return true;
  // Such as `view(size)` or `index_put_(indices, …)`: only tensors are written or aliased.
  return node.schema?.parameters[0]?.type.kind === "Tensor";
}
