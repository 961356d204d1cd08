// Runs each operator for real, and writes it down.
import { brief, type Diagnostic } from "#compiler/diagnostics/diagnostic";
import {
  type Dependence,
  traceBakesBranch,
  traceBakesMode,
  traceBakesNumber,
} from "#compiler/diagnostics/tracing";
import type { Model } from "#compiler/model";
import { type Dispatcher, type OperatorFunction, UnsupportedError } from "#compiler/operators/dispatcher";
import { schemaById } from "#compiler/schemas/registry";
import type { Schema } from "#compiler/schemas/schema";
import { tensorOf } from "#compiler/values/data";
import { MissingDataError, Tensor } from "#compiler/values/tensor";
import type { ScriptValue } from "#compiler/values/values";
import {
  asClass,
  callStack,
  currentSpan,
  getAttr,
  importModule,
  type PyValue,
  Unknown,
  warn,
} from "#python/api";
import type { Span } from "#python/source";
import { currentContext } from "../../torch/context";
import { toScriptValue } from "../../torch/convert";
import type { Tracer } from "../../torch/tracer";
import type { Site } from "../site";
import { belongsInGraph, GraphBuilder } from "./graph-builder";

const READS_VALUES = /^aten::(item|_local_scalar_dense|equal|allclose|is_nonzero)$/;
const MODE_PARAMETERS = ["train", "training"];
/** A check of a size that only raises changes no result. Nor can the user do much about a library's. */
const HARMLESS_LINE = /^\s*(assert\b|(torch\.)?_(assert|check)\()/;
const IN_LIBRARY = /[\\/](site|dist)-packages[\\/]/;

export class Recorder implements Tracer {
  readonly scopes: string[] = [];
  readonly builder: GraphBuilder;
  private readonly inner: Dispatcher = currentContext().services.dispatcher;
  private readonly depth = callStack().length;
  private readonly reported = new Set<string>();
  private announced: readonly ScriptValue[] | undefined;

  constructor(private readonly site: Site) {
    this.builder = new GraphBuilder(site.span);
  }

  call(id: string, args: readonly ScriptValue[]): ScriptValue {
    const schema = schemaById(id);
    return schema ? this.record(schema, args, () => this.inner.call(id, args)) : this.inner.call(id, args);
  }

  resolve(schema: Schema): OperatorFunction | undefined {
    const operator = this.inner.resolve(schema);
    return operator && ((args) => this.record(schema, args, () => operator(args)));
  }

  announce(args: readonly ScriptValue[]): void {
    this.announced = args;
  }

  measure(tensor: Tensor, axis?: number): Tensor | undefined {
    const { builder } = this;
    if (!builder.dependenceOf(tensor)) return undefined;
    this.locate();
    const self = builder.valueOf(tensor);
    const { output } =
      axis === undefined
        ? builder.emitOperator("aten::numel", [self])
        : builder.emitOperator("aten::size.int", [self, builder.constant(BigInt(axis))]);
    const size = tensorOf(
      "int64",
      [],
      [BigInt(axis === undefined ? tensor.numel : (tensor.shape.at(axis) ?? 1))],
    );
    builder.bind(size, builder.emitOperator("prim::NumToTensor.Scalar", [output]).output);
    return size;
  }

  noteEscape(tensor: Tensor, what: Dependence, isTest = tensor.dtype === "bool" && tensor.numel === 1): void {
    const dependence = this.builder.dependenceOf(tensor);
    if (!dependence) return;
    const on = what === "size" ? what : dependence;
    const span = this.locate();
    const line = span.file.lineText(span.file.positionAt(span.start).line);
    const isOwn = span === currentSpan() && !IN_LIBRARY.test(span.file.path);
    if (HARMLESS_LINE.test(line) || (on === "size" && !isOwn)) return;
    this.report((isTest ? traceBakesBranch : traceBakesNumber).at(brief(span), { on }));
  }

  callCompiled({ function: callee, self }: Model, args: readonly ScriptValue[], run: () => PyValue): PyValue {
    const { builder } = this;
    const { parameters, results } = callee.schema;
    this.locate();
    const target = self
      ? builder.valueOf(self)
      : builder.emit("prim::Constant", [], [{ kind: "Function", function: callee }]).output;
    const inputs = args.map((arg, at) => builder.valueOf(arg, parameters[at + (self ? 1 : 0)].type));
    const node = builder.emit(
      self ? "prim::CallMethod" : "prim::CallFunction",
      [target, ...inputs],
      [results[0].type],
    );
    if (self) node.attributes.name = callee.name;
    const result = this.paused(run);
    if (!(result instanceof Unknown))
      builder.bind(
        toScriptValue(result, () => null),
        node.output,
      );
    return result;
  }

  private record(schema: Schema, args: readonly ScriptValue[], run: () => ScriptValue): ScriptValue {
    const { builder } = this;
    const given = this.announced ?? args;
    this.announced = undefined;
    if (READS_VALUES.test(schema.name)) {
      for (const arg of args)
        if (arg instanceof Tensor)
          this.noteEscape(arg, "values", schema.results[0].type.kind === "bool" || undefined);
    }
    if (!belongsInGraph(schema)) return this.attempt(run);
    this.locate();
    this.noteMode(schema, args);
    return builder.addCall(schema, given, () => this.attempt(run));
  }

  /** A check goes on past what it cannot compute, by every way. What it records then is no trace. */
  private attempt(run: () => ScriptValue): ScriptValue {
    try {
      return this.paused(run);
    } catch (error) {
      if (error instanceof MissingDataError)
        this.site.findings.undecided(
          this.locate(),
          "Its trace depends on values, which only a run computes.",
        );
      if (error instanceof UnsupportedError) this.site.findings.undecided(this.locate(), error.message);
      throw error;
    }
  }

  private paused<Result>(run: () => Result): Result {
    const context = currentContext();
    context.tracer = undefined;
    try {
      return run();
    } finally {
      context.tracer = this;
    }
  }

  private noteMode({ name, parameters }: Schema, args: readonly ScriptValue[]): void {
    const given = (wanted: string): ScriptValue => args[parameters.findIndex((one) => one.name === wanted)];
    const isIdle = given("p") === 0 || given("dropout") === 0 || given("running_mean") === null;
    if (isIdle || !MODE_PARAMETERS.some((flag) => given(flag) === true)) return;
    this.report(traceBakesMode.at(brief(this.site.span), { operator: name.replace("aten::", "") }));
  }

  private report(diagnostic: Diagnostic): void {
    const { code, span, message } = diagnostic;
    const key = `${code} ${span.start} ${span.file.path}`;
    if (this.reported.has(key)) return;
    this.reported.add(key);
    this.site.findings.report(diagnostic);
    warn(message, asClass(getAttr(importModule("torch.jit"), "TracerWarning")), span);
  }

  /** Gives the next nodes their origin, and says where the user's code is. */
  private locate(): Span {
    const frames = callStack().slice(0, -this.depth);
    const [span = this.site.span, ...callers] = frames
      .map(({ at }) => at)
      .filter(({ file }) => !file.isBuiltIn);
    this.builder.origin = { span, callers, modulePath: this.scopes.at(-1) ?? "" };
    return span;
  }
}
