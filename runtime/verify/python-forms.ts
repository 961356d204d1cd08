// The forms of a model that need its Python: eager, and traced.
import { Observer } from "#analysis/observer";
import { type Model, withoutDefaults } from "#compiler/model";
import { ScriptError } from "#compiler/operators/dispatcher";
import { Tensor } from "#compiler/values/tensor";
import type { ScriptValue } from "#compiler/values/values";
import { currentSite } from "#prelude/jit/current";
import { PyScriptFunction } from "#prelude/jit/objects/script-function";
import { scriptObjectOf } from "#prelude/jit/objects/script-object";
import { modelOf } from "#prelude/jit/script";
import { toPython } from "#prelude/jit/values/to-python";
import { toScript } from "#prelude/jit/values/to-script";
import { currentContext } from "#prelude/torch/context";
import { toScriptValue } from "#prelude/torch/convert";
import {
  call,
  callMethod,
  toArray,
  getAttr,
  importModule,
  PyDict,
  PyError,
  PyTuple,
  type PyValue,
} from "#python/api";
import { JobError } from "../session/failure";
import type { Call } from "./tape";
import { leavesOf } from "./values";

/** The Python that a model was scripted from, in the interpreter that has just loaded it. */
export class PythonForms {
  private constructor(
    private readonly source: PyValue,
    private readonly original: Model,
  ) {}

  /** Undefined where the file itself has only a compiled model, as after `torch.jit.load`. */
  static of(model: Model): PythonForms | undefined {
    const { host } = currentSite().compilation;
    const source = (host instanceof Observer ? host.targets : []).find(
      (target) =>
        (model.self ? target.module === model.self : target.model?.function === model.function) &&
        !scriptObjectOf(target.source ?? null),
    )?.source;
    return source === undefined ? undefined : new PythonForms(source, model);
  }

  eager({ args }: Call): ScriptValue {
    const result = this.inPython(() => {
      const { self, function: fn } = this.original;
      const owner = this.freshSource();
      return call(self && fn.name !== "forward" ? getAttr(owner, fn.name) : owner, this.converted(args));
    });
    const { type } = this.original.function.schema.results[0];
    return toScriptValue(result, (object) => toScript(object, type, currentSite()));
  }

  /** The arguments that a trace takes, which are those before any that keep their defaults. Undefined if not all are tensors. */
  traceable(args: Call["args"]): Call["args"] | undefined {
    const given = withoutDefaults(this.original, args);
    return leavesOf(given).every((leaf) => leaf instanceof Tensor) ? given : undefined;
  }

  trace(args: Call["args"]): Model {
    const { self, function: fn } = this.original;
    const jit = importModule("torch.jit");
    const options = new Map<string, PyValue>([
      ["check_trace", false],
      ["strict", false],
    ]);
    const traced = this.inPython(() => {
      const inputs = new PyTuple(this.converted(args));
      return self
        ? call(getAttr(jit, "trace_module"), [this.freshSource(), PyDict.from([[fn.name, inputs]])], options)
        : call(getAttr(jit, "trace"), [this.source, inputs], options);
    });
    const module = scriptObjectOf(traced);
    const model = traced instanceof PyScriptFunction ? traced.model : module && modelOf(module, fn.name);
    if (!model) throw new ScriptError(`Tracing gave no '${fn.name}'.`);
    return model;
  }

  /** A call may change a module's attributes. Its tensors stay shared with the scripted form, whose state the lab keeps. */
  private freshSource(): PyValue {
    const { source } = this;
    if (!this.original.self) return source;
    const tensors = ["parameters", "buffers"].flatMap((members) => toArray(callMethod(source, members, [])));
    const idOf = getAttr(importModule("builtins"), "id");
    const memo = PyDict.from(tensors.map((tensor) => [call(idOf, [tensor]), tensor]));
    return call(getAttr(importModule("copy"), "deepcopy"), [source, memo]);
  }

  private converted(args: Call["args"]): PyValue[] {
    return args.map((arg) => toPython(arg, currentSite().compilation));
  }

  private inPython(action: () => PyValue): PyValue {
    currentContext().gradEnabled = false;
    try {
      return action();
    } catch (error) {
      if (!(error instanceof PyError)) throw error;
      throw new JobError("program", error.summary, error.traceback.map(({ span }) => span).reverse());
    }
  }
}
