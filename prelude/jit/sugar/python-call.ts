import { callsPython } from "#compiler/diagnostics/modules/warnings";
import type { Builder } from "#compiler/frontend/builder";
import { matchCall } from "#compiler/frontend/matching";
import { declaredSchema } from "#compiler/frontend/signature";
import { SimpleValue } from "#compiler/frontend/sugar/simple";
import { type Call, Sugared } from "#compiler/frontend/sugar/sugared";
import type { Value } from "#compiler/ir/graph";
import { ScriptError } from "#compiler/operators/dispatcher";
import type { Schema } from "#compiler/schemas/schema";
import { NONE, TENSOR, tupleOf, type Type } from "#compiler/types/types";
import type { ScriptValue } from "#compiler/values/values";
import {
  call as callPython,
  PyClass,
  PyFunction,
  PyMethod,
  PyObject,
  type PyValue,
  typeName,
} from "#python/api";
import type { Compilation } from "../compilation";
import { isDropped, unwrapped } from "../marks";
import { PythonResolver } from "../resolver";
import type { Site } from "../site";
import { isAutogradFunction } from "../types/classes";
import { toPython } from "../values/to-python";
import { Misfit, toScript } from "../values/to-script";

/** A callable that is left to Python: marked `ignore`, or not a function at all. One marked `unused` only raises. */
export class PythonCall extends Sugared {
  private readonly name: string;

  constructor(
    private readonly callable: PyValue,
    private readonly compilation: Compilation,
    private readonly self?: Value,
  ) {
    super();
    const fn = callable instanceof PyMethod ? callable.func : callable;
    this.name = fn instanceof PyFunction || fn instanceof PyClass ? fn.name : typeName(callable);
  }

  describe(): string {
    return `the Python function '${this.name}'`;
  }

  override call(builder: Builder, call: Call): Sugared {
    const { span } = call;
    const site = { compilation: this.compilation, span, findings: builder.findings };
    const schema = this.schemaFor(call, site);
    const { inputs } = matchCall(builder, [schema], {
      ...call,
      self: this.self && { value: this.self, span },
    });
    const { type } = schema.results[0];
    if (isDropped(this.callable)) {
      const message = builder.constant(
        `'${this.name}' is marked unused, so scripted code cannot call it`,
        span,
      );
      builder.emit("prim::RaiseException", [message, builder.constant(null, span)], [], span);
      return new SimpleValue(builder.emit("prim::Uninitialized", [], [type], span).output);
    }
    builder.findings.report(callsPython.at(span, { name: this.name }));
    const python = (args: readonly ScriptValue[]): ScriptValue => this.run(args, type, site);
    return new SimpleValue(
      builder.emit("prim::PythonOp", inputs, [type], span, { name: this.name, python }).output,
    );
  }

  private run(args: readonly ScriptValue[], type: Type, site: Site): ScriptValue {
    const result = callPython(
      this.callable,
      args.map((arg) => toPython(arg, this.compilation)),
    );
    try {
      return type === NONE ? null : toScript(result, type, site);
    } catch (thrown) {
      throw thrown instanceof Misfit
        ? new ScriptError(`In the result of '${this.name}', ${thrown.problem}.`)
        : thrown;
    }
  }

  /** Defaults are Python's business, so every parameter needs an argument. */
  private schemaFor(call: Call, site: Site): Schema {
    const declared = this.declared(site);
    const receiver = this.self ? [{ name: "self", type: this.self.type }] : [];
    const takesAnything =
      this.callable instanceof PyMethod &&
      this.callable.self instanceof PyClass &&
      isAutogradFunction(this.callable.self);
    const tensors = call.args.map(({ value }, index) => ({
      name: String(index),
      type: takesAnything ? value.type : TENSOR,
    }));
    const parameters = declared?.parameters ?? [...receiver, ...tensors];
    const isAnnotated = declared?.parameters.some(
      ({ type }) => type.kind !== "Class" && !(type.kind === "Tensor" && type.assumed),
    );
    const type = declared?.results[0]?.type ?? (isAnnotated ? TENSOR : resultFor(call.binders));
    return { name: this.name, id: this.name, parameters, results: [{ name: "", type }] };
  }

  /** Undefined for a callable whose parameters cannot be listed. */
  private declared({ compilation, findings }: Site): Schema | undefined {
    const { callable } = this;
    const fn =
      callable instanceof PyFunction || !(callable instanceof PyObject)
        ? callable
        : callable.dict?.get("__wrapped__");
    if (!(fn instanceof PyFunction)) return undefined;
    const { node } = unwrapped(fn);
    if (node.kind !== "FunctionDef" || node.parameters.some(({ mode }) => mode === "*args")) return undefined;
    const parameters = node.parameters
      .filter(({ mode }) => mode === "positional")
      .map((parameter) => ({ ...parameter, default: undefined }));
    const selfType = this.self?.type;
    return declaredSchema(
      {
        definition: { ...node, body: node.body, parameters },
        qualifiedName: this.name,
        resolver: PythonResolver.of(compilation, unwrapped(fn)),
        self: selfType?.kind === "Class" ? { type: selfType } : undefined,
      },
      findings,
    );
  }
}

/** With no annotation to go by, a call gives as many tensors as its statement takes. */
function resultFor(binders: number): Type {
  if (binders === 0) return NONE;
  return binders === 1 ? TENSOR : tupleOf(Array.from({ length: binders }, () => TENSOR));
}
