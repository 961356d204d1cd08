import type { Span } from "#python/source";
import { Rejection } from "../../diagnostics/diagnostic";
import { recursiveCall } from "../../diagnostics/signatures";
import { constantRequired } from "../../diagnostics/syntax";
import { constantOf } from "../../ir/constants";
import type { Value } from "../../ir/graph";
import type { Schema } from "../../schemas/schema";
import type { ScriptFunction } from "../../types/types";
import type { Builder } from "../builder";
import { CompiledFunction } from "../function";
import { matchCall } from "../matching";
import { SimpleValue } from "./simple";
import { type Call, Sugared } from "./sugared";
import { SILENT } from "./unknown";

/** The schema of a function that is about to be called. Its faults become the caller's too. */
export function calleeSchema(builder: Builder, span: Span, callee: ScriptFunction): Schema {
  if (callee instanceof CompiledFunction) {
    if (callee.isCompiling) throw recursiveCall.error(span, { name: callee.name });
    builder.findings.dependOn(callee.findings, span);
    if (callee.isIrregular && callee.findings.diagnostics.length > 0) throw new Rejection();
  }
  return callee.schema;
}

export class FunctionValue extends Sugared {
  constructor(readonly overloads: readonly ScriptFunction[]) {
    super();
  }

  describe(): string {
    return `the function '${this.overloads[0].name}'`;
  }

  override call(builder: Builder, call: Call): Sugared {
    const { span } = call;
    const schemas = this.overloads.map((callee) => calleeSchema(builder, span, callee));
    const { schema, inputs, resultTypes } = matchCall(builder, schemas, call);
    const callee = this.overloads[schemas.indexOf(schema)];
    const constant = builder.emit(
      "prim::Constant",
      [],
      [{ kind: "Function", function: callee }],
      span,
    ).output;
    return new SimpleValue(
      builder.emit("prim::CallFunction", [constant, ...inputs], resultTypes, span).output,
    );
  }
}

/** A method bound to its object. An interface has only schemas for its methods. */
export class MethodValue extends Sugared {
  constructor(
    private readonly self: Value,
    readonly overloads: readonly (ScriptFunction | Schema)[],
  ) {
    super();
  }

  describe(): string {
    return `the method '${this.overloads[0].name}'`;
  }

  override call(builder: Builder, call: Call): Sugared {
    const { span } = call;
    const schemas = this.overloads.map((method) =>
      "parameters" in method ? method : calleeSchema(builder, span, method),
    );
    const args = [{ span, value: this.self }, ...call.args];
    const { schema, inputs, resultTypes } = matchCall(builder, schemas, { ...call, args });
    const { name } = this.overloads[schemas.indexOf(schema)];
    return new SimpleValue(builder.emit("prim::CallMethod", inputs, resultTypes, span, { name }).output);
  }
}

export interface Dispatch {
  /** The flag's name and position, and its default. */
  readonly name: string;
  readonly index: number;
  readonly default: boolean;
  readonly ifTrue: Sugared;
  readonly ifFalse: Sugared;
}

/** Two functions under one name, of which a literal flag picks one: `max_pool2d` and its `return_indices`. */
export class BooleanDispatch extends Sugared {
  constructor(private readonly dispatch: Dispatch) {
    super();
  }

  describe(): string {
    return this.dispatch.ifFalse.describe();
  }

  override call(builder: Builder, call: Call): Sugared {
    const { name, index, ifTrue, ifFalse } = this.dispatch;
    const flag = call.args.at(index) ?? call.keywords.find((keyword) => keyword.name === name);
    if (flag?.value.type.kind === "Error") return SILENT;
    const choice = flag ? constantOf(flag.value) : this.dispatch.default;
    if (typeof choice !== "boolean")
      throw constantRequired.error(flag?.span ?? call.span, { what: `'${name}'` });
    return (choice ? ifTrue : ifFalse).call(builder, call);
  }
}
