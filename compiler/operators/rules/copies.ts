/** Copies, casts, and the reshapes that copy only when they must. */
import { copyInto } from "../../values/copy";
import { DTYPES, isComplex, isQuantized, type DType } from "../../values/dtype";
import { contiguousStrides, elementCount, Storage, Tensor } from "../../values/tensor";
import type { Device, Scalar } from "../../values/values";
import { restride } from "../../values/views";
import { call, cast, clone, conj, copyTo, expandTo, transpose } from "../calls";
import { ALIASES, decomposition, primitive, view, type Definition, type Rules } from "../definition";
import { hasFormat, looksChannelsLast, MemoryFormat, metaLike, stridesOfFormat } from "../layout";
import { dtypeFromCode } from "../marshal";
import {
  fail,
  requireBroadcastsTo,
  requireSizes,
  sameShape,
  shapeText,
  wrapDim,
  type Shape,
} from "../shapes";
import { resolveShape, stridesForView } from "./views";

function checkCopy(self: Tensor, source: Tensor): Tensor {
  requireBroadcastsTo(source.shape, self.shape);
  if (self.numel > 0 && self.shape.some((size, axis) => size > 1 && self.strides[axis] === 0))
    fail(
      `This tensor of shape ${shapeText(self)} is expanded, so its elements share memory. Clone it before writing to it.`,
    );
  if (self.dtype !== source.dtype && [self, source].some(({ dtype }) => isQuantized(dtype)))
    fail(
      `Values of ${source.dtype} cannot be copied to a tensor of ${self.dtype}. Quantize or dequantize them first.`,
    );
  if (source.quantization) self.quantization = source.quantization;
  return self;
}

function reshape(self: Tensor, wanted: Shape): Tensor {
  const shape = resolveShape(self, wanted);
  return call(
    "view",
    stridesForView(self, shape) ? self : call("clone", self, MemoryFormat.contiguous),
    shape,
  );
}

function flatten(self: Tensor, startDim: number, endDim: number): Tensor {
  const [start, end] = [wrapDim(startDim, self.rank), wrapDim(endDim, self.rank)];
  if (start > end) fail(`flatten cannot start at dimension ${start} and end at ${end}.`);
  if (start === end && self.rank > 0) return self;
  return reshape(
    self,
    self.shape.toSpliced(start, end - start + 1, elementCount(self.shape.slice(start, end + 1))),
  );
}

function to(
  self: Tensor,
  dtype: DType | null,
  device: Device | null,
  copy: boolean,
  format: number | null = null,
): Tensor {
  const current = looksChannelsLast(self) ? self.rank - 2 : MemoryFormat.contiguous;
  const keepsLayout = format === null || format === MemoryFormat.preserve || format === current;
  if (!copy && keepsLayout && (dtype ?? self.dtype) === self.dtype && device?.type !== "meta") return self;
  return call("_to_copy", self, dtype, null, device, null, false, format);
}

function copyResult(self: Tensor, dtype: DType | null, format: number | null): Tensor {
  if (self.quantization && dtype && dtype !== self.dtype)
    fail(`A quantized tensor cannot be cast to ${dtype}. Use dequantize().`);
  return Object.assign(metaLike(self, dtype ?? self.dtype, format), { quantization: self.quantization });
}

function resize(self: Tensor, shape: Shape, format: number | null): Tensor {
  if (format === null && sameShape(self.shape, shape)) return self;
  const { storage, dtype } = self;
  const needed = (self.offset + elementCount(requireSizes(shape))) * DTYPES[dtype].bytes;
  if (needed > storage.byteLength) {
    self.storage = storage.hasData ? Storage.zeroed(needed) : new Storage(needed, undefined);
    const bytesOf = (owner: Storage): Tensor => new Tensor(owner, "uint8", [storage.byteLength]);
    if (storage.hasData) copyInto(bytesOf(self.storage), bytesOf(storage));
  }
  return Object.assign(self, { shape, strides: stridesOfFormat(shape, format) });
}

function setTo(self: Tensor, { storage, shape, strides, offset, quantization }: Tensor): Tensor {
  return Object.assign(self, { storage, shape, strides, offset, quantization });
}

function fillDiagonal(self: Tensor, value: Scalar, wraps: boolean): Tensor {
  const { rank, shape, strides } = self;
  if (rank < 2 || (rank > 2 && shape.some((size) => size !== shape[0])))
    fail(`The shape ${shapeText(self)} has no diagonal: it must be a matrix, or as long on every axis.`);
  // With wrapping, a tall matrix starts a new diagonal after each gap of one row.
  for (let row = 0; row < (wraps ? shape[0] : 1); row += shape[1] + 1) {
    const step = strides.reduce((a, b) => a + b);
    const line = restride(self, [Math.min(shape[0] - row, shape[1])], [step], self.offset + row * strides[0]);
    call("fill_.Scalar", line, value);
  }
  return self;
}

const optionalDtype = (code: number | null): DType | null => (code === null ? null : dtypeFromCode(code));

/** `slice_scatter` and its kin: a copy of a tensor with one of its views replaced. */
const scatterInto = (viewId: string): Definition =>
  decomposition((self: Tensor, source: Tensor, ...args: unknown[]) => {
    const result = clone(self);
    copyTo(call(viewId, result, ...args), source);
    return result;
  });

/** `permute_copy` and its kin: a view's values in memory of their own. */
const copyOf = (viewId: string): Definition =>
  decomposition((...args: unknown[]) => {
    const copy = (part: Tensor): Tensor => call("clone", part, MemoryFormat.contiguous);
    const result = call<Tensor | Tensor[]>(viewId, ...args);
    return Array.isArray(result) ? result.map(copy) : copy(result);
  });

const COPIED_VIEWS =
  "alias as_strided detach diagonal expand narrow permute select.int slice.Tensor split.Tensor split_with_sizes squeeze " +
  "squeeze.dim squeeze.dims t transpose.int unbind.int unfold unsqueeze view.dtype view_as_real view_as_complex lift_fresh";
const LEGACY_CASTS: readonly DType[] = [
  "uint8",
  "int8",
  "int16",
  "int32",
  "int64",
  "float16",
  "float32",
  "float64",
];

export const COPIES: Rules = {
  "copy_ copy_.Tensor copy_.int copy_.float": primitive(checkCopy),
  copy: decomposition((self: Tensor, source: Tensor) => copyTo(clone(self), source)),
  clone: primitive((self: Tensor, format: number | null) => copyResult(self, null, format), {
    traits: ["quantized"],
  }),
  _to_copy: primitive(
    (
      self: Tensor,
      dtype: DType | null,
      _layout: unknown,
      _device: unknown,
      _pin: unknown,
      _async: boolean,
      format: number | null,
    ) => copyResult(self, dtype, format),
    { kernel: "clone", traits: ["quantized"] },
  ),
  contiguous: decomposition((self: Tensor, format: number) =>
    hasFormat(self, format) ? self : call("clone", self, format),
  ),
  "to.device": decomposition(
    (self: Tensor, device: Device, dtype: DType, _: boolean, copy: boolean, format: number | null) =>
      to(self, dtype, device, copy, format),
  ),
  "to.dtype": decomposition((self: Tensor, dtype: DType, _: boolean, copy: boolean, format: number | null) =>
    to(self, dtype, null, copy, format),
  ),
  "to.other": decomposition((self: Tensor, other: Tensor, _: boolean, copy: boolean, format: number | null) =>
    to(self, other.dtype, null, copy, format),
  ),
  "to.dtype_layout": decomposition(
    (
      self: Tensor,
      dtype: DType | null,
      _layout: unknown,
      device: Device | null,
      _pin: unknown,
      _: boolean,
      copy: boolean,
      format: number | null,
    ) => to(self, dtype, device, copy, format),
  ),
  "to.prim_Device": decomposition(
    (self: Tensor, device: Device | null, dtype: number | null, _: boolean, copy: boolean) =>
      to(self, optionalDtype(dtype), device, copy),
  ),
  "to.prim_dtype": decomposition((self: Tensor, dtype: number | null, _: boolean, copy: boolean) =>
    to(self, optionalDtype(dtype), null, copy),
  ),
  "to.prim_other": decomposition((self: Tensor, _: boolean, copy: boolean) => to(self, null, null, copy)),
  type_as: decomposition((self: Tensor, other: Tensor) => cast(self, other.dtype), ALIASES),
  "as_tensor to_dense": decomposition(cast, ALIASES),
  ...Object.fromEntries(
    LEGACY_CASTS.map((dtype) => [
      `_cast_${DTYPES[dtype].legacyName}`,
      decomposition((self: Tensor) => cast(self, dtype), ALIASES),
    ]),
  ),

  reshape: decomposition(reshape),
  reshape_as: decomposition((self: Tensor, other: Tensor) => reshape(self, other.shape)),
  "flatten.using_ints": decomposition(flatten),
  ravel: decomposition((self: Tensor) => reshape(call("contiguous", self), [-1])),
  conj: decomposition((self: Tensor) => (isComplex(self.dtype) ? call("conj_physical", self) : self)),
  "mH.* matrix_H.* adjoint": decomposition((self: Tensor) => conj(self.rank === 0 ? self : transpose(self))),
  "fill.Tensor": decomposition((self: Tensor, value: Tensor) => {
    if (value.rank > 0)
      fail(`A tensor can be filled from a tensor with no dimensions, not one of shape ${shapeText(value)}.`);
    return call("clone", expandTo(cast(value, self.dtype), self.shape));
  }),

  fill_diagonal_: decomposition(fillDiagonal),
  resize: decomposition((self: Tensor, shape: Shape, format: number | null) =>
    resize(clone(self), shape, format),
  ),
  resize_: view(resize),
  resize_as_: view((self: Tensor, other: Tensor, format: number | null) => resize(self, other.shape, format)),
  "set_.source_Tensor set_data": view(setTo),
  "set_.source_Tensor_storage_offset": view(
    (self: Tensor, source: Tensor, offset: number, shape: Shape, strides: Shape) =>
      setTo(
        self,
        call(
          "as_strided",
          source,
          shape,
          strides.length > 0 ? strides : contiguousStrides(shape),
          source.offset + offset,
        ),
      ),
  ),
  set_: view((self: Tensor) => setTo(self, Tensor.zeros(self.dtype, [0]))),
  requires_grad_: view((self: Tensor, requiresGrad: boolean) => Object.assign(self, { requiresGrad })),
  detach_: view((self: Tensor) => Object.assign(self, { requiresGrad: false })),

  slice_scatter: scatterInto("slice.Tensor"),
  select_scatter: scatterInto("select.int"),
  diagonal_scatter: scatterInto("diagonal"),
  as_strided_scatter: decomposition(
    (self: Tensor, source: Tensor, shape: Shape, strides: Shape, offset: number | null) => {
      const memory = clone(
        call("as_strided", self, [self.storage.byteLength / DTYPES[self.dtype].bytes], [1], 0),
      );
      copyTo(call("as_strided", memory, shape, strides, offset ?? self.offset), source);
      return call("as_strided", memory, self.shape, self.strides, self.offset);
    },
  ),
  view_copy: copyOf("reshape"),
  ...Object.fromEntries(COPIED_VIEWS.split(" ").map((id) => [id.replace(/^\w+/, "$&_copy"), copyOf(id)])),
};
