import type { Span } from "#python/source";
import { resultNeedsType } from "../../diagnostics/containers";
import type { Value } from "../../ir/graph";
import { isSubtype } from "../../types/relations";
import type { Type } from "../../types/types";
import { bindVariables, substituteVariables, type TypeBindings } from "../../types/variables";
import { DTYPES, type DType } from "../../values/dtype";
import type { Builder } from "../builder";
import { callOperator, emitOperator, operatorsIn, STANDARD_OPERATORS } from "../operators";
import { OperatorValue } from "./operators";
import { SimpleValue } from "./simple";
import { NativeCallable } from "./static";
import type { Sugared } from "./sugared";
import { SpecialForm } from "./syntax-form";
import { SILENT } from "./unknown";

const inNamespace = (namespace: string, names: string): [string, string][] =>
  names.split(" ").map((name) => [name, `${namespace}::${name}`]);

/** The properties of the language's own types, and the operators that read them. */
const PROPERTIES: Partial<Record<Type["kind"], ReadonlyMap<string, string>>> = {
  Tensor: new Map([
    ...inNamespace("prim", "data device dtype grad itemsize layout name nbytes requires_grad"),
    ...inNamespace("prim", "is_cpu is_cuda is_ipu is_maia is_meta is_mkldnn is_mps is_mtia is_nested"),
    ...inNamespace("prim", "is_quantized is_sparse is_sparse_csr is_vulkan is_xla is_xpu"),
    ...inNamespace("aten", "imag is_leaf mH mT real retains_grad"),
    ["shape", "aten::size"],
    ["ndim", "aten::dim"],
    ["T", "aten::numpy_T"],
    ["H", "aten::matrix_H"],
  ]),
  Device: new Map(inNamespace("prim", "index type")),
};

const CAST_METHODS = new Map<string, DType>([
  ["byte", "uint8"],
  ["char", "int8"],
  ["short", "int16"],
  ["int", "int32"],
  ["long", "int64"],
  ["half", "float16"],
  ["float", "float32"],
  ["double", "float64"],
  ["cfloat", "complex64"],
  ["cdouble", "complex128"],
]);

/** The types that `tolist` can give, in the order of its type codes. */
const LISTED_KINDS: readonly Type["kind"][] = ["int", "float", "bool", "complex"];

function hasMethod(type: Type, name: string): boolean {
  return STANDARD_OPERATORS.overloadsOf(`aten::${name}`).some(({ parameters }) => {
    const formal = parameters.find((parameter) => parameter.name === "self")?.type;
    const bindings: TypeBindings = new Map();
    const wanted = formal && bindVariables(formal, type, bindings) && substituteVariables(formal, bindings);
    return wanted && isSubtype(type, wanted);
  });
}

export function hasBuiltinMember(type: Type, name: string): boolean {
  const isSpecial =
    type.kind === "Tensor" && (CAST_METHODS.has(name) || name === "tolist" || name === "type");
  return isSpecial || PROPERTIES[type.kind]?.has(name) || hasMethod(type, name);
}

let atenNames: readonly string[] | undefined;

/** The names that may be members of `type`. Ask `hasBuiltinMember` of those that matter: it is too slow for all. */
export function possibleMembers(type: Type): string[] {
  return [...(PROPERTIES[type.kind]?.keys() ?? []), ...CAST_METHODS.keys(), "tolist"].concat(
    (atenNames ??= operatorsIn("aten")),
  );
}

/** A property or a method that comes from an operator. `receiver` is the span of `value`. */
export function builtinMember(
  builder: Builder,
  span: Span,
  receiver: Span,
  value: Value,
  name: string,
): Sugared | undefined {
  const property = PROPERTIES[value.type.kind]?.get(name);
  if (property) return new SimpleValue(emitOperator(builder, span, property, [value]));
  const self = { span: receiver, value };
  if (value.type.kind === "Tensor") {
    const dtype = CAST_METHODS.get(name);
    if (dtype) {
      return new NativeCallable(`the method '${name}'`, (builder, call) => {
        const code = { span, value: builder.constant(BigInt(DTYPES[dtype].code), span) };
        return new SimpleValue(
          callOperator(builder, "aten::to", { ...call, self, args: [code, ...call.args] }),
        );
      });
    }
    if (name === "tolist")
      return new SpecialForm(name, (emitter, call, hint) => toList(emitter.builder, call, value, hint));
    if (name === "type") return new OperatorValue("aten::to", undefined, self);
    if (name === "__getitem__")
      return new NativeCallable(`the method '${name}'`, (builder, call) =>
        gather(builder, call.span, value, call.args[0]?.value),
      );
  }
  return hasMethod(value.type, name) ? new OperatorValue(`aten::${name}`, undefined, self) : undefined;
}

function gather(builder: Builder, span: Span, tensor: Value, index = builder.tuple([], span)): Sugared {
  const indices = index.type.kind === "Tuple" ? index : builder.tuple([index], span);
  return new SimpleValue(emitOperator(builder, span, "aten::index", [tensor, indices]));
}

function toList(builder: Builder, span: Span, tensor: Value, hint: Type | undefined): Sugared {
  let [element, rank] = [hint, 0n];
  while (element?.kind === "List") [element, rank] = [element.element, rank + 1n];
  if (element?.kind === "Error") return SILENT;
  const code = element ? LISTED_KINDS.indexOf(element.kind) : -1;
  if (!hint || code < 0) throw resultNeedsType.error(span, { what: "tolist()", example: "List[int]" });
  const inputs = [tensor, builder.constant(rank, span), builder.constant(BigInt(code), span)];
  return new SimpleValue(builder.emit("prim::tolist", inputs, [hint], span).output);
}
