// What nodes without blocks do, for those that call no other graph and reach nothing outside their inputs.
import type { Node } from "../ir/graph";
import { type Dispatcher, type OperatorFunction, ScriptError } from "../operators/dispatcher";
import type { ClassType } from "../types/types";
import type { Tensor } from "../values/tensor";
import { ScriptObject, ScriptTuple, type ScriptValue } from "../values/values";
import type { BuiltinContext } from "./builtin";
import { findBuiltin } from "./builtins";
import { formatValue } from "./format";
import { isInstance, rememberType } from "./instance";
import { tensorToList } from "./to-list";

/** Takes one value per input of a node or graph, and gives one per output. */
export type NodeFunction = (inputs: readonly ScriptValue[]) => readonly ScriptValue[];

/** `one` serves nodes with exactly one output, and spares them an array. */
export type Operation = { readonly one: OperatorFunction } | { readonly many: NodeFunction };

const NOTHING: readonly ScriptValue[] = [];

export function effect(act: (args: readonly ScriptValue[]) => void): Operation {
  return {
    many(args) {
      act(args);
      return NOTHING;
    },
  };
}

const passOn = (): Operation => ({ one: ([value]) => value });

const RULES: Readonly<Record<string, (node: Node) => Operation>> = {
  "prim::Constant": (node) => ({ one: () => constantOf(node) }),
  "prim::Uninitialized": () => ({ one: () => null }),
  "prim::unchecked_cast": passOn,
  "prim::unchecked_unwrap_optional": passOn,
  "prim::isinstance": ({ inputs, attributes: { types = [] } }) => ({
    one: ([value]) => types.some((type) => isInstance(value, type, inputs[0].type)),
  }),

  "prim::ListConstruct": ({ inputs, output }) => ({
    one: inputs.length > 0 ? (args) => args.slice() : () => rememberType([], output.type),
  }),
  "prim::ListUnpack": ({ outputs }) => ({
    many([list]) {
      const items = list as ScriptValue[];
      if (items.length === outputs.length) return items;
      throw new ScriptError(`cannot unpack a list of ${items.length} into ${outputs.length} names`);
    },
  }),
  "prim::DictConstruct": ({ output }) => ({
    one(args) {
      const dict = new Map<ScriptValue, ScriptValue>();
      for (let index = 0; index < args.length; index += 2) dict.set(args[index], args[index + 1]);
      return dict.size > 0 ? dict : rememberType(dict, output.type);
    },
  }),
  "prim::TupleConstruct": ({ output: { type } }) => {
    const named = type.kind === "Tuple" ? type.named : undefined;
    return { one: (args) => new ScriptTuple(args, named) };
  },
  "prim::TupleUnpack": () => ({ many: ([tuple]) => (tuple as ScriptTuple).items }),
  "prim::TupleIndex": () => ({
    one([tuple, index]) {
      const { items } = tuple as ScriptTuple;
      const item = items.at(Number(index));
      if (item !== undefined) return item;
      throw new ScriptError(`index ${String(index)} is out of range for a tuple of ${items.length}`);
    },
  }),
  "prim::tolist": ({ output }) => ({ one: ([tensor]) => tensorToList(tensor as Tensor, output.type) }),

  "prim::CreateObject": ({ output }) => ({ one: () => new ScriptObject(output.type as ClassType) }),
  "prim::GetAttr": ({ attributes: { name = "" } }) => ({ one: ([object]) => attributeOf(object, name) }),
  "prim::SetAttr": ({ attributes: { name = "" } }) =>
    effect(([object, value]) => (object as ScriptObject).attributes.set(name, value)),
  "prim::ModuleContainerIndex": () => ({ one: ([container, key]) => submoduleOf(container, key) }),
};

export const hasLocalRule = (kind: string): boolean => Object.hasOwn(RULES, kind);

/** Undefined where nothing implements the node. */
export function findLocalOperation(
  node: Node,
  context: BuiltinContext,
  dispatcher?: Dispatcher,
): Operation | undefined {
  const { kind, schema, outputs } = node;
  if (Object.hasOwn(RULES, kind)) return RULES[kind](node);
  const operator = schema && (findBuiltin(schema, context) ?? dispatcher?.resolve(schema));
  if (!operator) return undefined;
  if (outputs.length === 0) return effect(operator);
  if (outputs.length === 1 && !schema.variadicResults) return { one: operator };
  return {
    many(args) {
      const result = operator(args);
      return result instanceof ScriptTuple ? result.items : Array.isArray(result) ? result : [result];
    },
  };
}

export function constantOf(node: Node): ScriptValue {
  return node.attributes.value ?? null;
}

function attributeOf(object: ScriptValue, name: string): ScriptValue {
  const value = object instanceof ScriptObject ? object.attributes.get(name) : undefined;
  if (value === undefined)
    throw new ScriptError(`the attribute '${name}' has not been set`, "AttributeError");
  return value;
}

function submoduleOf(container: ScriptValue, key: ScriptValue): ScriptValue {
  const { attributes, type } = container as ScriptObject;
  const names = [...type.attributes].filter(([, { role }]) => role === "module").map(([name]) => name);
  const name = typeof key === "string" ? key : names.at(Number(key));
  const module = name === undefined ? undefined : attributes.get(name);
  if (module === undefined) throw new ScriptError(`the container has no module at ${formatValue(key)}`);
  return module;
}
