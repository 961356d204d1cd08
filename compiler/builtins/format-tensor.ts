// A tensor as `print` writes it inside TorchScript.
import { toScalars } from "../values/data";
import { DTYPES } from "../values/dtype";
import type { Tensor } from "../values/tensor";
import { Complex } from "../values/values";
import { formatExponential, formatFixed, formatGeneral } from "./format-number";

const LINE_WIDTH = 80;

interface Style {
  /** A common factor, written once above the numbers. */
  readonly scale: number;
  readonly width: number;
  readonly write: (value: number) => string;
}

function styleFor(values: readonly number[]): Style {
  const sizes = values.filter(Number.isFinite).map(Math.abs);
  const digits = (size: number): number =>
    size === 0 || sizes.length === 0 ? 1 : Math.floor(Math.log10(size)) + 1;
  const fewest = digits(sizes.reduce((a, b) => Math.min(a, b), Infinity));
  const most = digits(sizes.reduce((a, b) => Math.max(a, b), 0));
  const scientific: Style = { scale: 1, width: 11, write: (value) => formatExponential(value, 4) };
  const fixed = (value: number): string => formatFixed(value, 4);
  if (sizes.every(Number.isInteger)) {
    return most > 9 ? scientific : { scale: 1, width: most + 1, write: (value) => formatGeneral(value, 6) };
  }
  if (most - fewest > 4)
    return { ...scientific, width: Math.max(Math.abs(most), Math.abs(fewest)) > 99 ? 12 : 11 };
  if (most > 5 || most < 0) return { scale: 10 ** (most - 1), width: 7, write: fixed };
  return { scale: 1, width: Math.max(most, 1) + 6, write: fixed };
}

const scaleLine = ({ scale }: Style): string => (scale === 1 ? "" : `${formatGeneral(scale, 6)} *\n`);
const cell = (value: number, { scale, width, write }: Style): string => write(value / scale).padStart(width);

function formatMatrix(values: readonly number[], columns: number, indent: string): string {
  const style = styleFor(values);
  const perLine = Math.floor((LINE_WIDTH - indent.length) / (style.width + 1));
  const parts: string[] = [];
  for (let first = 0; first < columns; first += perLine) {
    const end = Math.min(first + perLine, columns);
    const rows: string[] = [];
    for (let start = 0; start < values.length; start += columns) {
      const cells = values.slice(start + first, start + end).map((value) => cell(value, style));
      rows.push(`${cells.join(" ")}\n`);
    }
    const heading = perLine < columns ? `Columns ${first + 1} to ${end}${indent}` : "";
    const scaled = style.scale === 1 ? "" : scaleLine(style) + indent;
    parts.push(heading + scaled + rows.join(indent));
  }
  return parts.join("\n");
}

function formatBody(values: readonly number[], shape: readonly number[]): string {
  if (values.length === 0) return "";
  if (shape.length === 0) return `${formatScalar(values[0])}\n`;
  if (shape.length === 1) {
    const style = styleFor(values);
    return scaleLine(style) + values.map((value) => `${cell(value, style)}\n`).join("");
  }
  const [rows, columns] = shape.slice(-2);
  if (shape.length === 2) return formatMatrix(values, columns, "");
  const matrices: string[] = [];
  for (let index = 0; index * rows * columns < values.length; index++) {
    const position: number[] = [];
    shape
      .slice(0, -2)
      .reduceRight((rest, size) => (position.unshift((rest % size) + 1), Math.floor(rest / size)), index);
    const matrix = values.slice(index * rows * columns, (index + 1) * rows * columns);
    matrices.push(`(${position.join(",")},.,.) = \n${formatMatrix(matrix, columns, " ")}`);
  }
  return matrices.join("\n");
}

/** The shortest digits that read back as the same double. */
function formatScalar(value: number): string {
  const digits = Math.abs(value)
    .toExponential()
    .replace(/\.|e.*/g, "").length;
  const size = Math.abs(value);
  return size >= 1e-4 && size < 1e16 ? String(value) : formatGeneral(value, digits);
}

export function formatTensor(tensor: Tensor): string {
  const kind = `${tensor.quantization ? "Quantized" : ""}CPU${DTYPES[tensor.dtype].legacyName}Type`;
  const values = toScalars(tensor).map((value) => (value instanceof Complex ? value.real : Number(value)));
  return `${formatBody(values, tensor.shape)}[ ${kind}{${tensor.shape.join(",")}} ]`;
}
