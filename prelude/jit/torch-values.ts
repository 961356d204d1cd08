// The prelude's own objects, as the compiler's values.
import { Generator } from "#compiler/values/generator";
import { Tensor } from "#compiler/values/tensor";
import { Device, type ScriptValue } from "#compiler/values/values";
import { type PyClass, PyObject, type PyValue } from "#python/api";
import { fromScriptValue } from "../torch/convert";
import { PyOperator, PyOperatorNamespace } from "../torch/operator-objects";
import { PyTensor, tensorClass } from "../torch/tensor-object";
import { PyDevice, PyGenerator, PyPacked, PyTorchEnum } from "../torch/value-objects";

export function torchValueOf(value: PyValue): ScriptValue | undefined {
  if (value instanceof PyTensor) return value.tensor;
  if (value instanceof PyTorchEnum) return value.code;
  if (value instanceof PyDevice) return value.device;
  if (value instanceof PyPacked) return value.object;
  return value instanceof PyGenerator ? value.generator : undefined;
}

export function wrapTorchValue(value: ScriptValue): PyValue | undefined {
  const isTorchValue = value instanceof Tensor || value instanceof Device || value instanceof Generator;
  return isTorchValue ? fromScriptValue(value) : undefined;
}

export function isTensorClass(cls: PyClass): boolean {
  return cls.isSubclassOf(tensorClass) || (cls.moduleName === "torch" && /^[A-Z]\w+Tensor$/.test(cls.name));
}

export function operatorNameOf(value: PyValue): string | undefined {
  // What `torch.library.custom_op` gives holds its operator.
  const operator = value instanceof PyObject ? (value.dict?.get("_opoverload") ?? value) : value;
  return operator instanceof PyOperator ? operator.name : undefined;
}

/** `aten` for `torch.ops.aten`. */
export function operatorNamespaceOf(value: PyValue): string | undefined {
  return value instanceof PyOperatorNamespace ? value.namespace : undefined;
}

export function isOperatorRoot(value: PyValue): boolean {
  return value instanceof PyOperatorNamespace && value.namespace === undefined;
}
