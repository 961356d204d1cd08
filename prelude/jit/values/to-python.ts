// TorchScript values on their way back to Python.
import { UnsupportedError } from "#compiler/operators/dispatcher";
import { unqualified } from "#compiler/types/format";
import {
  Complex,
  EnumValue,
  OpaqueValue,
  ScriptObject,
  ScriptTuple,
  type ScriptValue,
} from "#compiler/values/values";
import {
  call,
  getAttr,
  importModule,
  PyComplex,
  PyDict,
  PyList,
  PyObject,
  PyTuple,
  type PyValue,
} from "#python/api";
import type { Compilation } from "../compilation";
import { wrapScriptObject } from "../objects/script-object";
import { wrapTorchValue } from "../torch-values";

export function toPython(value: ScriptValue, compilation: Compilation): PyValue {
  if (value === null || typeof value !== "object") return value;
  const inner = (item: ScriptValue): PyValue => toPython(item, compilation);
  if (Array.isArray(value)) return new PyList(value.map(inner));
  if (value instanceof Map) return PyDict.from([...value].map(([key, item]) => [inner(key), inner(item)]));
  if (value instanceof Complex) return new PyComplex(value.real, value.imag);
  if (value instanceof ScriptTuple) return tupleOf(value, compilation);
  if (value instanceof EnumValue) {
    const cls = compilation.pythonClasses.get(value.type.qualifiedName);
    return cls ? getAttr(cls, value.name) : value.value;
  }
  if (value instanceof ScriptObject) {
    const cls = value.type.isModule ? undefined : compilation.pythonClasses.get(value.type.qualifiedName);
    if (!cls) return wrapScriptObject(value, compilation);
    const instance = new PyObject(cls);
    for (const [name, field] of value.attributes) instance.ownDict().set(name, inner(field));
    return instance;
  }
  const wrapped = wrapTorchValue(value);
  if (wrapped !== undefined) return wrapped;
  throw new UnsupportedError(
    `handing a ${value instanceof OpaqueValue ? value.typeName : "value"} from scripted code to Python`,
  );
}

function tupleOf({ items, named }: ScriptTuple, compilation: Compilation): PyValue {
  const converted = items.map((item) => toPython(item, compilation));
  if (named?.qualifiedName === undefined) return new PyTuple(converted);
  const cls =
    compilation.pythonClasses.get(named.qualifiedName) ??
    call(getAttr(importModule("collections"), "namedtuple"), [
      unqualified(named.qualifiedName),
      new PyList([...named.fields]),
    ]);
  return call(cls, converted);
}
