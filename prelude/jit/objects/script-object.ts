// A scripted module's state as Python reaches it. `torch.jit.ScriptModule` keeps one as `_c`.
import { gatherFindings } from "#compiler/diagnostics/findings";
import { notExported } from "#compiler/diagnostics/modules/warnings";
import { CompiledFunction } from "#compiler/frontend/function";
import { textOf } from "#python/source";
import { sourceOf } from "../functions";
import { type Outcome, target } from "../script";
import { isError, type Site } from "../site";
import { unqualified } from "#compiler/types/format";
import { Tensor } from "#compiler/values/tensor";
import { ScriptObject, ScriptTuple, type ScriptValue } from "#compiler/values/values";
import {
  asString,
  call,
  defineClass,
  getAttr,
  importModule,
  makeUnknown,
  type PyClass,
  pyError,
  PyFunction,
  PyList,
  PyObject,
  type PyValue,
} from "#python/api";
import { copyOfTensor } from "#compiler/values/copy";
import type { Compilation } from "../compilation";
import { currentSite } from "../current";
import { modifierOf, staysPython } from "../marks";
import { toPython } from "../values/to-python";
import { crossBorder } from "./arguments";
import { PyScriptFunction } from "./script-function";
import { encodeScripted, saveScripted } from "./storage";

export class PyScriptObject extends PyObject {
  constructor(readonly object: ScriptObject) {
    super(scriptObjectClass);
  }
}

/** The state behind a `torch.jit.ScriptModule`, or behind an object that came out of scripted code. */
export function scriptObjectOf(value: PyValue): ScriptObject | undefined {
  const core = value instanceof PyObject ? (value.dict?.get("_c") ?? value) : value;
  return core instanceof PyScriptObject ? core.object : undefined;
}

export function wrapScriptObject(object: ScriptObject, { wrappers }: Compilation): PyValue {
  const core = new PyScriptObject(object);
  if (!object.type.isModule) return core;
  const wrapper =
    wrappers.get(object) ?? call(getAttr(importModule("torch.jit._module"), "RecursiveScriptModule"), [core]);
  wrappers.set(object, wrapper);
  return wrapper;
}

function read({ object }: PyScriptObject, key: PyValue): PyValue {
  const name = asString(key);
  const { type, attributes } = object;
  const site = currentSite();
  const value = attributes.has(name) ? attributes.get(name) : type.constants.get(name);
  if (value !== undefined) return toPython(value, site.compilation);
  const method = type.methods.get(name);
  if (method) return new PyScriptFunction(method, undefined, object);
  const getter = type.properties.get(name)?.getter;
  if (getter) return new PyScriptFunction(getter, undefined, object).invoke([], undefined);
  const isSilenced = site.compilation.moduleTypes.get(type)?.layout.silenced.has(name);
  if (type.attributes.has(name) || isSilenced) return makeUnknown(`The value of '${name}' is not known.`);
  const source = site.compilation.moduleTypes.get(type);
  const member = source?.member(name);
  // A method that was not reached because of a fault may well have been compiled without it.
  if (source && gatherFindings(source.findings).diagnostics.some(isError))
    return makeUnknown(`'${source.cls.name}' has errors.`);
  if (
    member instanceof PyFunction &&
    member.node.kind === "FunctionDef" &&
    textOf(site.span).includes(`.${name}`)
  ) {
    site.compilation.host.onWarning?.(notExported.at(site.span, { definition: member.node }));
  }
  throw pyError(
    "AttributeError",
    `the scripted '${unqualified(type.qualifiedName)}' has no attribute '${name}'`,
  );
}

function write({ object }: PyScriptObject, key: PyValue, value: PyValue): void {
  const name = asString(key);
  const attribute = object.type.attributes.get(name);
  if (!attribute)
    throw pyError("AttributeError", `'${name}' is not an attribute that scripted code lets change`);
  object.attributes.set(
    name,
    crossBorder(value, attribute.type, currentSite(), `For the attribute '${name}'`),
  );
}

/** Every module of the same type gets it, as in PyTorch. */
function addMethod({ object: { type } }: PyScriptObject, fn: PyValue): void {
  if (!(fn instanceof PyFunction)) throw pyError("TypeError", "a function is needed here");
  if (type.methods.has(fn.name)) throw pyError("RuntimeError", `the method '${fn.name}' is defined already`);
  const compile = (site: Site): Outcome => {
    const self = site.compilation.moduleTypes.get(type)?.receiver ?? { type };
    const method = new CompiledFunction(
      sourceOf(fn, site, { qualifiedName: `${type.qualifiedName}.${fn.name}`, self }),
    );
    site.findings.dependOn(method.findings, site.span, `'${fn.name}' is defined here`);
    return { result: new PyScriptFunction(method) };
  };
  const method = target(fn.name, "function", fn, compile, false);
  if (method instanceof PyScriptFunction) type.methods.set(fn.name, method.compiled());
}

/** A method that stayed Python, and that the scripted module still offers. */
function pythonMethod({ object }: PyScriptObject, name: PyValue): PyValue {
  const member = currentSite().compilation.moduleTypes.get(object.type)?.member(asString(name));
  return member instanceof PyFunction && (staysPython(member) || modifierOf(member) === "copy")
    ? member
    : null;
}

function deepCopy(value: ScriptValue, copies: Map<ScriptValue, ScriptValue>): ScriptValue {
  const inner = (item: ScriptValue): ScriptValue => deepCopy(item, copies);
  const known = copies.get(value);
  if (known !== undefined) return known;
  let copy = value;
  if (value instanceof Tensor) copy = copyOfTensor(value);
  else if (value instanceof ScriptObject)
    copy = new ScriptObject(
      value.type,
      new Map([...value.attributes].map(([name, item]) => [name, inner(item)])),
    );
  else if (value instanceof ScriptTuple) copy = new ScriptTuple(value.items.map(inner), value.named);
  else if (value instanceof Map) copy = new Map([...value].map(([key, item]) => [inner(key), inner(item)]));
  else if (Array.isArray(value)) copy = value.map(inner);
  copies.set(value, copy);
  return copy;
}

const scriptObjectClass: PyClass = defineClass({
  name: "ScriptObject",
  module: "torch",
  instance: PyScriptObject,
  methods: {
    "__getattr__(name)": read,
    "getattr(name)": read,
    "setattr(name, value)": write,
    "__setattr__(name, value)": write,
    "hasattr(name)": ({ object: { type } }, name) =>
      type.attributes.has(asString(name)) || type.constants.has(asString(name)),
    "_has_method(name)": ({ object }, name) => object.type.methods.has(asString(name)),
    "_get_method(name)": read,
    "_method_names()": ({ object }) => new PyList([...object.type.methods.keys()]),
    "_python_method(name)": pythonMethod,
    "_names(role)": ({ object }, wanted) =>
      new PyList([...object.type.attributes].flatMap(([name, { role }]) => (role === wanted ? [name] : []))),
    "save(filename, _extra_files?)": ({ object }, file, extraFiles = null) =>
      saveScripted(object, file, extraFiles),
    "save_to_buffer(_extra_files?)": ({ object }, extraFiles = null) => encodeScripted(object, extraFiles),
    "_define(function)": addMethod,
    "__copy__()": ({ object }) =>
      new PyScriptObject(new ScriptObject(object.type, new Map(object.attributes))),
    "__deepcopy__(memo)": ({ object }) => {
      const copy = deepCopy(object, new Map());
      return new PyScriptObject(copy instanceof ScriptObject ? copy : object);
    },
  },
  getters: { qualified_name: ({ object }) => object.type.qualifiedName },
});
