import { isNativeClass } from "#compiler/schemas/native-classes";
import type { NamedFields } from "#compiler/types/types";
import { Generator } from "#compiler/values/generator";
import { Tensor } from "#compiler/values/tensor";
import { Complex, Device, ScriptObject, ScriptTuple, type ScriptValue } from "#compiler/values/values";
import {
  call,
  getAttr,
  importModule,
  PyComplex,
  PyDict,
  pyError,
  PyList,
  PyTuple,
  type PyValue,
  typeName,
  unbox,
} from "#python/api";
import { PyTensor, wrapTensor } from "./tensor-object";
import { PyDevice, PyGenerator, PyPacked, PyTorchEnum } from "./value-objects";

function refuseObject(value: PyValue): never {
  throw pyError("TypeError", `a '${typeName(value)}' object has no counterpart in TorchScript`);
}

function refuseScriptValue(): never {
  throw pyError("TypeError", "this TorchScript object has no counterpart in Python");
}

/** Converts data: numbers, strings, tensors, devices and containers. Anything else goes to `other`. */
export function toScriptValue(
  boxed: PyValue,
  other: (value: PyValue) => ScriptValue = refuseObject,
): ScriptValue {
  const value = unbox(boxed);
  const inner = (item: PyValue): ScriptValue => toScriptValue(item, other);
  if (value === null || typeof value !== "object") return value;
  if (value instanceof PyTensor) return value.tensor;
  if (value instanceof PyList) return value.items.map(inner);
  if (value instanceof PyTuple) return new ScriptTuple(value.items.map(inner));
  if (value instanceof PyDict)
    return new Map(value.entries().map(([key, item]) => [inner(key), inner(item)]));
  if (value instanceof PyTorchEnum) return value.code;
  if (value instanceof PyDevice) return value.device;
  if (value instanceof PyGenerator) return value.generator;
  if (value instanceof PyPacked) return value.object;
  if (value instanceof PyComplex) return new Complex(value.real, value.imag);
  return other(value);
}

/** The reverse of `toScriptValue`. Script objects, enums and opaque values go to `other`. */
export function fromScriptValue(
  value: ScriptValue,
  other: (value: ScriptValue) => PyValue = refuseScriptValue,
): PyValue {
  const inner = (item: ScriptValue): PyValue => fromScriptValue(item, other);
  if (value === null || typeof value !== "object") return value;
  if (value instanceof Tensor) return wrapTensor(value);
  if (Array.isArray(value)) return new PyList(value.map(inner));
  if (value instanceof ScriptTuple) return new PyTuple(value.items.map(inner));
  if (value instanceof Map)
    return PyDict.from([...value].map(([key, item]): [PyValue, PyValue] => [inner(key), inner(item)]));
  if (value instanceof Device) return new PyDevice(value);
  if (value instanceof ScriptObject && isNativeClass(value.type)) return new PyPacked(value);
  if (value instanceof Generator) return new PyGenerator(value);
  if (value instanceof Complex) return new PyComplex(value.real, value.imag);
  return other(value);
}

/** An instance of `torch.return_types.<name>`. */
export function namedResult(name: string, fields: NamedFields["fields"], items: PyValue[]): PyValue {
  const make = getAttr(importModule("torch.return_types"), "_make");
  return call(make, [name, new PyTuple([...fields]), new PyTuple(items)]);
}
