import type { Span } from "#python/source";
import { unknownKeyword } from "../../diagnostics/calls";
import type { Value } from "../../ir/graph";
import { BOOL, COMPLEX, FLOAT, INT, STR, TENSOR, type Type } from "../../types/types";
import type { Builder } from "../builder";
import { callOperator, emitOperator } from "../operators";
import { AssertionErrorClass } from "./classes";
import {
  emitDictOf,
  emitEnumerate,
  emitListOf,
  emitRange,
  emitSliceObject,
  emitTupleOf,
  emitZip,
} from "./collection-forms";
import { SimpleValue } from "./simple";
import { specialForm } from "./special-forms";
import { NativeCallable } from "./static";
import type { Call, Sugared } from "./sugared";
import { type FormEmitter, SpecialForm } from "./syntax-form";
import { testAttribute, TypeTest } from "./type-tests";
import { applyCallee } from "../emit/calls";
import { SILENT } from "./unknown";

interface Builtin {
  readonly operator: string;
  /** The method that a script class defines in its place. */
  readonly method?: string;
  /** A cast to this type, which leaves a value of the type alone. */
  readonly type?: Type;
}

const BOOL_CAST: Builtin = { operator: "aten::Bool", method: "__bool__", type: BOOL };
const LEN: Builtin = { operator: "aten::len", method: "__len__" };

const FUNCTIONS = new Map<string, Builtin>([
  ["bool", BOOL_CAST],
  ["int", { operator: "aten::Int", method: "__int__", type: INT }],
  ["float", { operator: "aten::Float", method: "__float__", type: FLOAT }],
  ["complex", { operator: "aten::Complex", method: "__complex__", type: COMPLEX }],
  ["str", { operator: "aten::str", method: "__str__", type: STR }],
  ["_to_tensor", { operator: "prim::NumToTensor", type: TENSOR }],
  ...["hex", "oct", "round"].map(
    (name) => [name, { operator: `aten::${name}`, method: `__${name}__` }] as const,
  ),
  ...["abs", "id", "max", "min", "rangelist"].map((name) => [name, { operator: `prim::${name}` }] as const),
  ...["all", "any", "bin", "chr", "divmod", "hash", "ord", "pow", "sorted", "sum"].map(
    (name) => [name, { operator: `aten::${name}` }] as const,
  ),
]);

let builtins: ReadonlyMap<string, Sugared> | undefined;

/** The language's own names. They win over Python's globals. */
export function builtinNamed(name: string): Sugared | undefined {
  return (builtins ??= createBuiltins()).get(name);
}

function createBuiltins(): ReadonlyMap<string, Sugared> {
  const forms: Record<string, FormEmitter> = {
    dict: emitDictOf,
    enumerate: emitEnumerate,
    len: emitLength,
    list: emitListOf,
    range: emitRange,
    slice: emitSliceObject,
    tuple: emitTupleOf,
    zip: emitZip,
  };
  return new Map<string, Sugared>([
    ...[...FUNCTIONS].map(([name, builtin]) => [name, callableOf(name, builtin)] as const),
    ...Object.entries(forms).map(([name, emit]) => [name, new SpecialForm(name, emit)] as const),
    ["print", new NativeCallable("the builtin 'print'", print)],
    ["getattr", specialForm("getattr")],
    ["isinstance", specialForm("isinstance")],
    ["hasattr", new TypeTest("hasattr", testAttribute)],
    ["AssertionError", new AssertionErrorClass()],
  ]);
}

function callableOf(name: string, builtin: Builtin): Sugared {
  return new NativeCallable(
    `the builtin '${name}'`,
    (builder, call) => new SimpleValue(callBuiltin(builder, builtin, call)),
  );
}

/** Calls the method `name` of the first argument, if that is an object. */
export function callMagic(builder: Builder, name: string, call: Call): Value | undefined {
  const [first, ...args] = call.args;
  if (first?.value.type.kind !== "Class") return undefined;
  const method = new SimpleValue(first.value).attribute(builder, call.span, name);
  return method.call(builder, { ...call, args }).asValue(builder, call.span);
}

function callBuiltin(builder: Builder, { operator, method, type }: Builtin, call: Call): Value {
  const { span, args, keywords } = call;
  const own = method ? callMagic(builder, method, call) : undefined;
  if (own) return own;
  if (type && args.length === 1 && keywords.length === 0) {
    const [{ value }] = args;
    if (value.type.kind === type.kind) return value;
    if (value.type.kind === "Error") return builder.errorValue(span, type);
    if (type === BOOL && ["List", "AnyList", "Dict", "str"].includes(value.type.kind)) {
      return emitOperator(builder, span, "aten::gt", [
        emitOperator(builder, span, "aten::len", [value]),
        builder.constant(0n, span),
      ]);
    }
  }
  return callOperator(builder, operator, call);
}

export function castToBool(builder: Builder, span: Span, value: Value): Value {
  return callBuiltin(builder, BOOL_CAST, { span, args: [{ span, value }], keywords: [], binders: 1 });
}

const emitLength: FormEmitter = (emitter, call) => {
  const { builder } = emitter;
  const [source] = call.args;
  if (call.args.length !== 1 || call.keywords.length > 0 || source.kind === "Starred") {
    return applyCallee(emitter, callableOf("len", LEN), call, undefined, 1);
  }
  const meaning = emitter.sugared(source);
  const value = emitter.valueOf(meaning, source);
  if (value.type.kind === "Error") return new SimpleValue(builder.errorValue(call, INT));
  const isModule = value.type.kind === "Class" && value.type.isModule && !value.type.methods.has("__len__");
  const items = isModule ? meaning.iterate(builder, source) : undefined;
  if (items === SILENT) return new SimpleValue(builder.errorValue(call, INT));
  const length = items?.staticLength();
  if (length !== undefined) return new SimpleValue(builder.constant(BigInt(length), call));
  return new SimpleValue(
    callBuiltin(builder, LEN, { span: call, args: [{ span: source, value }], keywords: [], binders: 1 }),
  );
};

function print(builder: Builder, { span, args, keywords: [keyword] }: Call): Sugared {
  if (keyword)
    throw unknownKeyword.error(keyword.nameSpan ?? span, {
      callee: { name: "print" },
      name: keyword.name ?? "",
    });
  builder.emit(
    "prim::Print",
    args.map(({ value }) => value),
    [],
    span,
  );
  return new SimpleValue(builder.constant(null, span));
}
