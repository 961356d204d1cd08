// `_sconce_jit`, through which the Python of `torch.jit` reaches the compiler.
import { freezeModule } from "#compiler/passes/frozen-module";
import {
  asClass,
  asString,
  defineFunctions,
  pyError,
  type PyModule,
  type PyValue,
  toArray,
  truthy,
  Unknown,
} from "#python/api";
import { currentContext } from "../torch/context";
import { fromScriptValue } from "../torch/convert";
import { currentSite } from "./current";
import { PyScriptFunction, scriptFunctionClass, scriptMethodClass } from "./objects/script-function";
import { scriptObjectOf, wrapScriptObject } from "./objects/script-object";
import { loadScripted } from "./objects/storage";
import { canExport, exportOnnx } from "./onnx";
import { script, scriptClass, scriptInstance } from "./script";
import { pairConstants, trace } from "./trace/trace";

export function jitModule(module: PyModule): void {
  module.set("ScriptFunction", scriptFunctionClass);
  module.set("ScriptMethod", scriptMethodClass);
  defineFunctions(
    module,
    {
      "script(obj)": script,
      "script_instance(module)": scriptInstance,
      "trace(module, runs, strict, is_target)": trace,
      "is_unknown(value)": (value) => value instanceof Unknown,
    },
    { acceptsUnknown: true },
  );
  defineFunctions(module, {
    "interface(cls)": (cls) => scriptClass(asClass(cls), "interface"),
    "load(file, extra_files)": loadScripted,
    "freeze(module, preserved, optimize)": freeze,
    "can_export()": canExport,
    "export_onnx(callee, args, file, lists)": exportOnnx,
    "enter_scope(path)": (path) => void currentContext().tracer?.scopes.push(asString(path)),
    "leave_scope()": () => void currentContext().tracer?.scopes.pop(),
    "pair_constants(first, second)": constantsOf,
  });
}

function constantsOf(first: PyValue, second: PyValue): PyValue {
  if (!(first instanceof PyScriptFunction && second instanceof PyScriptFunction))
    throw pyError("TypeError", "only traces can be compared");
  return fromScriptValue(pairConstants(first.compiled().graph, second.compiled().graph) ?? null);
}

function freeze(module: PyValue, preserved: PyValue, optimize: PyValue): PyValue {
  const object = scriptObjectOf(module);
  if (!object) throw pyError("RuntimeError", "only a scripted module can be frozen");
  if (object.attributes.get("training") === true)
    throw pyError("RuntimeError", "only a module in eval mode can be frozen");
  const { compilation } = currentSite();
  // Freezing changes no verdict, and a module with faults cannot be frozen.
  if (!compilation.host.runtime) return module;
  const { dispatcher } = currentContext();
  const options = {
    dispatcher,
    preserved: toArray(preserved).map((name) => asString(name)),
    optimize: truthy(optimize),
  };
  return wrapScriptObject(freezeModule(object, options), compilation);
}
