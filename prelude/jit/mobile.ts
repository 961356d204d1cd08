// `_sconce_mobile`, behind `optimize_for_mobile`, the lite interpreter's files and NNAPI. A check needs none of them.
import { isMobileOptimisation, optimizeForMobile } from "#compiler/passes/mobile";
import type { Tensor } from "#compiler/values/tensor";
import type { ScriptObject, ScriptValue } from "#compiler/values/values";
import {
  asString,
  call,
  defineClass,
  defineFunctions,
  findAttr,
  makeUnknown,
  PyBytes,
  pyError,
  PyList,
  type PyModule,
  PyObject,
  type PyValue,
  str,
  toArray,
  truthy,
  typeName,
} from "#python/api";
import { currentContext } from "../torch/context";
import { fromScriptValue, toScriptValue } from "../torch/convert";
import { PyTensor } from "../torch/tensor-object";
import { currentSite } from "./current";
import type { ExtraFiles } from "./host";
import { scriptObjectOf, wrapScriptObject } from "./objects/script-object";
import { extraFilesOf, sourceOf } from "./objects/storage";

/** A model that was loaded by its bytecode. */
export interface LiteHandle {
  readonly operators: readonly string[];
  hasMethod(name: string): boolean;
  run(name: string, args: readonly ScriptValue[]): ScriptValue;
}

/** What the runtime provides. Each throws a ScriptError that lists what the target cannot take. */
export interface MobileRuntime {
  operatorsOf(module: ScriptObject): string[];
  save(path: string, module: ScriptObject, extraFiles: ExtraFiles): void;
  encode(module: ScriptObject, extraFiles: ExtraFiles): Uint8Array;
  load(source: string | Uint8Array): LiteHandle;
  /** A size of 0 in an example is flexible. */
  convertToNnapi(
    module: ScriptObject,
    inputs: readonly { readonly example: Tensor; readonly channelsLast: boolean }[],
    options: { readonly preference: number; readonly relaxed: boolean },
  ): ScriptObject;
}

class PyLiteModule extends PyObject {
  constructor(readonly handle: LiteHandle) {
    super(liteModuleClass);
  }
}

const liteModuleClass = defineClass({
  name: "LiteScriptModule",
  module: "torch._C",
  instance: PyLiteModule,
  methods: {
    "operators()": ({ handle }): PyValue => new PyList([...handle.operators]),
    "find_method(name)": ({ handle }, name): PyValue => handle.hasMethod(asString(name)),
    "run_method(name, inputs)"({ handle }, name, inputs): PyValue {
      const args = toArray(inputs).map((input) => toScriptValue(input));
      return fromScriptValue(handle.run(asString(name), args));
    },
  },
});

function moduleOf(value: PyValue): ScriptObject {
  const module = scriptObjectOf(value);
  if (module) return module;
  throw pyError("TypeError", `a scripted or traced module is needed, and this is a ${typeName(value)}`);
}

function withRuntime(action: (mobile: MobileRuntime) => PyValue): PyValue {
  const { runtime } = currentSite().compilation.host;
  return runtime ? action(runtime.mobile) : makeUnknown("A check prepares no model for a phone.");
}

const wrapped = (module: ScriptObject): PyValue => wrapScriptObject(module, currentSite().compilation);
const stringsOf = (values: PyValue): string[] => toArray(values).map((value) => asString(value));

function optimize(value: PyValue, blocked: PyValue, methods: PyValue): PyValue {
  const module = moduleOf(value);
  if (!currentSite().compilation.host.runtime) return value;
  const { dispatcher } = currentContext();
  const blocklist = stringsOf(blocked).filter(isMobileOptimisation);
  return wrapped(optimizeForMobile(module, { dispatcher, blocklist, preserved: stringsOf(methods) }));
}

function save(value: PyValue, file: PyValue, extraFiles: PyValue): PyValue {
  const { compilation, span } = currentSite();
  const module = moduleOf(value);
  compilation.host.onSave?.(module, span);
  return withRuntime((mobile) => {
    if (file === null) return new PyBytes(mobile.encode(module, extraFilesOf(extraFiles)));
    const write = findAttr(file, "write");
    if (write === undefined) mobile.save(str(file), module, extraFilesOf(extraFiles));
    else call(write, [new PyBytes(mobile.encode(module, extraFilesOf(extraFiles)))]);
    return null;
  });
}

function convertToNnapi(module: PyValue, examples: PyValue, preference: PyValue, relaxed: PyValue): PyValue {
  return withRuntime((mobile) => {
    const inputs = toArray(examples).map((input) => {
      if (!(input instanceof PyTensor))
        throw pyError("TypeError", `NNAPI's inputs are tensors, and this is a ${typeName(input)}`);
      return { example: input.tensor, channelsLast: truthy(findAttr(input, "nnapi_nhwc") ?? false) };
    });
    const options = { preference: Number(preference), relaxed: truthy(relaxed) };
    return wrapped(mobile.convertToNnapi(moduleOf(module), inputs, options));
  });
}

export function mobileModule(module: PyModule): void {
  defineFunctions(module, {
    "optimize(module, blocklist, preserved)": optimize,
    "operators_of(module)": (value) =>
      withRuntime((mobile) => new PyList(mobile.operatorsOf(moduleOf(value)))),
    "save(module, file, extra_files)": save,
    "load(file)": (file) => withRuntime((mobile) => new PyLiteModule(mobile.load(sourceOf(file)))),
    "convert_to_nnapi(module, inputs, preference, relaxed)": convertToNnapi,
  });
}
