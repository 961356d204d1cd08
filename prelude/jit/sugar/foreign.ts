import type { Rejection } from "#compiler/diagnostics/diagnostic";
import { unsupportedUse } from "#compiler/diagnostics/misuse";
import { capturedValue } from "#compiler/diagnostics/modules/python-objects";
import type { Builder } from "#compiler/frontend/builder";
import { type Call, Sugared } from "#compiler/frontend/sugar/sugared";
import {
  findAttr,
  isCallable,
  PyFunction,
  PyMethod,
  PyNative,
  PyObject,
  type PyValue,
  repr,
  typeName,
} from "#python/api";
import type { Span } from "#python/source";
import type { Compilation } from "../compilation";
import { scriptObjectOf } from "../objects/script-object";
import { PythonCall } from "./python-call";

/** Our standard library is written in Python even where the real one is C. */
const C_METHODS = new Set(["random.random", "random.getrandbits"]);

function isWrittenInC(value: PyValue): boolean {
  const fn = value instanceof PyMethod ? value.func : value;
  return (
    fn instanceof PyNative || (fn instanceof PyFunction && C_METHODS.has(`${fn.module.name}.${fn.name}`))
  );
}

/** A Python object that means nothing to TorchScript. A few can be called, through Python. */
export class ForeignValue extends Sugared {
  constructor(
    private readonly value: PyValue,
    private readonly compilation: Compilation,
    /** The name that led to it. */
    private readonly span: Span,
  ) {
    super();
  }

  describe(): string {
    return this.value instanceof PyNative
      ? `the Python function '${this.value.name}'`
      : `a Python '${typeName(this.value)}'`;
  }

  override call(builder: Builder, call: Call): Sugared {
    const { value } = this;
    if (scriptObjectOf(value)) {
      const hint = "Make it an attribute of the module that calls it.";
      throw unsupportedUse.error(call.span, {
        what: "a scripted module that is not a submodule",
        use: "call %",
        hint,
      });
    }
    // PyTorch reads a partial function's signature, and then fails on the arguments that are bound.
    const isPartial = typeName(value) === "partial" && findAttr(value, "func") instanceof PyFunction;
    if (isCallable(value) && !isWrittenInC(value) && !isPartial)
      return new PythonCall(value, this.compilation).call(builder, call);
    throw unsupportedUse.error(call.span, { what: this.describe(), use: "call %" });
  }

  protected override refuse(span: Span, use: string): Rejection {
    if (this.value instanceof PyNative || this.value instanceof PyMethod) return super.refuse(span, use);
    const isLiteral =
      !(this.value instanceof PyObject) && (typeof this.value !== "number" || Number.isFinite(this.value));
    return capturedValue.error(this.span, {
      typeName: typeName(this.value),
      literal: isLiteral ? repr(this.value) : undefined,
    });
  }
}
