// Reads from a local dict whose entries are known, so that tensors keep their shapes on the way through it.
import { constantOf, insertConstant } from "../ir/constants";
import { type Block, Node, type Value } from "../ir/graph";
import { tupleOf } from "../types/types";
import type { ScriptValue } from "../values/values";
import { madeBy, type Rewrite } from "./rewrite";

type Entries = Map<ScriptValue, Value>;
type Reader = (entries: Entries, node: Node) => ReturnType<Rewrite["replace"]>;

function keyOf(value: Value): string | bigint | undefined {
  const key = constantOf(value);
  return typeof key === "string" || typeof key === "bigint" ? key : undefined;
}

const listBefore = (node: Node, items: readonly Value[]): Value =>
  new Node("prim::ListConstruct", items, [node.output.type], node.origin).insertBefore(node).output;
const tupleBefore = (node: Node, items: readonly Value[]): Value =>
  new Node("prim::TupleConstruct", items, [tupleOf(items.map(({ type }) => type))], node.origin).insertBefore(
    node,
  ).output;

const READERS: Readonly<Record<string, Reader>> = {
  "aten::__getitem__": (entries, { inputs: [, key] }) => entries.get(keyOf(key) ?? null),
  "aten::__contains__": (entries, { inputs: [, key] }) =>
    keyOf(key) === undefined ? undefined : entries.has(keyOf(key) ?? null),
  "aten::len": (entries, node) => insertConstant(node, BigInt(entries.size)),
  "aten::keys": (entries, node) =>
    listBefore(
      node,
      Array.from(entries.keys(), (key) => insertConstant(node, key)),
    ),
  "aten::values": (entries, node) => listBefore(node, [...entries.values()]),
  "aten::items": (entries, node) =>
    listBefore(
      node,
      Array.from(entries, ([key, value]) => tupleBefore(node, [insertConstant(node, key), value])),
    ),
};

/** The keys and values that a node makes a dict of, by turns. */
function firstContents({ kind, inputs }: Node): readonly Value[] | undefined {
  if (kind === "prim::DictConstruct" || (kind === "aten::dict" && inputs.length === 0)) return inputs;
  const list =
    kind === "aten::dict" && inputs[0].uses.length === 1
      ? madeBy(inputs[0], "prim::ListConstruct")
      : undefined;
  const pairs = list?.inputs.map((pair) => madeBy(pair, "prim::TupleConstruct"));
  return pairs?.every((pair) => pair !== undefined) ? pairs.flatMap((pair) => pair.inputs) : undefined;
}

/** The node of `block` that is `node` or holds it. */
function within(block: Block | undefined, node: Node): Node | undefined {
  const { owner } = node.block ?? {};
  return node.block === block ? node : owner && within(block, owner);
}

/** Undefined unless all that can have touched the dict by then is a read, or a plain write under a constant key. */
function entriesAt(reader: Node, dict: Value): Entries | undefined {
  const contents = firstContents(dict.node)?.slice();
  if (!contents) return undefined;
  const { block } = dict.node;
  const others = dict.uses.filter(({ node, index }) => index > 0 || !Object.hasOwn(READERS, node.kind));
  const holders = new Set(others.map(({ node }) => within(block, node)));
  const end = holders.size > 0 ? within(block, reader)?.next : dict.node.next;
  for (let node = dict.node.next; node && node !== end; node = node.next) {
    if (!holders.has(node)) continue;
    if (node.kind !== "aten::_set_item" || node.inputs.lastIndexOf(dict) !== 0) return undefined;
    contents.push(...node.inputs.slice(1));
  }
  const entries: Entries = new Map();
  for (let at = 0; at < contents.length; at += 2) entries.set(keyOf(contents[at]) ?? null, contents[at + 1]);
  return entries.has(null) ? undefined : entries;
}

export const knownDict: Rewrite = {
  name: "known-dict",
  kinds: Object.keys(READERS),
  replace(node) {
    const [dict] = node.inputs;
    const entries = dict.type.kind === "Dict" ? entriesAt(node, dict) : undefined;
    return entries && READERS[node.kind](entries, node);
  },
};
