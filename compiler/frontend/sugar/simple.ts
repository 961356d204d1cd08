import { type Span, textOf } from "#python/source";
import { attributeNotSettable } from "../../diagnostics/classes";
import { Rejection } from "../../diagnostics/diagnostic";
import { unsupportedUse } from "../../diagnostics/misuse";
import { unknownAttribute } from "../../diagnostics/names";
import { nearestName } from "../../diagnostics/spelling";
import { constantRequired } from "../../diagnostics/syntax";
import type { Value } from "../../ir/graph";
import { formatType } from "../../types/format";
import { containsError } from "../../types/relations";
import { listOf, type TupleType, type Type } from "../../types/types";
import { blameParameter, blameRefinement } from "../assumptions";
import type { Builder } from "../builder";
import { fitsAsList } from "../conversions";
import { emitOperator } from "../operators";
import { builtinMember, hasBuiltinMember, possibleMembers } from "./members";
import { declaredMember, declaredMembers, setMember } from "./objects";
import { staticIndex, StaticTuple } from "./static";
import { type Call, Sugared } from "./sugared";

const SEQUENCES: readonly Type["kind"][] = ["List", "str", "Tensor"];
const CONTAINERS: readonly Type["kind"][] = [...SEQUENCES, "Dict", "Tuple"];

/** What to write in place of tensor methods that only eager mode has. */
const EAGER_ONLY = new Map([
  ["bool", "Use .to(torch.bool)."],
  ["bfloat16", "Use .to(torch.bfloat16)."],
  ["new_tensor", "Use torch.tensor(data, dtype=x.dtype, device=x.device)."],
  ["new", "Use new_empty, new_zeros or new_full."],
  ["numpy", "NumPy is not available in compiled code."],
]);

/** A value that exists at run time. */
export class SimpleValue extends Sugared {
  constructor(readonly value: Value) {
    super();
  }

  /** A subclass means more than its value, so a variable keeps it whole. */
  get isPlain(): boolean {
    return this.constructor === SimpleValue;
  }

  describe(): string {
    return `a value of type ${formatType(this.value.type)}`;
  }

  override asValue(): Value {
    return this.value;
  }

  override attribute(builder: Builder, span: Span, name: string): Sugared {
    const { value } = this;
    if (value.type.kind === "Await") {
      return new SimpleValue(emitOperator(builder, span, "prim::awaitable_wait", [value])).attribute(
        builder,
        span,
        name,
      );
    }
    if (value.type.kind === "Error") throw new Rejection();
    const receiver = receiverOf(span, name);
    const member =
      declaredMember(builder, span, value, name) ?? builtinMember(builder, span, receiver, value, name);
    if (member) return member;
    throw missingMember(builder, span, receiver, value.type, name);
  }

  override hasAttribute(builder: Builder, span: Span, name: string): boolean {
    const { type } = this.value;
    if (type.kind === "Class") return declaredMembers(type).includes(name) && !type.properties.has(name);
    return type.kind === "Tuple" && type.named
      ? type.named.fields.includes(name)
      : super.hasAttribute(builder, span, name);
  }

  override setAttribute(builder: Builder, span: Span, name: string, value: Value): void {
    const { type } = this.value;
    if (type.kind === "Class") return setMember(builder, span, this.value, type, name, value);
    if (type.kind === "Error") throw new Rejection();
    throw attributeNotSettable.error(span, {
      name,
      reason: `the attributes of ${formatType(type)} are read-only`,
    });
  }

  override call(builder: Builder, call: Call): Sugared {
    const { type } = this.value;
    const method = declaredMember(builder, call.span, this.value, "__call__");
    if (method) return method.call(builder, call);
    if (!("isModule" in type && type.isModule)) return super.call(builder, call);
    const hint =
      "A module that has passed through a slice, a tuple, a list or a branch is called as module.forward(…).";
    throw unsupportedUse.error(call.span, { what: `this ${formatType(type)} directly`, use: "call %", hint });
  }

  override unpack(builder: Builder, span: Span, count?: number): readonly Sugared[] {
    const { value } = this;
    const { type } = value;
    if (type.kind === "Tuple") return builder.untuple(value, span).map((item) => new SimpleValue(item));
    if (type.kind !== "List") throw this.refuseContainer(builder, span, "unpack %");
    if (count === undefined) {
      const hint = "A list's length is not known while compiling: pass or index the list itself.";
      throw unsupportedUse.error(span, { what: this.describe(), use: "spread % into separate values", hint });
    }
    const { outputs } = builder.emit(
      "prim::ListUnpack",
      [value],
      new Array<Type>(count).fill(type.element),
      span,
    );
    return outputs.map((item) => new SimpleValue(item));
  }

  override iterate(builder: Builder, span: Span): Sugared {
    const { kind } = this.value.type;
    if (SEQUENCES.includes(kind)) return this;
    if (kind === "Dict") return new SimpleValue(emitOperator(builder, span, "aten::keys", [this.value]));
    if (kind === "Tuple") return new StaticTuple(this.unpack(builder, span));
    throw this.refuseContainer(builder, span, "loop over %");
  }

  override length(builder: Builder, span: Span): Value {
    return emitOperator(builder, span, "aten::len", [this.value]);
  }

  override item(builder: Builder, span: Span, index: Value, hint?: Type): Sugared {
    const { value } = this;
    const { type } = value;
    if (type.kind === "Tuple") return new SimpleValue(tupleItem(builder, span, value, type, index));
    if (type.kind === "Tensor") {
      return new SimpleValue(
        emitOperator(builder, span, "aten::select", [value, builder.constant(0n, span), index]),
      );
    }
    if (CONTAINERS.includes(type.kind))
      return new SimpleValue(emitOperator(builder, span, "aten::__getitem__", [value, index]));
    // An archive spells an index into a container of modules this way.
    if (type.kind === "Class" && type.isModule && hint?.kind === "Interface")
      return new SimpleValue(builder.emit("prim::ModuleContainerIndex", [value, index], [hint], span).output);
    const method = declaredMember(builder, span, value, "__getitem__");
    if (!method) throw this.refuse(span, "index %");
    return method.call(builder, { span, args: [{ span, value: index }], keywords: [], binders: 1 });
  }

  protected override refuse(span: Span, use: string): Rejection {
    return containsError(this.value.type) ? new Rejection() : super.refuse(span, use);
  }

  /** `span` is that of the value alone. */
  private refuseContainer(builder: Builder, span: Span, use: string): Rejection {
    const { type } = this.value;
    return (
      blameRefinement(builder, span, type, ({ kind }) => CONTAINERS.includes(kind)) ??
      blameParameter(span, type, "which cannot be unpacked") ??
      this.refuse(span, use)
    );
  }
}

/** The `object` of `object.name`. */
function receiverOf(span: Span, name: string): Span {
  const text = textOf(span);
  if (!text.endsWith(name)) return span;
  const object = text.slice(0, -name.length).replace(/\s*\.\s*$/, "");
  return { file: span.file, start: span.start, end: span.start + object.length };
}

function missingMember(builder: Builder, span: Span, receiver: Span, type: Type, name: string): Rejection {
  if (containsError(type)) return new Rejection();
  const has = (owner: Type, member = name): boolean =>
    declaredMembers(owner).includes(member) || hasBuiltinMember(owner, member);
  const isOfContainers = (): boolean =>
    has(listOf(type)) || has({ kind: "Dict", key: { kind: "str" }, value: type }) || has({ kind: "str" });
  const near = possibleMembers(type).filter(
    (member) =>
      Math.abs(member.length - name.length) <= 2 && nearestName(name, [member]) && has(type, member),
  );
  const hint = type.kind === "Tensor" ? EAGER_ONLY.get(name) : undefined;
  return (
    blameRefinement(builder, receiver, type, has) ??
    (isOfContainers() ? blameParameter(receiver, type, `which has no '${name}'`) : undefined) ??
    unknownAttribute.error(span, {
      owner: formatType(type),
      name,
      candidates: [...declaredMembers(type), ...near],
      hint,
    })
  );
}

function tupleItem(builder: Builder, span: Span, tuple: Value, type: TupleType, index: Value): Value {
  const { elements } = type;
  const position = staticIndex(span, index, elements.length);
  if (position === undefined && (elements.length === 0 || !fitsAsList(type, listOf(elements[0])))) {
    throw constantRequired.error(span, { what: `An index into ${formatType(type)}` });
  }
  return builder.emit("prim::TupleIndex", [tuple, index], [elements[position ?? 0]], span).output;
}
