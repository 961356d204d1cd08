import { type Span, textOf } from "#python/source";
import type { Expression, Node as Syntax, Statement } from "#python/syntax/tree";
import { anchored, Rejection } from "../../diagnostics/diagnostic";
import type { Block, Value } from "../../ir/graph";
import type { Type } from "../../types/types";
import { resolveAnnotation } from "../annotations";
import type { Builder } from "../builder";
import type { FunctionSource } from "../source";
import { SimpleValue } from "../sugar/simple";
import type { Sugared } from "../sugar/sugared";
import { SILENT } from "../sugar/unknown";
import { emitExpression } from "./expressions";
import { type Loss, Scope } from "./scope";
import { emitStatement } from "./statements";
import { spoil } from "./variables";

export interface TypedSpan {
  readonly span: Span;
  readonly type: Type;
}

/** What is known of the result of the function, or the closure, at hand. */
export interface ResultState {
  readonly declared?: TypedSpan;
  /** What the returns so far come to, and the first of them. */
  merged?: TypedSpan;
  /** Code that could not be compiled may have returned. */
  mayHaveReturned?: boolean;
}

/** The state of compiling one function's body. The files beside this one each take a kind of syntax. */
export class Emitter {
  scope = new Scope();
  loop: "none" | "plain" | "unrolled" = "none";
  result: ResultState = {};
  readonly losses = new Map<string, Loss>();
  readonly typedSpans: TypedSpan[] = [];

  constructor(
    readonly builder: Builder,
    readonly source: FunctionSource,
  ) {}

  /** Never throws: a faulty expression is reported, and is silent from then on. */
  sugared(expression: Expression, hint?: Type, binders = 1): Sugared {
    const meaning = this.guard(expression, () => emitExpression(this, expression, hint, binders)) ?? SILENT;
    if (!(meaning instanceof SimpleValue)) return meaning;
    this.typedSpans.push({ span: expression, type: meaning.value.type });
    return meaning.value.type.kind === "Error" ? SILENT : meaning;
  }

  value(expression: Expression, hint?: Type): Value {
    return this.valueOf(this.sugared(expression, hint), expression);
  }

  valueOf(meaning: Sugared, syntax: Syntax): Value {
    return this.guard(syntax, () => meaning.asValue(this.builder, syntax)) ?? this.builder.errorValue(syntax);
  }

  type(annotation: Expression): Type {
    return resolveAnnotation(annotation, this.source.resolver, this.builder.findings);
  }

  statements(body: readonly Statement[]): void {
    for (const statement of body) {
      if (this.scope.exits) return;
      this.guard(statement, () => emitStatement(this, statement));
    }
  }

  /** The result of `action`, or undefined once its rejection is on record as a fault of `syntax`. */
  guard<Result>(syntax: Syntax, action: () => Result): Result | undefined {
    try {
      return action();
    } catch (thrown) {
      if (!(thrown instanceof Rejection)) throw thrown;
      this.report(syntax, thrown);
      return undefined;
    }
  }

  report(syntax: Syntax, { diagnostic }: Rejection): void {
    const construct = { file: syntax.file, start: leftmost(syntax).start, end: syntax.end };
    if (!diagnostic) return;
    this.builder.findings.report(anchored(diagnostic, construct, "as part of this"));
    // One check would cure the variable's later uses too.
    const name = diagnostic.code.endsWith("-not-refined") ? textOf(diagnostic.span) : "";
    if (this.scope.findVariable(name)) spoil(this, name, diagnostic.span);
  }

  /** Runs `action` in a new scope whose nodes go to `block`, and gives that scope. */
  nested(block: Block, action: () => void): Scope {
    const outer = this.scope;
    const inner = (this.scope = new Scope(outer));
    try {
      this.builder.within(block, action);
    } finally {
      this.scope = outer;
    }
    return inner;
  }

  inLoop(loop: Emitter["loop"], action: () => void): void {
    const outer = this.loop;
    this.loop = loop;
    try {
      action();
    } finally {
      this.loop = outer;
    }
  }
}

/** Where an expression starts, leaving out parentheses around its first part. */
function leftmost(syntax: Syntax): Syntax {
  switch (syntax.kind) {
    case "Attribute":
    case "Subscript":
      return leftmost(syntax.value);
    case "Call":
      return leftmost(syntax.func);
    case "BinOp":
    case "Compare":
      return leftmost(syntax.left);
    case "BoolOp":
      return leftmost(syntax.values[0]);
    case "IfExp":
      return leftmost(syntax.body);
    default:
      return syntax;
  }
}
