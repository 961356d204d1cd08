import { type DType, DTYPES, isComplex, isIntegral } from "./dtype";
import { complexPart, decode, elementsOf, encode, encodeIntegers, isWide, storageAs } from "./encoding";
import { wrappedNumbers } from "./promotion";
import { broadcastStrides, forEachRun } from "./strided";
import { Storage, Tensor } from "./tensor";
import type { ScriptValue } from "./values";

/** A storage as raw words, `width` to an element. Moving these keeps every bit, whatever the dtype. */
export function wordsOf(tensor: Tensor): { words: Uint8Array | Uint16Array | Int32Array; width: number } {
  const { bytes } = DTYPES[tensor.dtype];
  if (bytes >= 4) return { words: storageAs(tensor, Int32Array), width: bytes / 4 };
  return { words: bytes === 2 ? storageAs(tensor, Uint16Array) : tensor.storage.bytes, width: 1 };
}

/** Below this many words a loop is faster than a call to the array's own copy. */
export const LONG_RUN = 64;

function moveElements(target: Tensor, source: Tensor): void {
  const { words: to, width } = wordsOf(target);
  const from = wordsOf(source).words;
  const read = { strides: broadcastStrides(source, target.shape), offset: source.offset };
  forEachRun(target.shape, [target, read], (starts, length, steps) => {
    const [t, s, targetStep, sourceStep] = [
      starts[0] * width,
      starts[1] * width,
      steps[0] * width,
      steps[1] * width,
    ];
    if (steps[0] === 1 && steps[1] === 1 && length >= LONG_RUN)
      to.set(from.subarray(s, s + length * width), t);
    else if (targetStep === 1 && sourceStep === 0) to.fill(from[s], t, t + length);
    else
      for (let word = 0; word < width; word++)
        for (let i = 0; i < length; i++) to[t + word + i * targetStep] = from[s + word + i * sourceStep];
  });
}

/** `target` is contiguous and has the shape of `source`. */
function convert(target: Tensor, source: Tensor): void {
  if (isComplex(target.dtype)) {
    const parts = isComplex(source.dtype) ? [0, 1].map((part) => complexPart(source, part)) : [source];
    [0, 1].forEach((part) => copyInto(complexPart(target, part), parts[part] ?? Tensor.zeros("float32", [])));
  } else if (isComplex(source.dtype)) {
    const [real, imag] = [0, 1].map((part) => decode(contiguous(complexPart(source, part))));
    encode(
      target,
      target.dtype === "bool" ? real.map((value, i) => Math.abs(value) + Math.abs(imag[i])) : real,
    );
  } else {
    const packed = contiguous(source);
    const elements = elementsOf(packed);
    if (isWide(elements) && isIntegral(target.dtype)) encodeIntegers(target, elements);
    else encode(target, decode(packed));
  }
}

/** Copies values, broadcasting and casting them. It does not count as a write in `storage.version`. */
export function copyInto(target: Tensor, source: Tensor): void {
  if (target.numel === 0) return;
  const apart = target.storage === source.storage ? contiguousCopy(source) : source;
  if (apart.dtype === target.dtype) moveElements(target, apart);
  else if (target.isContiguous && target.numel === apart.numel && !isComplex(target.dtype))
    convert(target, apart);
  else {
    const cast = Tensor.zeros(target.dtype, apart.shape);
    convert(cast, apart);
    moveElements(target, cast);
  }
}

/** A row-major copy in memory of its own. */
export function contiguousCopy(source: Tensor, dtype: DType = source.dtype): Tensor {
  const copy = Tensor.zeros(dtype, source.shape);
  if (dtype === source.dtype) copy.quantization = source.quantization;
  copyInto(copy, source);
  return copy;
}

/** The same view of a copy of its memory. Tensors that are given one map of `copies` go on sharing memory. */
export function copyOfTensor(tensor: Tensor, copies = new Map<Storage, Storage>()): Tensor {
  const { storage, dtype, shape, strides, offset, quantization, padding, requiresGrad } = tensor;
  const copy =
    copies.get(storage) ??
    new Storage(storage.byteLength, storage.hasData ? new Uint8Array(storage.bytes) : undefined);
  copies.set(storage, copy);
  return Object.assign(
    new Tensor(copy, dtype, shape, strides, offset),
    { quantization, requiresGrad },
    padding && { padding },
  );
}

/** The tensor itself if it is row-major and of that dtype, otherwise a copy that is. */
export function contiguous(source: Tensor, dtype: DType = source.dtype): Tensor {
  return source.isContiguous && source.dtype === dtype ? source : contiguousCopy(source, dtype);
}

/** The same value with new tensors that have no data, which any operator may be tried on without harm. */
export function withoutData(value: ScriptValue): ScriptValue {
  if (Array.isArray(value)) return value.map(withoutData);
  if (!(value instanceof Tensor)) return value;
  const { storage, dtype, shape, strides, offset, quantization } = value;
  const example = new Tensor(new Storage(storage.byteLength, undefined), dtype, shape, strides, offset);
  example.quantization = quantization;
  const number = wrappedNumbers.get(value);
  if (number !== undefined) wrappedNumbers.set(example, number);
  return example;
}
