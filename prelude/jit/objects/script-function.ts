// `torch.jit.ScriptFunction` and `torch.ScriptMethod`: compiled code as Python holds it.
import type { Graph } from "#compiler/ir/graph";
import type { Model } from "#compiler/model";
import { inlinedGraph } from "#compiler/passes/inline";
import { printCode } from "#compiler/printers/code";
import { printGraph } from "#compiler/printers/ir-text";
import { printSchema } from "#compiler/schemas/print";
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
  PyIterator,
  PyObject,
  type PyValue,
  UnknownSignal,
} from "#python/api";
import { currentContext } from "../../torch/context";
import { currentSite } from "../current";
import { scriptFunction } from "../functions";
import type { Site } from "../site";
import { toPython } from "../values/to-python";
import { bindArguments } from "./arguments";
import { saveScripted } from "./storage";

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
      const run = (): PyValue =>
        host.runtime ? toPython(host.runtime.execute(model, bound, withHooks), site.compilation) : inPython();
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

/** Something that is only ever printed or searched: a graph, a node, a schema. */
class PyPrintable extends PyObject {
  constructor(
    cls: PyClass,
    readonly text: () => string,
    readonly graph?: Graph,
  ) {
    super(cls);
  }
}

const printing = { "__repr__()": (self: PyPrintable): string => self.text() };
const schemaClass = defineClass({
  name: "FunctionSchema",
  module: "torch._C",
  instance: PyPrintable,
  methods: printing,
});
const nodeClass = defineClass({
  name: "Node",
  module: "torch._C",
  instance: PyPrintable,
  methods: { ...printing, "kind()": (self) => self.text() },
});
const graphClass = defineClass({
  name: "Graph",
  module: "torch._C",
  instance: PyPrintable,
  methods: {
    ...printing,
    "nodes()": (self) =>
      new PyIterator(
        (self.graph?.nodes() ?? []).map(({ kind }) => new PyPrintable(nodeClass, () => kind)).values(),
      ),
  },
});

const wrapGraph = (graph: Graph): PyValue => new PyPrintable(graphClass, () => printGraph(graph), graph);

const members: ClassMembers<PyScriptFunction> = {
  instance: PyScriptFunction,
  acceptsUnknown: ["__call__"],
  variadic: {
    __call__: (self, args, kwargs) => self.invoke(args, kwargs),
    _call_with_hooks: (self, args, kwargs) => self.invoke(args, kwargs, true),
  },
  methods: {
    "save(filename, _extra_files?)": (self, file, extraFiles = null) =>
      saveScripted(self.model, file, extraFiles),
    "__deepcopy__(memo)": (self) => self,
  },
  getters: {
    name: (self) => self.code.name,
    __name__: (self) => self.code.name,
    qualified_name: (self) => self.compiled().qualifiedName,
    graph: (self) => wrapGraph(self.compiled().graph),
    inlined_graph: (self) => wrapGraph(inlinedGraph(self.compiled().graph)),
    code: (self) => printCode(self.compiled()),
    schema: (self) => new PyPrintable(schemaClass, () => printSchema(self.compiled().schema)),
  },
};

export const scriptFunctionClass: PyClass = defineClass({
  name: "ScriptFunction",
  module: "torch.jit",
  ...members,
});
export const scriptMethodClass: PyClass = defineClass({ name: "ScriptMethod", module: "torch", ...members });
