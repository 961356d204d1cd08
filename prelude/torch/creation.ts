import { schemaById } from "#compiler/schemas/registry";
import { tensorFromNested, tensorToNested } from "#compiler/values/data";
import { DTYPES, type DType } from "#compiler/values/dtype";
import { promoteTypes } from "#compiler/values/promotion";
import { Tensor } from "#compiler/values/tensor";
import { Complex, type ScriptValue } from "#compiler/values/values";
import {
  callMethod,
  type Kwargs,
  type PyClass,
  PyComplex,
  pyError,
  PyObject,
  PyRange,
  PyTuple,
  type PyValue,
  toArray,
  truthy,
  typeName,
  unbox,
} from "#python/api";
import { asDType, sequenceItems } from "./arguments";
import { currentContext } from "./context";
import { callAten, dispatch, findUnknown, unknownFor } from "./eager";
import { aliasOf, PyTensor, tensorOfUnknownShape, wrapTensor } from "./tensor-object";
import { asDevice, dtypeObject, sizeClass } from "./value-objects";

/** The tensor that a value is, or that a NumPy array or scalar holds. */
export function tensorWithin(value: PyValue): PyTensor | undefined {
  if (value instanceof PyTensor) return value;
  const held =
    value instanceof PyObject && value.cls.lookup("_as_tensor") ? callMethod(value, "_as_tensor") : null;
  return held instanceof PyTensor ? held : undefined;
}

/** Python data as nested lists of numbers. The dtypes of tensors met on the way are added to `dtypes`. */
function nested(given: PyValue, dtypes: DType[]): ScriptValue {
  if (typeof given === "number" || typeof given === "bigint" || typeof given === "boolean") return given;
  const inner = tensorWithin(given)?.tensor;
  if (inner) {
    dtypes.push(inner.dtype);
    currentContext().tracer?.noteEscape(inner, "values");
    return tensorToNested(inner);
  }
  const value = unbox(given);
  if (value !== given) return nested(value, dtypes);
  if (value instanceof PyComplex) return new Complex(value.real, value.imag);
  const items = value instanceof PyRange ? toArray(value) : sequenceItems(value);
  if (!items) throw pyError("TypeError", `a tensor cannot be made of a ${typeName(value)}`);
  return items.map((item) => nested(item, dtypes));
}

function fromData(data: PyValue, dtype: DType | undefined): Tensor {
  const dtypes: DType[] = [];
  const values = nested(data, dtypes);
  const { defaultDtype } = currentContext().state;
  const tensor = tensorFromNested(values, dtype, defaultDtype);
  if (dtype || dtypes.length === 0) return tensor;
  const promoted = dtypes.reduce(promoteTypes);
  const sameKind = DTYPES[promoted].category === DTYPES[tensor.dtype].category;
  return sameKind ? tensorFromNested(values, promoted) : tensor;
}

export interface CreationOptions {
  readonly dtype: PyValue;
  readonly device: PyValue;
  /** Whether data that is a tensor already is copied. */
  readonly copy: boolean;
}

/** `torch.tensor` and `torch.as_tensor` */
export function makeTensor(data: PyValue, { dtype, device, copy }: CreationOptions): PyValue {
  const source = tensorWithin(data);
  if (source) return callAten("to", [copy ? callAten("detach", [source]) : source], { dtype, device, copy });
  const cause = findUnknown([data, dtype]);
  if (cause) return wrapTensor(tensorOfUnknownShape(cause));
  try {
    const tensor = fromData(data, asDType(dtype));
    const onMeta =
      device === null
        ? currentContext().defaultsToMeta
        : !findUnknown([device]) && asDevice(device).type === "meta";
    if (onMeta) tensor.storage.dropData();
    // A recording dispatcher sees the constant come to be.
    const fresh = schemaById("aten::lift_fresh");
    const { tracer, rehearsal } = currentContext();
    const result = fresh && (tracer ?? rehearsal) ? dispatch(fresh, [tensor]) : tensor;
    return wrapTensor(result instanceof Tensor ? result : tensor);
  } catch (error) {
    return wrapTensor(tensorOfUnknownShape(unknownFor(error)));
  }
}

/** `torch.Tensor(2, 3)`, `torch.LongTensor([1, 2])` and `x.new(…)`: sizes or data. */
export function legacyTensor(dtype: DType, args: readonly PyValue[], kwargs: Kwargs | undefined): PyValue {
  const [first] = args;
  const options = { dtype: dtypeObject(dtype), device: kwargs?.get("device") ?? null };
  if (args.length === 0) return callAten("empty", [0n], options);
  const isSizes =
    args.length > 1 || typeof first === "bigint" || (first instanceof PyTuple && first.cls === sizeClass);
  return isSizes ? callAten("empty", args, options) : makeTensor(first, { ...options, copy: false });
}

export function constructTensor(cls: PyClass, args: readonly PyValue[], kwargs: Kwargs | undefined): PyValue {
  const [first] = args;
  return asSubclass(
    cls,
    first instanceof PyTensor ? first : legacyTensor(currentContext().state.defaultDtype, args, kwargs),
    false,
  );
}

/** A new object of `cls` on the same memory. */
export function asSubclass(cls: PyClass, data: PyValue, requiresGrad: PyValue): PyTensor {
  const cause = findUnknown([data]);
  const source = data instanceof PyTensor ? data.tensor : cause && tensorOfUnknownShape(cause);
  if (!source)
    throw pyError("TypeError", `a ${cls.name} is made from a tensor, not from a ${typeName(data)}`);
  const result = new PyTensor(aliasOf(source), cls);
  setRequiresGrad(result.tensor, requiresGrad);
  return result;
}

export function setRequiresGrad(tensor: Tensor, wanted: PyValue): void {
  const requiresGrad = !findUnknown([wanted]) && truthy(wanted);
  if (requiresGrad && !["float", "complex"].includes(DTYPES[tensor.dtype].category))
    throw pyError("RuntimeError", `a tensor of ${tensor.dtype} cannot require gradients`);
  tensor.requiresGrad = requiresGrad;
}
