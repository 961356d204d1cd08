import type { Span } from "#python/source";
import { invalidIndex } from "../../diagnostics/containers";
import { Rejection } from "../../diagnostics/diagnostic";
import { constantRequired } from "../../diagnostics/syntax";
import { constantOf } from "../../ir/constants";
import type { Value } from "../../ir/graph";
import { formatType } from "../../types/format";
import type { Builder } from "../builder";
import { type Call, Sugared } from "./sugared";

/** Something callable whose meaning is given by a function of ours. */
export class NativeCallable extends Sugared {
  constructor(
    private readonly description: string,
    private readonly emit: (builder: Builder, call: Call) => Sugared,
  ) {
    super();
  }

  describe(): string {
    return this.description;
  }

  override call(builder: Builder, call: Call): Sugared {
    return this.emit(builder, call);
  }
}

/** The position that a literal index stands for among `length` items; undefined if it is not a literal. */
export function staticIndex(span: Span, index: Value, length: number): number | undefined {
  if (index.type.kind === "Error") throw new Rejection();
  if (index.type.kind !== "int") {
    throw invalidIndex.error(span, {
      problem: `This index must be an int, but it is ${formatType(index.type)}.`,
    });
  }
  const literal = constantOf(index);
  if (typeof literal !== "bigint") return undefined;
  const position = Number(literal) + (literal < 0n ? length : 0);
  if (position >= 0 && position < length) return position;
  throw invalidIndex.error(span, { problem: `Index ${literal} is out of range for a length of ${length}.` });
}

/** A sequence whose items are known while compiling. Loops over it are unrolled. */
export class StaticTuple extends Sugared {
  constructor(readonly items: readonly Sugared[]) {
    super();
  }

  describe(): string {
    return "a tuple";
  }

  override asValue(builder: Builder, span: Span): Value {
    return builder.tuple(
      this.items.map((item) => item.asValue(builder, span)),
      span,
    );
  }

  override asTupleValue(builder: Builder, span: Span): Value {
    return this.asValue(builder, span);
  }

  override unpack(): readonly Sugared[] {
    return this.items;
  }

  override iterate(): Sugared {
    return this;
  }

  override staticLength(): number {
    return this.items.length;
  }

  override item(_builder: Builder, span: Span, index: Value): Sugared {
    const position = staticIndex(span, index, this.items.length);
    if (position === undefined) throw constantRequired.error(span, { what: "This index" });
    return this.items[position];
  }
}
