/** Operators that users do not write, but that tracing, freezing and PyTorch's own library leave in archives. */
import { toNumbers } from "../../values/data";
import { isFloat, type DType } from "../../values/dtype";
import { Tensor } from "../../values/tensor";
import type { Scalar } from "../../values/values";
import { add, arange, call, cast, clone, indices, relu, reshape } from "../calls";
import { ALIASES, decomposition, primitive, query, REDUCTION, sameAs, type Rules } from "../definition";
import {
  choose,
  fail,
  filled,
  reducedAxes,
  reducedShape,
  sameShape,
  shapeText,
  sizeAt,
  type Shape,
} from "../shapes";

function hashed(self: Tensor, dims: Shape, keep: boolean, mode: number): Tensor {
  choose({ 0: "xor" }, mode, "mode of hashing");
  return Tensor.meta("uint64", reducedShape(self.shape, reducedAxes(self.rank, dims), keep));
}

function assertMetadata(x: Tensor, shape: Shape | null, strides: Shape | null, dtype: DType | null): void {
  if (
    !sameShape(shape ?? x.shape, x.shape) ||
    !sameShape(strides ?? x.strides, x.strides) ||
    (dtype ?? x.dtype) !== x.dtype
  )
    fail(`The ${x.dtype} tensor of shape ${shapeText(x)} is not what the model was exported for.`);
}

export const INTERNAL: Rules = {
  _conj: sameAs("conj"),
  _conj_physical: sameAs("conj_physical"),
  _neg_view: sameAs("neg"),
  _stack: sameAs("stack"),
  _logcumsumexp: sameAs("logcumsumexp"),
  _lazy_clone: decomposition(clone),
  chalf: decomposition((self: Tensor) => cast(self, "complex32"), ALIASES),
  _aminmax: decomposition((self: Tensor) => call("aminmax", self)),
  "_aminmax.dim": decomposition((self: Tensor, dim: number, keep: boolean) =>
    call("aminmax", self, dim, keep),
  ),
  "_add_relu.*": decomposition((a: Tensor, b: Tensor | Scalar, alpha: Scalar) =>
    relu(call("add.Tensor", a, b, alpha)),
  ),
  _addmm_activation: decomposition(
    (self: Tensor, a: Tensor, b: Tensor, beta: Scalar, alpha: Scalar, usesGelu: boolean) =>
      call(usesGelu ? "gelu" : "relu", call("addmm", self, a, b, beta, alpha)),
  ),
  _int_mm: decomposition((a: Tensor, b: Tensor) => call("mm", cast(a, "int32"), cast(b, "int32"))),
  _prelu_kernel: decomposition((self: Tensor, weight: Tensor) =>
    add(relu(self), call("mul.Tensor", call("clamp", self, null, 0n), weight)),
  ),
  _weight_norm_interface: decomposition((direction: Tensor, size: Tensor, dim: number) => [
    call("_weight_norm", direction, size, dim),
    reshape(call("norm_except_dim", direction, 2, dim), size.shape),
  ]),
  _pad_enum: decomposition((self: Tensor, pad: Shape, mode: number, value: number | null) =>
    call(
      "pad",
      self,
      pad,
      choose({ 0: "reflect", 1: "replicate", 2: "circular", 3: "constant" }, mode, "padding mode"),
      value,
    ),
  ),
  _dim_arange: decomposition((like: Tensor, dim: number) => arange(sizeAt(like, dim))),
  _reshape_from_tensor: decomposition(
    (self: Tensor, shape: Tensor) => reshape(self, Array.from(toNumbers(shape))),
    ALIASES,
  ),
  _list_to_tensor: decomposition((values: Shape) => cast(indices(values), "int32")),
  _tensor_to_list: query((self: Tensor) => Array.from(toNumbers(self))),
  _ncf_unsqueeze: decomposition((self: Tensor, rank: number) =>
    reshape(self, filled(rank, 1).with(1, self.numel)),
  ),
  _autocast_to_reduced_precision: decomposition(
    (self: Tensor, _cuda: boolean, enabled: boolean, _cudaDtype: DType, dtype: DType) =>
      enabled && self.dtype === "float32" ? cast(self, dtype) : self,
  ),
  _autocast_to_full_precision: decomposition((self: Tensor, _cuda: boolean, enabled: boolean) =>
    enabled && isFloat(self.dtype) && self.dtype !== "float64" ? cast(self, "float32") : self,
  ),
  _assert_tensor_metadata: query(assertMetadata),
  range: decomposition((start: Scalar, end: Scalar, dtype: DType | null) =>
    call("range.step", start, end, 1n, dtype),
  ),
  hash_tensor: primitive(hashed, REDUCTION),
};
