// Completion and signature help: what may follow a dot, and what it takes.
import { candidatesFor, operatorsIn } from "#compiler/frontend/operators";
import { hasBuiltinMember, possibleMembers } from "#compiler/frontend/sugar/members";
import { printParameter, printSchema } from "#compiler/schemas/print";
import { SchemaRegistry } from "#compiler/schemas/registry";
import type { Schema } from "#compiler/schemas/schema";
import { formatType } from "#compiler/types/format";
import type { Type } from "#compiler/types/types";
import { typeOfValue } from "#compiler/types/value-types";
import type { DeclaredOperator } from "#prelude/torch/custom-operators";
import { SourceFile } from "#python/source";
import { parse } from "#python/syntax/parse";
import type { Checker } from "../checker";
import { type CompiledSource, distinct } from "./compiled-source";
import { type Access, accessBefore, callAround, repairs } from "./half-typed";

export interface Member {
  readonly name: string;
  readonly kind: "namespace" | "operator" | "method" | "attribute";
  readonly detail?: string;
}

export interface SignatureReport {
  readonly label: string;
  readonly parameters: readonly string[];
  /** The parameter that is being typed. Absent where the overload has no place for it. */
  readonly active?: number;
}

/** A cursor in the text of `path`, which `root` scripts or is. */
export interface Cursor {
  readonly root: string;
  readonly path: string;
  readonly text: string;
  readonly offset: number;
}

type Owner =
  | { readonly kind: "namespaces"; readonly operators: SchemaRegistry }
  | { readonly kind: "namespace"; readonly operators: SchemaRegistry; readonly namespace: string }
  | { readonly kind: "value"; readonly type: Type };

export const TORCH_OPS = /^torch\.ops(?:\.(\w+))?$/;

/** The program's operators, with those that the project's C++ declares and the program has not used yet. */
function withDeclared({ operators }: CompiledSource, declared: readonly DeclaredOperator[]): SchemaRegistry {
  const all = new SchemaRegistry();
  const own = operators.operatorNames().filter((name) => !/^(aten|prim)::/.test(name));
  for (const schema of [
    ...declared.flatMap(({ schema }) => schema ?? []),
    ...own.flatMap((name) => operators.overloadsOf(name)),
  ])
    all.define(schema);
  return all;
}

function ownerOf(checker: Checker, { root, path, text }: Cursor, access: Access): Owner | undefined {
  const repair = repairs(text, access).find(
    (one) => parse(new SourceFile(path, one.text)).errors.length === 0,
  );
  const source = repair && checker.withText(path, repair.text, () => checker.compiled(root));
  if (!source) return undefined;
  const { receiver } = access;
  const [isOps, namespace] = TORCH_OPS.exec(receiver) ?? [];
  if (isOps) {
    const operators = withDeclared(source, checker.cppOperators.around(path));
    return namespace ? { kind: "namespace", operators, namespace } : { kind: "namespaces", operators };
  }
  const [fn] = source.functionsAt(path, repair.start);
  if (!fn) return undefined;
  if (receiver === "torch") return { kind: "namespace", operators: source.operators, namespace: "aten" };

  // Modules are no values to the compiler, so they are found from `self`.
  const [first, ...attributes] = receiver.split(".");
  const self = first === fn.source.definition.parameters.at(0)?.name ? fn.source.self?.type : undefined;
  const type =
    source.typesOf({ file: fn.span.file, start: repair.start, end: repair.start + receiver.length }).at(0) ??
    attributes.reduce<Type | undefined>(
      (owner, name) => (owner?.kind === "Class" ? owner.attributes.get(name)?.type : undefined),
      self,
    );
  return type && { kind: "value", type };
}

function membersOf(type: Type): Member[] {
  const attribute = (name: string, held: Type): Member => ({
    name,
    kind: "attribute",
    detail: formatType(held),
  });
  if (type.kind === "Tuple")
    return (type.named?.fields ?? []).map((name, at) => attribute(name, type.elements[at]));
  if (type.kind !== "Class")
    return distinct(possibleMembers(type))
      .filter((name) => hasBuiltinMember(type, name))
      .map((name) => ({ name, kind: "method" }));
  return [
    ...Array.from(type.attributes, ([name, held]) => attribute(name, held.type)),
    ...Array.from(type.constants, ([name, value]) => attribute(name, typeOfValue(value))),
    ...Array.from(type.methods.keys(), (name): Member => ({ name, kind: "method" })),
  ];
}

function offeredBy(owner: Owner): Member[] {
  if (owner.kind === "value") return membersOf(owner.type);
  const { operators } = owner;
  if (owner.kind === "namespaces")
    return distinct(operators.operatorNames().map((name) => name.split("::")[0])).map((name) => ({
      name,
      kind: "namespace",
    }));
  return operatorsIn(owner.namespace, operators).map((name) => ({ name, kind: "operator" }));
}

const KERNEL_OF_A_BACKEND = /^(cudnn|miopen|mkldnn|mps|slow|thnn|fbgemm)_|_backward/;

function isWanted(name: string, { receiver, member }: Access): boolean {
  if (name.startsWith("_")) return member.startsWith("_");
  return TORCH_OPS.test(receiver) || !KERNEL_OF_A_BACKEND.test(name);
}

export function completionsAt(checker: Checker, cursor: Cursor): Member[] {
  const access = accessBefore(cursor.text, cursor.offset);
  const owner = access && ownerOf(checker, cursor, access);
  return owner ? offeredBy(owner).filter(({ name }) => isWanted(name, access)) : [];
}

/** A method's schemas lose the parameter that is the receiver. */
function overloadsOf(owner: Owner, name: string): Schema[] {
  if (owner.kind === "namespaces") return [];
  if (owner.kind === "namespace") return candidatesFor(`${owner.namespace}::${name}`, owner.operators);
  const { type } = owner;
  const unbound = (schema: Schema): Schema => ({
    ...schema,
    parameters: schema.parameters.filter((parameter) => parameter.name !== "self"),
  });
  if (type.kind === "Class") {
    const held = type.attributes.get(name)?.type;
    const method =
      type.methods.get(name) ?? (held?.kind === "Class" ? held.methods.get("forward") : undefined);
    return method ? [unbound(method.schema)] : [];
  }
  return candidatesFor(`aten::${name}`)
    .filter(({ parameters }) =>
      parameters.some((parameter) => parameter.name === "self" && parameter.type.kind === type.kind),
    )
    .filter(({ parameters }) => parameters.every((parameter) => parameter.name !== "out"))
    .map(unbound);
}

export function signaturesAt(checker: Checker, cursor: Cursor): SignatureReport[] {
  const call = callAround(cursor.text, cursor.offset);
  const owner = call && ownerOf(checker, cursor, call.callee);
  if (!owner) return [];
  const keyword = /^\s*(\w+)\s*=(?!=)/.exec(call.args[call.args.length - 1])?.[1];
  return overloadsOf(owner, call.callee.member).map((schema) => {
    const { parameters } = schema;
    const positional = parameters.filter(({ keywordOnly }) => !keywordOnly);
    // `x.view(2, 3)` spreads its last parameter, a list.
    const last = positional.at(-1)?.type.kind === "List" && positional.length === 1 ? 0 : -1;
    const position = call.args.length <= positional.length ? call.args.length - 1 : last;
    const active = keyword ? parameters.findIndex(({ name }) => name === keyword) : position;
    return {
      label: printSchema(schema),
      parameters: parameters.map(printParameter),
      active: active < 0 ? undefined : active,
    };
  });
}
