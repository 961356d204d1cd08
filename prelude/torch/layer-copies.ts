// A check builds the same few layers again at every edit. It builds each once, and hands out copies.
import { copyOfTensor } from "#compiler/values/copy";
import {
  currentInterpreter,
  importModule,
  instantiate,
  isChangedByRun,
  type Kwargs,
  type PyClass,
  PyDict,
  PyFunction,
  PyList,
  PyObject,
  PySet,
  PyTuple,
  type PyValue,
} from "#python/api";
import { currentContext } from "./context";
import { PyTensor, unknownShapeOf } from "./tensor-object";
import { PyDevice, PyTorchEnum } from "./value-objects";

const LAYERS_USE = ["torch", "torch.nn.functional", "torch.nn.init"];
const MAX_KEPT = 4096;

/** By class and arguments. Null marks a layer that cannot be copied. */
const kept = new WeakMap<object, Map<string, PyValue>>();

/** Whether one of our layers still does what its source says: the program may have patched it. */
export function isPristine(cls: PyClass): boolean {
  const isOurs = cls.node?.file.isBuiltIn === true;
  return (
    isOurs &&
    !cls.mro.some(({ dict }) => isChangedByRun(dict)) &&
    !LAYERS_USE.some((name) => isChangedByRun(importModule(name).dict))
  );
}

export function buildOrCopy(cls: PyClass, args: PyValue[], kwargs: Kwargs | undefined): PyValue {
  const { state, defaultsToMeta } = currentContext();
  const given = keyOf([...args, ...(kwargs ? [...kwargs].flat() : [])]);
  if (given === undefined || defaultsToMeta || !isPristine(cls)) return instantiate(cls, args, kwargs);
  const key = `${cls.name} ${state.defaultDtype} ${args.length} ${given}`;
  const layers = kept.get(currentInterpreter()) ?? new Map<string, PyValue>();
  const original = layers.get(key);
  if (original) return copyOf(original, true) ?? null;
  const layer = instantiate(cls, args, kwargs);
  if (layers.size >= MAX_KEPT) layers.clear();
  if (original === undefined) kept.set(currentInterpreter(), layers.set(key, copyOf(layer, true) ?? null));
  return layer;
}

function keyOf(values: readonly PyValue[]): string | undefined {
  let key = "";
  for (const value of values) {
    let part: string | undefined;
    if (value === null || typeof value !== "object")
      part = typeof value === "string" ? JSON.stringify(value) : `${typeof value}${value}`;
    else if (value instanceof PyTorchEnum) part = `${value.cls.name}${value.code}`;
    else if (value instanceof PyTuple) part = keyOf([value.cls.name, ...value.items])?.concat(")");
    if (part === undefined) return undefined;
    key += `${part},`;
  }
  return key;
}

/** Undefined for anything that holds more than plain data and tensors. */
function copyOf(value: PyValue, isLayer = false): PyValue | undefined {
  if (value === null || typeof value !== "object") return value;
  if (value instanceof PyTorchEnum || value instanceof PyDevice || value instanceof PyFunction) return value;
  if (value instanceof PyTuple) return value.items.every((item) => copyOf(item) === item) ? value : undefined;
  if (value instanceof PyList)
    return value.items.every((item) => copyOf(item) === item) ? new PyList([...value.items]) : undefined;
  if (value instanceof PySet) return value.members.size === 0 ? new PySet() : undefined;
  if (value instanceof PyDict) return copyOfDict(value);
  if (value instanceof PyTensor)
    return value.dict?.size || unknownShapeOf(value.tensor)
      ? undefined
      : new PyTensor(copyOfTensor(value.tensor), value.cls);
  const dict = isLayer && value.dict ? copyOfDict(value.dict) : undefined;
  return dict && Object.assign(new PyObject(value.cls), { dict });
}

function copyOfDict(original: PyDict): PyDict | undefined {
  const dict = new PyDict(original.cls);
  for (const [key, item] of original.slots) {
    const copy = typeof key === "string" ? copyOf(item) : undefined;
    if (copy === undefined) return undefined;
    dict.slots.set(key, copy);
  }
  return dict;
}
