// A value in a few numbers, small enough to send one for every node of a graph.
import { dequantizedValues, toNumbers } from "../values/data";
import { isComplex } from "../values/dtype";
import type { Tensor } from "../values/tensor";
import type { SliceView, TensorSummary } from "./graph-view";

const BINS = 32;
const CORNER = 6;
const IMAGE_SIDE = 56;

type Elements = ArrayLike<number>;

/** Undefined where the tensor has no real numbers to show. */
export function elementsOf(tensor: Tensor): Elements | undefined {
  if (!tensor.storage.hasData || tensor.numel === 0 || isComplex(tensor.dtype)) return undefined;
  return tensor.quantization ? dequantizedValues(tensor) : toNumbers(tensor);
}

export function summarise(tensor: Tensor): TensorSummary | undefined {
  const elements = elementsOf(tensor);
  if (!elements) return undefined;
  let [nans, infinities, zeros, count, min, max, sum] = [0, 0, 0, 0, Infinity, -Infinity, 0];
  for (let at = 0; at < elements.length; at++) {
    const value = elements[at];
    if (Number.isNaN(value)) nans++;
    else if (!Number.isFinite(value)) infinities++;
    else {
      count++;
      sum += value;
      if (value === 0) zeros++;
      if (value < min) min = value;
      if (value > max) max = value;
    }
  }
  const counts = {
    elements: elements.length,
    nans,
    infinities,
    zeros,
    slice: sliceOf(elements, tensor.shape),
  };
  if (count === 0) return counts;

  const mean = sum / count;
  const histogram = new Array<number>(BINS).fill(0);
  const width = max / BINS - min / BINS || 1;
  let squares = 0;
  for (let at = 0; at < elements.length; at++) {
    const value = elements[at];
    if (!Number.isFinite(value)) continue;
    squares += (value - mean) ** 2;
    histogram[Math.min(Math.floor(value / width - min / width), BINS - 1)]++;
  }
  return { ...counts, finite: { min, max, mean, deviation: Math.sqrt(squares / count), histogram } };
}

function sliceOf(elements: Elements, shape: readonly number[]): SliceView {
  const [height, width] = [shape.at(-2) ?? 1, shape.at(-1) ?? 1];
  const grid = <Cell>(rows: number, columns: number, cell: (row: number, column: number) => Cell): Cell[][] =>
    Array.from({ length: rows }, (_, row) =>
      Array.from({ length: columns }, (_, column) => cell(row, column)),
    );
  const text = (value: number): string =>
    String(Number.isInteger(value) ? value : Number(value.toPrecision(4)));
  const [rows, columns] = [Math.min(height, IMAGE_SIDE), Math.min(width, IMAGE_SIDE)];
  const samples = grid(
    rows,
    columns,
    (row, column) =>
      elements[Math.floor((row * height) / rows) * width + Math.floor((column * width) / columns)],
  );
  const finite = samples.flat().filter(Number.isFinite);
  const [low, high] = [Math.min(...finite), Math.max(...finite)];
  const level = (value: number): string =>
    Number.isFinite(value) ? Math.round((35 * (value - low)) / (high - low || 1)).toString(36) : "!";
  return {
    index: `[${shape.map((_, axis) => (axis < shape.length - 2 ? "0" : ":")).join(", ")}]`,
    corner: grid(Math.min(height, CORNER), Math.min(width, CORNER), (row, column) =>
      text(elements[row * width + column]),
    ),
    image: samples.map((row) => row.map(level).join("")),
  };
}
