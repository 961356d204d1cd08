// What each node without blocks does, as a function of its inputs.
import { formatValue } from "#compiler/builtins/format";
import { Await, Future } from "#compiler/builtins/futures";
import {
  effect,
  findLocalOperation,
  hasLocalRule,
  type NodeFunction,
  type Operation,
} from "#compiler/builtins/node-rules";
import type { Node } from "#compiler/ir/graph";
import { UnsupportedError } from "#compiler/operators/dispatcher";
import type { ScriptObject } from "#compiler/values/values";
import { RaisedError } from "./errors";
import type { Executor } from "./executor";

const RULES: Readonly<Record<string, (node: Node, executor: Executor) => Operation>> = {
  "prim::CallFunction": ({ inputs: [{ type }] }, executor) => {
    if (type.kind !== "Function") throw new UnsupportedError("calling a value that is not a known function");
    return { one: (args) => executor.call(type.function, args.slice(1)) };
  },
  "prim::CallMethod": ({ attributes: { name = "" } }, executor) => ({
    one: (args) => executor.callMethod(args[0] as ScriptObject, name, args.slice(1)),
  }),
  "prim::PythonOp": ({ attributes: { name, python } }) => ({
    one(args) {
      if (!python) throw new UnsupportedError(`calling the Python function '${name}' from here`);
      return python(args);
    },
  }),
  "prim::fork": (node, executor) => {
    const body = subgraphOf(node, executor);
    return { one: (args) => new Future(() => body(args)[0]) };
  },
  "prim::awaitable": (node, executor) => {
    const body = subgraphOf(node, executor);
    return { one: (args) => new Await(() => body(args)[0]) };
  },

  "prim::Print": (_, { options }) =>
    effect((args) => options.print?.(`${args.map(formatValue).join(" ")}\n`)),
  "aten::warn": (node, executor) => effect(([message]) => executor.warnOnce(formatValue(message), node)),
  "prim::RaiseException": () =>
    effect(([message, className]) => {
      const name = typeof className === "string" ? className.replace(/^builtins\./, "") : "Exception";
      throw new RaisedError(formatValue(message), name);
    }),
};

export const hasOwnRule = (kind: string): boolean => Object.hasOwn(RULES, kind) || hasLocalRule(kind);

/** Undefined where nothing implements the node. */
export function findOperation(node: Node, executor: Executor): Operation | undefined {
  if (Object.hasOwn(RULES, node.kind)) return RULES[node.kind](node, executor);
  if (node.attributes.subgraph) return { many: subgraphOf(node, executor) };
  return findLocalOperation(node, executor, executor.options.dispatcher);
}

/** A missing operator fails only when it is reached, since it may lie on a branch that never runs. */
export function compileOperation(node: Node, executor: Executor): Operation {
  return (
    findOperation(node, executor) ??
    effect(() => {
      throw new UnsupportedError(`the operator ${node.schema?.id ?? node.kind}`);
    })
  );
}

function subgraphOf({ kind, attributes: { subgraph } }: Node, executor: Executor): NodeFunction {
  if (!subgraph) throw new UnsupportedError(`${kind} without a body`);
  return executor.compileGraph(subgraph);
}
