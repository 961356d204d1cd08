// Graphs, as Python walks them. Nothing here changes one.
import { constantOf } from "#compiler/ir/constants";
import type { Block, Graph, Node, Value } from "#compiler/ir/graph";
import { type IrListing, listGraph } from "#compiler/printers/ir-text";
import { printSchema } from "#compiler/schemas/print";
import {
  asIndex,
  asString,
  type PyClass,
  pyError,
  PyIterator,
  PyList,
  PyObject,
  type PyValue,
  truthy,
} from "#python/api";
import { currentSite } from "../current";
import { toPython } from "../values/to-python";
import { PyType, readOnlyClass } from "./schemas";

/** Hands out one Python object for each part of a graph. */
class Parts {
  private readonly known = new Map<object, PyObject>();
  private printed: IrListing | undefined;

  constructor(readonly graph: Graph) {}

  get listing(): IrListing {
    return (this.printed ??= listGraph(this.graph));
  }

  of(item: object, cls: PyClass): PyObject {
    const part = this.known.get(item) ?? new Part(cls, item, this);
    this.known.set(item, part);
    return part;
  }

  each(items: readonly object[], cls: PyClass): PyValue {
    return new PyIterator(items.map((item) => this.of(item, cls)).values());
  }

  /** With the lines of its blocks. */
  textOf(node: Node): string {
    const { text, lines } = this.listing;
    const [first, last] = [node, node.blocks.at(-1)?.returnNode ?? node].map((one) => lines.get(one) ?? 1);
    const rows = text.split("\n").slice(first - 1, last);
    const indent = rows[0].search(/\S/);
    return rows.map((row) => `${row.slice(indent)}\n`).join("");
  }
}

class Part<Item> extends PyObject {
  constructor(
    cls: PyClass,
    readonly item: Item,
    readonly parts: Parts,
  ) {
    super(cls);
  }
}

function valueAt({ parts }: Part<Node>, values: readonly Value[], index?: PyValue): PyValue {
  const value = index === undefined && values.length !== 1 ? undefined : values[asIndex(index ?? 0n)];
  if (!value) throw pyError("RuntimeError", `the node has ${values.length} of these`);
  return parts.of(value, valueClass);
}

function nodesOfKind({ item, parts }: Part<Block>, kind: PyValue, recurse: PyValue = true): PyValue[] {
  const nodes = truthy(recurse) ? item.allNodes() : item.nodes();
  return nodes.filter((node) => node.kind === asString(kind)).map((node) => parts.of(node, nodeClass));
}

const BLOCK_METHODS = {
  "nodes()": ({ item, parts }: Part<Block>) => parts.each(item.nodes(), nodeClass),
  "inputs()": ({ item, parts }: Part<Block>) => parts.each(item.inputs, valueClass),
  "outputs()": ({ item, parts }: Part<Block>) => parts.each(item.outputs, valueClass),
  "findAllNodes(kind, recurse?)": (self: Part<Block>, kind: PyValue, recurse?: PyValue) =>
    new PyList(nodesOfKind(self, kind, recurse)),
  "findNode(kind, recurse?)": (self: Part<Block>, kind: PyValue, recurse?: PyValue) =>
    nodesOfKind(self, kind, recurse).at(0) ?? null,
};

const blockClass: PyClass = readOnlyClass("Block", { instance: Part<Block>, methods: BLOCK_METHODS });

const graphClass: PyClass = readOnlyClass("Graph", {
  instance: Part<Graph>,
  methods: {
    ...BLOCK_METHODS,
    "__repr__()": ({ parts }) => parts.listing.text,
    "str()": ({ parts }) => parts.listing.text,
  },
});

const nodeClass: PyClass = readOnlyClass("Node", {
  instance: Part<Node>,
  methods: {
    "__repr__()": ({ item, parts }) => parts.textOf(item),
    "kind()": ({ item }) => item.kind,
    "schema()": ({ item: { schema } }) => (schema ? printSchema(schema) : "(no schema)"),
    "blocks()": ({ item, parts }) => parts.each(item.blocks, blockClass),
    "inputs()": ({ item, parts }) => parts.each(item.inputs, valueClass),
    "outputs()": ({ item, parts }) => parts.each(item.outputs, valueClass),
    "inputsSize()": ({ item }) => BigInt(item.inputs.length),
    "outputsSize()": ({ item }) => BigInt(item.outputs.length),
    "input()": (self) => valueAt(self, self.item.inputs),
    "output()": (self) => valueAt(self, self.item.outputs),
    "inputsAt(index)": (self, index) => valueAt(self, self.item.inputs, index),
    "outputsAt(index)": (self, index) => valueAt(self, self.item.outputs, index),
    "s(name)"({ item: { attributes } }, name) {
      const text = name === "name" ? attributes.name : name === "value" ? attributes.value : undefined;
      if (typeof text === "string") return text;
      throw pyError("RuntimeError", `the node has no string named '${asString(name)}'`);
    },
  },
});

const valueClass: PyClass = readOnlyClass("Value", {
  instance: Part<Value>,
  methods: {
    "debugName()": ({ item, parts }) => parts.listing.names.get(item)?.slice(1) ?? "",
    "type()": ({ item }) => new PyType(item.type),
    "node()": ({ item, parts }) => parts.of(item.node, nodeClass),
    "toIValue()": ({ item }) => toPython(constantOf(item) ?? null, currentSite().compilation),
    "uses()": ({ item, parts }) => new PyList(item.uses.map((use) => parts.of(use, useClass))),
  },
});

const useClass: PyClass = readOnlyClass("Use", {
  instance: Part<Value["uses"][number]>,
  getters: {
    user: ({ item, parts }) => parts.of(item.node, nodeClass),
    offset: ({ item }) => BigInt(item.index),
  },
});

export const wrapGraph = (graph: Graph): PyValue => new Parts(graph).of(graph, graphClass);
