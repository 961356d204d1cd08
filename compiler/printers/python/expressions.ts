// The right-hand side that computes a node.
import { constantOf } from "../../ir/constants";
import type { Node, Value } from "../../ir/graph";
import { UnsupportedError } from "../../operators/dispatcher";
import { sameConstant } from "../../passes/constant-pooling";
import type { Parameter, Schema } from "../../schemas/schema";
import { containedTypes, sameType } from "../../types/relations";
import type { Type } from "../../types/types";
import { stringLiteral } from "../literals";
import {
  annotationOf,
  isIdentifier,
  isInferred,
  printLiteral,
  type Surroundings,
  tupleText,
} from "./dialect";

/** A node, with the text of its inputs. */
interface Site {
  readonly node: Node;
  readonly args: readonly string[];
  readonly surroundings: Surroundings;
  /** The annotation of a type, by default the result's. */
  readonly type: (type?: Type) => string;
}

const call =
  (name: string) =>
  ({ args }: Site): string =>
    `${name}(${args.join(", ")})`;
const implicit = ({ args, type }: Site): string => `annotate(${type()}, ${args[0]})`;
const trailing = (args: readonly string[]): string => args.map((arg) => `${arg}, `).join("");

const FORMS: Readonly<Record<string, (site: Site) => string>> = {
  "prim::Constant": ({ node: { output }, surroundings }) =>
    output.type.kind === "Function"
      ? surroundings.mention(output.type.function)
      : printLiteral(constantOf(output) ?? null, surroundings, output.type),
  "prim::Uninitialized": ({ type }) => `uninitialized(${type()})`,
  "prim::unchecked_cast": ({ args, type }) => `unchecked_cast(${type()}, ${args[0]})`,
  "prim::unchecked_unwrap_optional": ({ args, type }) => `unchecked_cast(${type()}, ${args[0]})`,
  "prim::isinstance": ({ node, args, type }) => {
    const names = (node.attributes.types ?? []).map((one) => type(one));
    return `isinstance(${args[0]}, ${names.length === 1 ? names[0] : `(${names.join(", ")})`})`;
  },
  "prim::Print": call("print"),
  "aten::Int": call("int"),
  "aten::Float": call("float"),
  "aten::Bool": call("bool"),
  "aten::str": call("str"),
  "aten::IntImplicit": implicit,
  "aten::FloatImplicit": implicit,
  "aten::ComplexImplicit": implicit,
  "aten::ScalarImplicit": implicit,
  "prim::tolist": ({ args, type }) => `annotate(${type()}, ${args[0]}.tolist())`,
  "aten::__getitem__": ({ args }) => `${receiver(args[0])}[${args[1]}]`,
  "prim::ModuleContainerIndex": ({ args }) => `${receiver(args[0])}[${args[1]}]`,
  "prim::TupleIndex": ({ args }) => `(${args[0]})[${args[1]}]`,
  "prim::TupleConstruct": ({ node, args, surroundings }) => tupleText(node.output.type, args, surroundings),
  "prim::ListConstruct": (site) => container(site, `[${site.args.join(", ")}]`),
  "prim::DictConstruct": (site) => {
    const entries = site.args.flatMap((key, at) => (at % 2 === 0 ? `${key}: ${site.args[at + 1]}` : []));
    return container(site, `{${entries.join(", ")}}`);
  },
  "prim::CreateObject": ({ type }) => `${type()}.__new__(${type()})`,
  "prim::GetAttr": ({
    node: {
      attributes: { name = "" },
    },
    args,
  }) => (isIdentifier(name) ? `${args[0]}.${name}` : `getattr(${args[0]}, ${stringLiteral(name)})`),
  "prim::EnumValue": ({ args }) => `(${args[0]}).value`,
  "prim::EnumName": ({ args }) => `(${args[0]}).name`,
  "prim::CallFunction": ({ args }) => `${args[0]}(${trailing(args.slice(1))})`,
  "prim::CallMethod": ({ node, args, surroundings }) => {
    surroundings.mention(node.inputs[0].type);
    return `(${args[0]}).${node.attributes.name}(${trailing(args.slice(1))})`;
  },
  "prim::PythonOp": ({ node, args }) => `^${node.attributes.name}()(${args.join(", ")})`,
};

export function expressionOf(node: Node, args: readonly string[], surroundings: Surroundings): string {
  const type = (which = node.output.type): string => annotationOf(which, surroundings.mention);
  if (Object.hasOwn(FORMS, node.kind)) return FORMS[node.kind]({ node, args, surroundings, type });
  if (!node.schema) throw new UnsupportedError(`printing ${node.kind} as Python`);
  const [namespace, name] = node.kind.split("::");
  const callee = namespace === "aten" ? `torch.${name}` : `ops.${namespace}.${name}`;
  return `${callee}(${operatorArguments(node, node.schema, args).join(", ")})`;
}

function receiver(text: string): string {
  return /[ (]/.test(text) ? `(${text})` : text;
}

function container({ node: { inputs, output }, type }: Site, text: string): string {
  const parts = containedTypes(output.type);
  const exact = inputs.every((input, at) => sameType(input.type, parts[at % parts.length]));
  return inputs.length > 0 && exact && isInferred(output.type) ? text : `annotate(${type()}, ${text})`;
}

/** Arguments at the end that equal their defaults are left out, as they are in PyTorch's own archives. */
function operatorArguments({ inputs }: Node, { parameters }: Schema, args: readonly string[]): string[] {
  const isOut = (at: number): boolean => Boolean(parameters[at]?.keywordOnly && parameters[at].alias?.writes);
  const needed = inputs.findLastIndex((input, at) => !isOut(at) && !isDefault(input, parameters[at]));
  return args.flatMap((arg, at) => {
    if (at > needed && !isOut(at)) return [];
    return parameters[at]?.keywordOnly ? `${parameters[at].name}=${arg}` : arg;
  });
}

function isDefault(input: Value, parameter: Parameter | undefined): boolean {
  return sameConstant(constantOf(input), parameter?.default);
}
