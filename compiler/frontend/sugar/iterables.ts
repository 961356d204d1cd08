import type { Span } from "#python/source";
import { unrolledLoop } from "../../diagnostics/flow";
import type { Value } from "../../ir/graph";
import { INT } from "../../types/types";
import type { Builder } from "../builder";
import { emitOperator } from "../operators";
import { SimpleValue } from "./simple";
import { StaticTuple } from "./static";
import { Sugared } from "./sugared";

export const MAX_INT = 2n ** 63n - 1n;

export class RangeValue extends Sugared {
  constructor(
    private readonly stop: Value,
    /** Absent for `range(n)`, whose items are the loop's own counter. */
    private readonly steps?: { readonly start: Value; readonly step: Value },
    /** Set for the counter of `enumerate` over something that is unrolled. */
    private readonly unrolledLength?: number,
  ) {
    super();
  }

  describe(): string {
    return "a range";
  }

  override iterate(): Sugared {
    return this;
  }

  override staticLength(): number | undefined {
    return this.unrolledLength;
  }

  override length(builder: Builder, span: Span): Value {
    const { stop, steps } = this;
    return steps
      ? emitOperator(builder, span, "aten::__range_length", [steps.start, stop, steps.step])
      : stop;
  }

  override item(builder: Builder, span: Span, index: Value): Sugared {
    const { steps } = this;
    return new SimpleValue(
      steps ? emitOperator(builder, span, "aten::__derive_index", [index, steps.start, steps.step]) : index,
    );
  }
}

/** `zip`, and `enumerate`, which zips with a range. */
export class Zipped extends Sugared {
  constructor(
    span: Span,
    private readonly parts: readonly Sugared[],
  ) {
    super();
    if (new Set(parts.map((part) => part.staticLength() === undefined)).size > 1) {
      throw unrolledLoop.error(span, {
        problem: "it cannot be zipped with something whose length is not known",
      });
    }
  }

  describe(): string {
    return "the result of zip or enumerate";
  }

  override iterate(): Sugared {
    return this;
  }

  override staticLength(): number | undefined {
    const lengths = this.parts.map((part) => part.staticLength());
    return lengths.every((length) => length !== undefined) ? Math.min(...lengths) : undefined;
  }

  override length(builder: Builder, span: Span): Value {
    const lengths = this.leaves().map((part) => part.length(builder, span));
    return emitOperator(builder, span, "prim::min", [builder.list(INT, lengths, span)]);
  }

  override item(builder: Builder, span: Span, index: Value): Sugared {
    return new StaticTuple(this.parts.map((part) => part.item(builder, span, index)));
  }

  private leaves(): Sugared[] {
    return this.parts.flatMap((part) => (part instanceof Zipped ? part.leaves() : [part]));
  }
}

/** `a:b:c`, or a `slice` object. */
export class SliceValue extends Sugared {
  constructor(
    readonly start: Value | undefined,
    readonly stop: Value | undefined,
    readonly step: Value | undefined,
  ) {
    super();
  }

  describe(): string {
    return "a slice";
  }
}
