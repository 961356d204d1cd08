// What the lite interpreter cannot take, even after lowering.
import { constantOf } from "#compiler/ir/constants";
import type { Node } from "#compiler/ir/graph";
import { blamedSpan } from "#compiler/ir/origin";
import { reachableFrom } from "#compiler/passes/analysis/contents";
import { formatType } from "#compiler/types/format";
import { containsType, unionMembers } from "#compiler/types/relations";
import type { ScriptFunction, Type } from "#compiler/types/types";
import { EnumValue, ScriptObject, type ScriptValue } from "#compiler/values/values";
import { savedAttributes } from "../../archive/pickle-values";
import type { Obstacle } from "../exporter";
import { canEmit } from "./emit";
import { isReadable, isScriptClass } from "./lite-types";

/** An instruction counts its operands in 16 bits. */
const MOST_OPERANDS = 0xffff;
const NO_ENUMS = "The lite interpreter has no enums. Use an int or a str.";

const holdsEnum = (value: ScriptValue): boolean =>
  [...reachableFrom([value])].some((item) => item instanceof EnumValue);

function whyNot(node: Node): string | undefined {
  const { kind, inputs, outputs, attributes } = node;
  if (!canEmit(node)) {
    return kind === "prim::PythonOp"
      ? `A phone has no Python to run '${attributes.name}'. Script that function, or mark it @torch.jit.unused.`
      : "The lite interpreter has no instruction for it.";
  }
  if (kind === "prim::CreateObject" && isScriptClass(node.output.type))
    return `Bytecode cannot make a ${formatType(node.output.type)} where the module also holds one. Make the class an nn.Module or a NamedTuple.`;
  if (kind === "prim::isinstance" && !attributes.types?.flatMap(unionMembers).every(isReadable))
    return "The lite interpreter cannot test for a class, an enum or a named tuple.";
  if (inputs.some((input) => holdsEnum(constantOf(input) ?? null))) return NO_ENUMS;
  if (Math.max(inputs.length, outputs.length) > MOST_OPERANDS)
    return `An instruction takes at most ${MOST_OPERANDS} values.`;
  return undefined;
}

export function nodeObstacles(nodes: readonly Node[]): Obstacle[] {
  return nodes.flatMap((node) => {
    const reason = whyNot(node);
    return reason ? [{ what: node.kind, reason, span: blamedSpan(node.origin) }] : [];
  });
}

export function signatureObstacles({ name, schema, span }: ScriptFunction): Obstacle[] {
  const isForeign = (part: Type): boolean => isScriptClass(part) || ["Enum", "Future"].includes(part.kind);
  return [...schema.parameters.slice(1), ...schema.results]
    .filter(({ type }) => containsType(type, isForeign))
    .map((parameter) => ({
      what: parameter.name ? `the parameter '${parameter.name}' of ${name}` : `the result of ${name}`,
      reason: `An app cannot exchange a ${formatType(parameter.type)} with the lite interpreter. Use tensors, numbers, strings and containers of them.`,
      span,
    }));
}

/** The saved attributes carry their types as text, which it must be able to read. */
export function attributeObstacles({ type: owner, attributes }: ScriptObject): Obstacle[] {
  if (owner.methods.has("__getstate__")) return [];
  const hasUnreadableTag = (part: Type): boolean => ["List", "Dict"].includes(part.kind) && !isReadable(part);
  return savedAttributes(owner).flatMap(([name, type]) => {
    const value = attributes.get(name) ?? null;
    if (value === null || value instanceof ScriptObject) return [];
    const what = `the attribute '${name}' of ${formatType(owner)}`;
    if (holdsEnum(value)) return [{ what, reason: NO_ENUMS }];
    const reason = `The lite interpreter cannot load a ${formatType(type)}. Use plain tuples, or a ModuleList.`;
    return containsType(type, hasUnreadableTag) ? [{ what, reason }] : [];
  });
}
