// The tensors inside Python values.
import { Storage, type Tensor } from "#compiler/values/tensor";
import {
  getAttr,
  asClass,
  importModule,
  isSequence,
  PyDict,
  PyList,
  PyObject,
  PySlice,
  PyTuple,
  type PyValue,
} from "#python/api";
import { aliasOf, PyTensor } from "../torch/tensor-object";

const HELD = "_tensor";

/** The tensor behind a NumPy array. */
function tensorOfArray(value: PyValue): PyTensor | undefined {
  if (!(value instanceof PyObject) || value.cls.name !== "ndarray") return undefined;
  const held = value.dict?.get(HELD);
  return held instanceof PyTensor ? held : undefined;
}

export const tensorOf = (value: PyValue): PyTensor | undefined =>
  value instanceof PyTensor ? value : tensorOfArray(value);

export function arrayOf(tensor: PyTensor): PyValue {
  const array = new PyObject(asClass(getAttr(importModule("numpy"), "ndarray")));
  array.ownDict().set(HELD, tensor);
  return array;
}

/** What a tuple, list, dict or slice holds. */
export function partsOf(value: PyValue): readonly PyValue[] | undefined {
  if (isSequence(value)) return value.items;
  if (value instanceof PyDict) return value.values();
  return value instanceof PySlice ? [value.start, value.stop, value.step] : undefined;
}

/** A copy of the containers, with everything else changed. */
export function mapLeaves(value: PyValue, change: (leaf: PyValue) => PyValue): PyValue {
  const inner = (part: PyValue): PyValue => mapLeaves(part, change);
  if (value instanceof PyTuple) return new PyTuple(value.items.map(inner), value.cls);
  if (value instanceof PyList) return new PyList(value.items.map(inner), value.cls);
  if (value instanceof PySlice) return new PySlice(inner(value.start), inner(value.stop), inner(value.step));
  if (!(value instanceof PyDict)) return change(value);
  return PyDict.from(
    value.entries().map(([key, item]) => [key, inner(item)]),
    value.cls,
  );
}

export const leavesOf = (value: PyValue): PyValue[] => partsOf(value)?.flatMap(leavesOf) ?? [value];

export const tensorsIn = (value: PyValue): PyTensor[] =>
  leavesOf(value).flatMap((leaf) => tensorOf(leaf) ?? []);

/** Changes each tensor, also those behind arrays. */
export function mapTensors(value: PyValue, change: (tensor: PyTensor) => PyTensor): PyValue {
  return mapLeaves(value, (leaf) => {
    const held = tensorOfArray(leaf);
    return held ? arrayOf(change(held)) : leaf instanceof PyTensor ? change(leaf) : leaf;
  });
}

/** Makes tensors that are like others in all but having no data. */
export class Twins {
  private readonly storages = new Map<Storage, Storage>();
  readonly originals = new Map<PyTensor, PyTensor>();
  private readonly twins = new Map<PyTensor, PyTensor>();

  readonly of = (original: PyTensor): PyTensor => {
    const known = this.twins.get(original);
    if (known) return known;
    const twin = new PyTensor(this.withoutData(original.tensor), original.cls);
    twin.gradFunction = original.gradFunction;
    twin.dict = original.dict;
    this.twins.set(original, twin);
    this.originals.set(twin, original);
    return twin;
  };

  private withoutData(tensor: Tensor): Tensor {
    const { storage, requiresGrad } = tensor;
    const empty = this.storages.get(storage) ?? new Storage(storage.byteLength, undefined);
    this.storages.set(storage, empty);
    return Object.assign(aliasOf(tensor), { storage: empty, requiresGrad });
  }
}
