import { DTYPES } from "#compiler/values/dtype";
import {
  asInt,
  ELLIPSIS,
  pyError,
  PyList,
  PyObject,
  PyRange,
  PySlice,
  PyTuple,
  type PyValue,
  typeName,
  unbox,
} from "#python/api";
import { sequenceItems } from "./arguments";
import { makeTensor, tensorWithin } from "./creation";
import { callAten, findUnknown } from "./eager";
import { PyTensor, tensorOfUnknownShape, unknownShapeOf, wrapTensor } from "./tensor-object";
import { dtypeObject } from "./value-objects";

const isMask = ({ tensor }: PyTensor): boolean => tensor.dtype === "bool" || tensor.dtype === "uint8";
const isIndexLike = (item: PyValue): boolean =>
  item === null ||
  item === ELLIPSIS ||
  item instanceof PySlice ||
  sequenceItems(item) !== undefined ||
  item instanceof PyTensor;

/** The parts of a subscript. A short list that holds slices or sequences stands for a tuple. */
function partsOf(index: PyValue): readonly PyValue[] {
  if (index instanceof PyTuple) return index.items;
  return index instanceof PyList && index.items.length < 32 && index.items.some(isIndexLike)
    ? index.items
    : [index];
}

function normalize(given: PyValue): PyValue {
  const part = unbox(given);
  if (
    typeof part === "bigint" ||
    typeof part === "boolean" ||
    part === null ||
    part === ELLIPSIS ||
    part instanceof PySlice
  )
    return part;
  const items = sequenceItems(part);
  if (items || part instanceof PyRange)
    return makeTensor(part, {
      dtype: items?.length === 0 ? dtypeObject("int64") : null,
      device: "cpu",
      copy: false,
    });
  const tensor = tensorWithin(part);
  if (tensor) return tensor;
  if (part instanceof PyObject && part.cls.lookup("__index__")) return asInt(part);
  throw pyError("IndexError", `a tensor cannot be indexed by a ${typeName(part)}`);
}

function axesUsedBy(part: PyValue): number {
  if (part instanceof PyTensor) return isMask(part) ? part.tensor.rank : 1;
  return typeof part === "bigint" || part instanceof PySlice ? 1 : 0;
}

const isKnownInteger = (part: PyTensor): boolean =>
  part.tensor.rank === 0 &&
  part.tensor.storage.hasData &&
  !isMask(part) &&
  DTYPES[part.tensor.dtype].category === "integer";

/** Applies the parts that give views. The index tensors that remain are returned by axis, with None between them. */
function applyViews(self: PyTensor, index: PyValue): { view: PyValue; indices: PyValue[] } {
  const parts = partsOf(index).map(normalize);
  const spare = self.tensor.rank - parts.reduce<number>((count, part) => count + axesUsedBy(part), 0);
  if (spare < 0)
    throw pyError("IndexError", `too many indices for a tensor of ${self.tensor.rank} dimensions`);
  const indices: PyValue[] = [];
  let view: PyValue = self;
  let axis = 0;
  let skipped = 0;
  const pass = (count: number): void => {
    axis += count;
    skipped += count;
  };
  const gather = (part: PyValue, axes: number): void => {
    indices.push(...new Array<PyValue>(skipped).fill(null), part);
    axis += axes;
    skipped = 0;
  };
  for (const part of parts) {
    const dim = BigInt(axis);
    if (part === ELLIPSIS) pass(spare);
    else if (part === null) {
      view = callAten("unsqueeze", [view, dim]);
      pass(1);
    } else if (part instanceof PySlice) {
      if (typeof part.step === "bigint" && part.step <= 0n)
        throw pyError("ValueError", "a tensor's slice needs a positive step");
      view = callAten("slice", [view, dim, part.start, part.stop, part.step ?? 1n]);
      pass(1);
    } else if (typeof part === "boolean" || (part instanceof PyTensor && axesUsedBy(part) === 0)) {
      view = callAten("unsqueeze", [view, dim]);
      gather(
        callAten("reshape", [
          makeTensor(part, { dtype: dtypeObject("bool"), device: null, copy: false }),
          new PyTuple([1n]),
        ]),
        1,
      );
    } else if (part instanceof PyTensor && !isKnownInteger(part)) gather(part, axesUsedBy(part));
    else view = callAten("select", [view, dim, part]);
  }
  return { view, indices };
}

export function getTensorItem(self: PyTensor, index: PyValue): PyValue {
  const cause = findUnknown([self, index]);
  if (cause) return wrapTensor(tensorOfUnknownShape(cause));
  const { view, indices } = applyViews(self, index);
  if (indices.length > 0) return callAten("index", [view, new PyList(indices)]);
  return view === self ? callAten("alias", [self]) : view;
}

/** Leading axes of size 1 do not count against the target's shape. */
function withoutLeadingOnes(value: PyValue, rank: number): PyValue {
  if (!(value instanceof PyTensor) || value.tensor.rank <= rank || value.tensor.shape[0] !== 1) return value;
  return withoutLeadingOnes(callAten("squeeze", [value, 0n]), rank);
}

export function setTensorItem(self: PyTensor, index: PyValue, value: PyValue): void {
  if (findUnknown([self, index, value])) return self.tensor.storage.dropData();
  const { view, indices } = applyViews(self, index);
  if (!(view instanceof PyTensor) || unknownShapeOf(view.tensor)) return self.tensor.storage.dropData();
  if (sequenceItems(value) || typeof value === "string" || value === null)
    throw pyError("TypeError", `a ${typeName(value)} cannot be assigned into a tensor`);
  const asTensor = (): PyValue =>
    makeTensor(value, { dtype: dtypeObject(self.tensor.dtype), device: null, copy: false });
  if (indices.length > 0)
    callAten("index_put_", [view, new PyList(indices), withoutLeadingOnes(asTensor(), 0)]);
  else if (value instanceof PyTensor) callAten("copy_", [view, withoutLeadingOnes(value, view.tensor.rank)]);
  else callAten("fill_", [view, tensorWithin(value) ?? value]);
}
