import type { DType } from "#compiler/values/dtype";
import { Tensor } from "#compiler/values/tensor";
import { defineClass, type PyClass, PyObject, type PyValue, type Unknown } from "#python/api";
import { constructTensor } from "./creation";
import { missingTensorAttribute } from "./tensor-attributes";

const wrappers = new WeakMap<Tensor, PyTensor>();
const unknownShapes = new WeakMap<Tensor, Unknown>();

export class PyTensor extends PyObject {
  /** The name of the derivative that PyTorch would record, which only printing shows. */
  gradFunction: string | undefined;

  constructor(
    readonly tensor: Tensor,
    cls: PyClass = tensorClass,
  ) {
    super(cls);
    wrappers.set(tensor, this);
  }
}

export const tensorClass: PyClass = defineClass({
  name: "Tensor",
  module: "torch",
  instance: PyTensor,
  construct: (cls, args, kwargs) => constructTensor(cls, args, kwargs),
  acceptsUnknown: ["__new__"],
  missing: (name) => missingTensorAttribute(name),
});

/** The Python object of a tensor: always the same one. */
export function wrapTensor(tensor: Tensor): PyTensor {
  return wrappers.get(tensor) ?? new PyTensor(tensor);
}

export function isParameter(value: PyValue): boolean {
  return (
    value instanceof PyTensor &&
    value.cls !== tensorClass &&
    value.cls.mro.some(({ name, moduleName }) => name === "Parameter" && moduleName === "torch.nn.parameter")
  );
}

/** A value known to be a tensor, and no more. That is all that scripting needs of a weight. */
export function tensorOfUnknownShape(cause: Unknown, dtype: DType = "float32"): Tensor {
  const tensor = Tensor.meta(dtype, []);
  unknownShapes.set(tensor, cause);
  return tensor;
}

/** Why this tensor's shape and dtype mean nothing, if they do not. */
export function unknownShapeOf(tensor: Tensor): Unknown | undefined {
  return tensor.storage.hasData ? undefined : unknownShapes.get(tensor);
}

/** Makes `target` a view of just what `source` views. */
export function shareContents(target: Tensor, source: Tensor): Tensor {
  const { storage, dtype, shape, strides, offset, quantization } = source;
  const cause = unknownShapeOf(source);
  if (cause) unknownShapes.set(target, cause);
  else unknownShapes.delete(target);
  return Object.assign(target, { storage, dtype, shape, strides, offset, quantization });
}

export function aliasOf(source: Tensor): Tensor {
  return shareContents(new Tensor(source.storage, source.dtype, source.shape, source.strides), source);
}
