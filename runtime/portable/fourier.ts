import { wrapDims, type Shape } from "#compiler/operators/shapes";
import type { KernelTable } from "#compiler/operators/tensor-dispatcher";
import { storeNumbers, toNumbers } from "#compiler/values/data";
import { complexAsPairs } from "#compiler/values/encoding";
import { elementCount, type Tensor } from "#compiler/values/tensor";

/** A forward transform in place. With the two parts swapped it is the inverse one, unscaled. */
type Transform = (real: Float64Array, imag: Float64Array) => void;

function unitCircle(count: number, angleAt: (i: number) => number): Float64Array[] {
  return [Math.cos, Math.sin].map((part) => Float64Array.from({ length: count }, (_, i) => part(angleAt(i))));
}

/** Cooley and Tukey's method, for a power of two. */
function radixTwo(length: number): Transform {
  const [cos, sin] = unitCircle(length >> 1, (i) => (-2 * Math.PI * i) / length);
  const reversed = new Int32Array(length);
  for (let i = 1; i < length; i++) reversed[i] = (reversed[i >> 1] >> 1) | (i & 1 ? length >> 1 : 0);
  return (real, imag) => {
    for (const part of [real, imag])
      for (let i = 0; i < length; i++) {
        if (i >= reversed[i]) continue;
        const held = part[i];
        part[i] = part[reversed[i]];
        part[reversed[i]] = held;
      }
    for (let reach = 1; reach < length; reach *= 2)
      for (let start = 0, step = length / (2 * reach); start < length; start += 2 * reach)
        for (let a = start, b = start + reach, turn = 0; a < start + reach; a++, b++, turn += step) {
          const x = real[b] * cos[turn] - imag[b] * sin[turn];
          const y = real[b] * sin[turn] + imag[b] * cos[turn];
          real[b] = real[a] - x;
          imag[b] = imag[a] - y;
          real[a] += x;
          imag[a] += y;
        }
  };
}

function multiply(real: Float64Array, imag: Float64Array, [x, y]: readonly Float64Array[]): void {
  for (let i = 0; i < x.length; i++) {
    const held = real[i];
    real[i] = held * x[i] - imag[i] * y[i];
    imag[i] = held * y[i] + imag[i] * x[i];
  }
}

/** Bluestein's method, for any length: the transform is a convolution with a chirp. */
function byChirp(length: number): Transform {
  const size = 2 ** Math.ceil(Math.log2(2 * length - 1));
  const inner = radixTwo(size);
  const chirp = unitCircle(length, (i) => (-Math.PI * ((i * i) % (2 * length))) / length);
  const filter = chirp.map((part, isImag) =>
    Float64Array.from(
      { length: size },
      (_, i) => ((part[Math.min(i, size - i)] ?? 0) * (isImag ? -1 : 1)) / size,
    ),
  );
  inner(filter[0], filter[1]);
  const [x, y] = [new Float64Array(size), new Float64Array(size)];
  return (real, imag) => {
    x.fill(0).set(real);
    y.fill(0).set(imag);
    multiply(x, y, chirp);
    inner(x, y);
    multiply(x, y, filter);
    inner(y, x);
    multiply(x, y, chirp);
    real.set(x.subarray(0, length));
    imag.set(y.subarray(0, length));
  };
}

function transformAxes(result: Tensor, self: Tensor, dims: Shape, scaling: number, forward: boolean): void {
  const pairs = Float64Array.from(toNumbers(complexAsPairs(self)));
  for (const axis of wrapDims(dims, self.rank)) {
    const [length, gap] = [self.shape[axis] ?? 1, 2 * elementCount(self.shape.slice(axis + 1))];
    const transform = length & (length - 1) ? byChirp(length) : radixTwo(length);
    const divisor = length ** (scaling / 2);
    const [real, imag] = [new Float64Array(length), new Float64Array(length)];
    for (let block = 0; block < pairs.length; block += length * gap)
      for (let start = block; start < block + gap; start += 2) {
        for (let i = 0; i < length; i++) {
          real[i] = pairs[start + i * gap];
          imag[i] = pairs[start + i * gap + 1];
        }
        if (forward) transform(real, imag);
        else transform(imag, real);
        for (let i = 0; i < length; i++) {
          pairs[start + i * gap] = real[i] / divisor;
          pairs[start + i * gap + 1] = imag[i] / divisor;
        }
      }
  }
  storeNumbers(complexAsPairs(result), pairs);
}

export const FOURIER: KernelTable = { _fft_c2c: transformAxes };
