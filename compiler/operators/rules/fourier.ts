/** Fourier transforms, all in terms of the complex one. */
import { complexTypeOf, isComplex, isHalf, realTypeOf, type DType } from "../../values/dtype";
import { Tensor } from "../../values/tensor";
import {
  add,
  arange,
  call,
  cast,
  cat,
  conj,
  div,
  expandTo,
  floating,
  full,
  mul,
  packed,
  reshape,
  slice,
  square,
  transpose,
  unsqueeze,
  zeros,
} from "../calls";
import { defaultDtype } from "../context";
import { decomposition, primitive, type Definition, type Rules } from "../definition";
import {
  choose,
  fail,
  filled,
  requireRank,
  shapeText,
  sizeAt,
  span,
  wrapDim,
  wrapDims,
  type Shape,
} from "../shapes";

/** What a transform is divided by, as PyTorch numbers it. */
const [UNSCALED, BY_ROOT, BY_LENGTH] = [0, 1, 2];

const half = (length: number): number => (length >> 1) + 1;

function toComplex(x: Tensor): Tensor {
  if (isHalf(x.dtype)) fail(`Fourier transforms on the CPU do not take ${x.dtype}.`);
  return cast(x, complexTypeOf(floating(x).dtype));
}

const transform = (x: Tensor, dims: Shape, scaling: number, forward: boolean): Tensor =>
  call("_fft_c2c", toComplex(x), dims, scaling, forward);

function fromReal(x: Tensor, dims: Shape, scaling: number, oneSided: boolean, forward = true): Tensor {
  if (isComplex(x.dtype)) fail(`This transform needs a real tensor, not one of ${x.dtype}.`);
  const [whole, last] = [transform(x, dims, scaling, forward), dims[dims.length - 1]];
  return oneSided ? packed(slice(whole, last, 0, half(sizeAt(x, last)))) : whole;
}

/** The missing half of the last axis mirrors the given one. */
function toReal(x: Tensor, dims: Shape, scaling: number, length: number, forward = false): Tensor {
  const last = dims[dims.length - 1];
  const given = transform(resizedAlong(x, last, half(length)), dims.slice(0, -1), scaling, forward);
  const mirrored = call("flip", conj(slice(given, last, 1, (length + 1) >> 1)), [last]);
  return packed(call("real", transform(cat([given, mirrored], last), [last], scaling, forward)));
}

/** Cuts an axis short, or pads it with zeros. */
function resizedAlong(x: Tensor, dim: number, size: number): Tensor {
  const added = size - sizeAt(x, dim);
  return added <= 0
    ? slice(x, dim, 0, size)
    : call("constant_pad_nd", x, [...filled(2 * (x.rank - wrapDim(dim, x.rank)) - 1, 0), added], 0n);
}

type Kind = "complex" | "from-real" | "to-real";

function general(
  kind: Kind,
  forward: boolean,
  self: Tensor,
  sizes: Shape | null,
  dims: Shape | null,
  norm: string | null,
): Tensor {
  const axes = dims ? wrapDims(dims, self.rank) : span(self.rank - (sizes?.length ?? self.rank), self.rank);
  if (
    axes.some((axis) => axis < 0 || axis >= self.rank) ||
    (sizes && sizes.length !== axes.length) ||
    (axes.length === 0 && kind !== "complex")
  )
    fail(`The sizes and dimensions of the transform do not fit the shape ${shapeText(self)}.`);
  const halved = (i: number): boolean => kind === "to-real" && i === axes.length - 1;
  const lengths = axes.map((axis, i) =>
    sizes && sizes[i] !== -1 ? sizes[i] : halved(i) ? 2 * (self.shape[axis] - 1) : self.shape[axis],
  );
  if (lengths.some((length) => length < 1))
    fail(`A transform needs at least one point, but has ${Math.min(...lengths)}.`);
  const scaling = choose(
    { backward: forward ? UNSCALED : BY_LENGTH, forward: forward ? BY_LENGTH : UNSCALED, ortho: BY_ROOT },
    norm ?? "backward",
    "normalization",
  );
  const x = axes.reduce((part, axis, i) => (halved(i) ? part : resizedAlong(part, axis, lengths[i])), self);
  if (kind === "complex") return transform(x, axes, scaling, forward);
  return kind === "from-real"
    ? fromReal(x, axes, scaling, true, forward)
    : toReal(x, axes, scaling, lengths[axes.length - 1], forward);
}

function family(name: string, kind: Kind, forward: boolean): Rules {
  return {
    [`fft_${name}`]: decomposition((self: Tensor, size: number | null, dim: number, norm: string | null) =>
      general(kind, forward, self, size === null ? null : [size], [dim], norm),
    ),
    [`fft_${name}2 fft_${name}n`]: decomposition(
      (self: Tensor, sizes: Shape | null, dims: Shape | null, norm: string | null) =>
        general(kind, forward, self, sizes, dims, norm),
    ),
  };
}

const shifting = (amount: (size: number) => number): Definition =>
  decomposition((self: Tensor, dims: Shape | null) => {
    const axes = dims ?? span(0, self.rank);
    return axes.length === 0
      ? self
      : call(
          "roll",
          self,
          axes.map((axis) => amount(sizeAt(self, axis))),
          axes,
        );
  });

/** The window, centred in a frame. */
function frameWindow(window: Tensor | null, frame: number, length: number, dtype: DType): Tensor {
  if (length < 1 || length > frame)
    fail(`The window length must be from 1 to n_fft, ${frame}, not ${length}.`);
  if (window && (window.rank !== 1 || window.numel !== length))
    fail(`The window must have ${length} elements, but its shape is ${shapeText(window)}.`);
  const before = (frame - length) >> 1;
  return call(
    "constant_pad_nd",
    window ?? full([length], 1n, realTypeOf(dtype)),
    [before, frame - length - before],
    0n,
  );
}

type Framing = [frame: number, hop: number | null, windowLength: number | null, window: Tensor | null];

function shortTime(
  self: Tensor,
  ...[frame, hop, windowLength, window, normalized, oneSided, givesComplex, alignsToWindow]: [
    ...Framing,
    boolean,
    boolean | null,
    boolean | null,
    boolean | null,
  ]
): Tensor {
  requireRank(self, [1, 2], "The signal");
  const margin = alignsToWindow ? (frame - (windowLength ?? frame)) >> 1 : 0;
  const signal = margin > 0 ? call("constant_pad_nd", self, [margin, margin], 0n) : self;
  if (frame < 1 || frame > sizeAt(signal, -1))
    fail(`A frame of ${frame} samples does not fit the signal of shape ${shapeText(self)}.`);
  const frames = mul(
    call("unfold", signal, -1, frame, hop ?? frame >> 2),
    frameWindow(window, frame, windowLength ?? frame, self.dtype),
  );
  const [complex, scaling] = [isComplex(frames.dtype), normalized ? BY_ROOT : UNSCALED];
  if (complex && oneSided) fail("The transform of a complex signal cannot be one-sided.");
  const spectrum = transpose(
    complex ? transform(frames, [-1], scaling, true) : fromReal(frames, [-1], scaling, oneSided ?? true),
  );
  return (givesComplex ?? complex) ? spectrum : call("view_as_real", spectrum);
}

function centredShortTime(
  self: Tensor,
  ...[frame, hop, windowLength, window, centred, mode, ...rest]: [
    ...Framing,
    boolean,
    string,
    boolean,
    boolean | null,
    boolean | null,
    boolean | null,
  ]
): Tensor {
  const padded = centred
    ? reshape(call("pad", unsqueeze(self, 0), filled(2, frame >> 1), mode), [...self.shape.slice(0, -1), -1])
    : self;
  return shortTime(padded, frame, hop, windowLength, window, ...rest);
}

function inverseShortTime(
  self: Tensor,
  ...[frame, hop, windowLength, window, centred, normalized, oneSided, length, givesComplex]: [
    ...Framing,
    boolean,
    boolean,
    boolean | null,
    number | null,
    boolean,
  ]
): Tensor {
  requireRank(self, [2, 3], "The spectrogram");
  if (!isComplex(self.dtype))
    fail("istft needs a complex spectrogram, as stft gives with return_complex=True.");
  const [bins, count] = self.shape.slice(-2);
  if (bins !== ((oneSided ?? bins !== frame) ? half(frame) : frame))
    fail(`The ${bins} frequencies of the shape ${shapeText(self)} do not fit n_fft=${frame}.`);
  const [step, scaling] = [hop ?? frame >> 2, normalized ? BY_ROOT : BY_LENGTH];
  const taper = frameWindow(window, frame, windowLength ?? frame, self.dtype);
  const frames = mul(
    givesComplex
      ? transform(transpose(self), [-1], scaling, false)
      : toReal(transpose(self), [-1], scaling, frame),
    taper,
  );
  const total = frame + step * (count - 1);
  const places = reshape(call("unfold", arange(total), 0, frame, step), [-1]);
  const start = centred ? frame >> 1 : 0;
  const overlapped = (parts: Tensor): Tensor => {
    const lead = parts.shape.slice(0, -2);
    const summed = call(
      "index_add",
      zeros([...lead, total], parts.dtype),
      -1,
      places,
      reshape(parts, [...lead, places.numel]),
    );
    return slice(summed, -1, start, length === null ? total - start : start + length);
  };
  const envelope = overlapped(expandTo(square(taper), [count, frame]));
  const gaps = call("any", call("lt.Scalar", call("abs", envelope), 1e-11));
  if (gaps.storage.hasData && call<boolean>("is_nonzero", gaps))
    fail("The windows leave gaps between frames, so the signal cannot be recovered.");
  const signal = div(overlapped(frames), envelope);
  return length === null ? signal : resizedAlong(signal, -1, length);
}

export const FOURIER: Rules = {
  _fft_c2c: primitive(
    (self: Tensor, dims: Shape) => {
      wrapDims(dims, self.rank);
      return isComplex(self.dtype)
        ? Tensor.meta(self.dtype, self.shape)
        : fail(`This transform needs a complex tensor, not one of ${self.dtype}.`);
    },
    {
      flops: (result, _: Tensor, dims: Shape) =>
        Math.round(
          5 * result.numel * dims.reduce((total, dim) => total + Math.log2(sizeAt(result, dim) || 1), 0),
        ),
    },
  ),
  _fft_r2c: decomposition(fromReal),
  _fft_c2r: decomposition(toReal),
  ...family("fft", "complex", true),
  ...family("ifft", "complex", false),
  ...family("rfft", "from-real", true),
  ...family("ihfft", "from-real", false),
  ...family("hfft", "to-real", true),
  ...family("irfft", "to-real", false),
  fft_fftshift: shifting((size) => size >> 1),
  fft_ifftshift: shifting((size) => (size + 1) >> 1),
  fft_rfftfreq: decomposition((count: number, gap: number, dtype: DType | null) =>
    mul(arange(half(count), dtype ?? defaultDtype()), 1 / (count * gap)),
  ),
  fft_fftfreq: decomposition((count: number, gap: number, dtype: DType | null) =>
    mul(call("fft_ifftshift", add(arange(count, dtype ?? defaultDtype()), -(count >> 1))), 1 / (count * gap)),
  ),
  stft: decomposition(shortTime),
  "stft.center": decomposition(centredShortTime),
  istft: decomposition(inverseShortTime),
};
