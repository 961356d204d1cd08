// `torch.jit.ScriptFunction` and `torch.ScriptMethod`: compiled code as Python holds it.
import { type Model, parametersOf } from "#compiler/model";
import { inlinedGraph } from "#compiler/passes/inline";
import { printCode } from "#compiler/printers/code";
import type { ScriptFunction } from "#compiler/types/types";
import { unqualified } from "#compiler/types/format";
import type { ScriptObject } from "#compiler/values/values";
import {
  call,
  type ClassMembers,
  defineClass,
  type Kwargs,
  makeUnknown,
  type PyClass,
  PyFunction,
  PyObject,
  type PyValue,
  UnknownSignal,
} from "#python/api";
import { currentContext } from "../../torch/context";
import { unsupported } from "../../torch/eager";
import { currentSite } from "../current";
import { scriptFunction } from "../functions";
import type { Site } from "../site";
import { writeBack } from "../values/shared";
import { toPython } from "../values/to-python";
import { bindArguments } from "./arguments";
import { wrapGraph } from "./graphs";
import { PySchema } from "./schemas";
import { encodeScripted, saveScripted } from "./storage";

export class PyScriptFunction extends PyObject {
  constructor(
    /** A library's function is compiled anew by each run that uses it, so it keeps only its Python. */
    readonly code: ScriptFunction | PyFunction,
    readonly original?: PyFunction,
    readonly self?: ScriptObject,
  ) {
    super(self ? scriptMethodClass : scriptFunctionClass);
  }

  compiled(site: Site = currentSite()): ScriptFunction {
    return this.code instanceof PyFunction ? scriptFunction(this.code, site) : this.code;
  }

  get model(): Model {
    const fn = this.compiled();
    return {
      name: this.self ? unqualified(this.self.type.qualifiedName) : fn.name,
      function: fn,
      self: this.self,
    };
  }

  invoke(args: PyValue[], kwargs: Kwargs | undefined, withHooks = false): PyValue {
    const site = currentSite();
    const { host } = site.compilation;
    const { model } = this;
    // A check runs no compiled code. A function's own Python gives the same result.
    const inPython = (): PyValue =>
      this.original
        ? call(this.original, args, kwargs)
        : makeUnknown(`A check does not run '${model.name}'.`);
    try {
      const bound = bindArguments(model, args, kwargs, site);
      host.onCall?.(model, bound);
      const run = (): PyValue => {
        if (!host.runtime) return inPython();
        const result = host.runtime.execute(model, bound, withHooks);
        parametersOf(model).forEach(({ name }, at) =>
          writeBack(args[at] ?? kwargs?.get(name), bound[at], site.compilation),
        );
        return toPython(result, site.compilation);
      };
      const { tracer } = currentContext();
      return tracer ? tracer.callCompiled(model, bound, run) : run();
    } catch (thrown) {
      if (!(thrown instanceof UnknownSignal)) throw thrown;
      return inPython();
    }
  }
}

export function isScriptedFunction(value: PyValue): value is PyScriptFunction {
  return value instanceof PyScriptFunction && value.self === undefined;
}

export function scriptedFunctionOf(value: PyValue, site: Site): ScriptFunction | undefined {
  return isScriptedFunction(value) ? value.compiled(site) : undefined;
}

const members: ClassMembers<PyScriptFunction> = {
  instance: PyScriptFunction,
  acceptsUnknown: ["__call__"],
  variadic: {
    __call__: (self, args, kwargs) => self.invoke(args, kwargs),
    graph_for: () => unsupported("graph_for; 'sconce graph --stage fused' shows the optimised graph"),
    _call_with_hooks: (self, args, kwargs) => self.invoke(args, kwargs, true),
  },
  methods: {
    "save(filename, _extra_files?)": (self, file, extraFiles = null) =>
      saveScripted(self.model, file, extraFiles),
    "save_to_buffer(_extra_files?)": (self, extraFiles = null) => encodeScripted(self.model, extraFiles),
    "__deepcopy__(memo)": (self) => self,
  },
  getters: {
    name: (self) => self.code.name,
    __name__: (self) => self.code.name,
    qualified_name: (self) => self.compiled().qualifiedName,
    graph: (self) => wrapGraph(self.compiled().graph),
    inlined_graph: (self) => wrapGraph(inlinedGraph(self.compiled().graph)),
    code: (self) => printCode(self.compiled()),
    schema: (self) => new PySchema(self.compiled().schema),
  },
};

export const scriptFunctionClass: PyClass = defineClass({
  name: "ScriptFunction",
  module: "torch.jit",
  ...members,
});
export const scriptMethodClass: PyClass = defineClass({ name: "ScriptMethod", module: "torch", ...members });
