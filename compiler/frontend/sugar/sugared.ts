import type { Span } from "#python/source";
import type { Rejection } from "../../diagnostics/diagnostic";
import { unsupportedUse } from "../../diagnostics/misuse";
import type { Value } from "../../ir/graph";
import type { Type } from "../../types/types";
import type { Builder } from "../builder";

export interface Argument {
  readonly span: Span;
  readonly value: Value;
  /** Set for a keyword argument. */
  readonly name?: string;
  readonly nameSpan?: Span;
}

export interface Call {
  readonly span: Span;
  readonly args: readonly Argument[];
  readonly keywords: readonly Argument[];
  /** How many targets the result is assigned to; 0 in a statement of its own. A Python call's result follows it. */
  readonly binders: number;
}

/**
 * What an expression means while compiling. Only some are IR values: others are functions, classes, modules or
 * namespaces, and leave no trace but the nodes that their uses emit. A subclass overrides the uses that it allows,
 * and refuses with `throw someDiagnostic.error(span, facts)`.
 */
export abstract class Sugared {
  /** A noun phrase for messages: "the module 'math'". */
  abstract describe(): string;

  asValue(_builder: Builder, span: Span): Value {
    throw this.refuse(span, "use % as a value");
  }

  /** `span` covers the whole of `object.name`. */
  attribute(_builder: Builder, span: Span, name: string): Sugared {
    throw this.refuse(span, `read '${name}' from %`);
  }

  hasAttribute(_builder: Builder, span: Span, _name: string): boolean {
    throw this.refuse(span, "apply hasattr to %");
  }

  setAttribute(_builder: Builder, span: Span, name: string, _value: Value): void {
    throw this.refuse(span, `set '${name}' on %`);
  }

  call(_builder: Builder, call: Call): Sugared {
    throw this.refuse(call.span, "call %");
  }

  /** The parts for `a, b = value` and `*value`. `count` is how many are wanted, where that is known. */
  unpack(_builder: Builder, span: Span, _count?: number): readonly Sugared[] {
    throw this.refuse(span, "unpack %");
  }

  /** What a loop runs over: something with `item`, and with `staticLength` or else `length`. */
  iterate(_builder: Builder, span: Span): Sugared {
    throw this.refuse(span, "loop over %");
  }

  /** Where this is known, loops are unrolled. */
  staticLength(): number | undefined {
    return undefined;
  }

  length(_builder: Builder, span: Span): Value {
    throw this.refuse(span, "take the length of %");
  }

  /** `value[index]`. `hint` is the annotation of the variable that receives it. */
  item(_builder: Builder, span: Span, _index: Value, _hint?: Type): Sugared {
    throw this.refuse(span, "index %");
  }

  /** For `value[a:b]`: a tuple value of the parts. */
  asTupleValue(_builder: Builder, span: Span): Value {
    throw this.refuse(span, "slice %");
  }

  /** Every refusal above comes through here. In `use`, % stands for the description. */
  protected refuse(span: Span, use: string): Rejection {
    return unsupportedUse.error(span, { what: this.describe(), use });
  }
}
