import { toComplex } from "#compiler/values/complex-math";
import { contiguous } from "#compiler/values/copy";
import { tensorOf, toScalars } from "#compiler/values/data";
import { DTYPES, type DType } from "#compiler/values/dtype";
import { Tensor } from "#compiler/values/tensor";
import type { Scalar } from "#compiler/values/values";
import { floatRepr, format } from "#python/api";

export interface PrintOptions {
  readonly precision: number;
  /** A tensor with more elements than this shows only its edges. */
  readonly threshold: number;
  readonly edgeItems: number;
  readonly lineWidth: number;
  readonly scientific: boolean | undefined;
}

export const DEFAULT_PRINT_OPTIONS: PrintOptions = {
  precision: 4,
  threshold: 1000,
  edgeItems: 3,
  lineWidth: 80,
  scientific: undefined,
};

/** The elements that are shown. `null` marks those left out. */
type Shown = Scalar | (Shown | null)[];

interface Style {
  readonly width: number;
  readonly write: (value: Scalar) => string;
}

function shownPart(tensor: Tensor, edge: number): Shown {
  const { storage, dtype, shape, strides, offset } = tensor;
  const [size] = shape;
  if (shape.length === 0) return toScalars(contiguous(tensor))[0];
  if (shape.length === 1 && size <= 2 * edge) return [...toScalars(contiguous(tensor))];
  const at = (index: number): Shown =>
    shownPart(
      new Tensor(storage, dtype, shape.slice(1), strides.slice(1), offset + index * strides[0]),
      edge,
    );
  const run = (from: number, length: number): Shown[] =>
    Array.from({ length }, (_, index) => at(from + index));
  return size > 2 * edge ? [...run(0, edge), null, ...run(size - edge, edge)] : run(0, size);
}

const leaves = (shown: Shown | null): Scalar[] =>
  shown === null ? [] : Array.isArray(shown) ? shown.flatMap(leaves) : [shown];
const widest = (texts: readonly string[]): number =>
  texts.reduce((width, text) => Math.max(width, text.length), 1);

/** One notation for all values: whole numbers, fixed point, or scientific where their range is wide. */
function floatStyle(values: readonly number[], { precision, scientific }: PrintOptions): Style {
  const telling = values.filter((value) => value !== 0 && Number.isFinite(value));
  const largest = telling.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const smallest = telling.reduce((least, value) => Math.min(least, Math.abs(value)), Infinity);
  const wide = largest / smallest > 1000 || largest > 1e8 || smallest < 1e-4;
  const whole = telling.every(Number.isInteger);
  const text = (value: number): string => {
    if (scientific ?? wide) return format(value, `.${precision}e`);
    return whole
      ? format(value, ".0f") + (Number.isFinite(value) ? "." : "")
      : format(value, `.${precision}f`);
  };
  const width = widest(telling.map(text));
  return { width, write: (value) => text(Number(value)).padStart(width) };
}

function styleFor(dtype: DType, values: readonly Scalar[], options: PrintOptions): Style {
  const { category } = DTYPES[dtype];
  if (category === "float") return floatStyle(values.map(Number), options);
  if (category === "complex") {
    const real = floatStyle(
      values.map((value) => toComplex(value).real),
      options,
    );
    const imag = floatStyle(
      values.map((value) => toComplex(value).imag),
      options,
    );
    const signed = (value: number): string =>
      imag
        .write(value)
        .trimStart()
        .replace(/^(?!-)/, "+");
    return {
      width: real.width + imag.width + 1,
      write: (value) => `${real.write(toComplex(value).real)}${signed(toComplex(value).imag)}j`,
    };
  }
  const text = (value: Scalar): string =>
    typeof value === "boolean" ? (value ? "True" : "False") : String(value);
  const width = widest(values.map(text));
  return { width, write: (value) => text(value).padStart(width) };
}

function layOut(shown: Shown, rank: number, indent: number, style: Style, lineWidth: number): string {
  if (!Array.isArray(shown)) return style.write(shown);
  const margin = " ".repeat(indent + 1);
  const items = shown.map((item) =>
    item === null ? (rank === 1 ? " ..." : "...") : layOut(item, rank - 1, indent + 1, style, lineWidth),
  );
  if (rank > 1) return `[${items.join(`,${"\n".repeat(rank - 1)}${margin}`)}]`;
  const perLine = Math.max(1, Math.floor((lineWidth - indent) / (style.width + 2)));
  const lines: string[] = [];
  for (let start = 0; start < items.length; start += perLine)
    lines.push(items.slice(start, start + perLine).join(", "));
  return `[${lines.join(`,\n${margin}`)}]`;
}

function withNotes(body: string, notes: readonly string[], indent: number, lineWidth: number): string {
  let column = body.length - body.lastIndexOf("\n") + 1;
  let text = body;
  for (const note of notes) {
    const fits = column + note.length + 2 <= lineWidth;
    text += fits ? `, ${note}` : `,\n${" ".repeat(indent)}${note}`;
    column = fits ? column + note.length + 2 : indent + note.length;
  }
  return `${text})`;
}

function quantizationNotes({ quantization }: Tensor, options: PrintOptions): string[] {
  if (!quantization) return [];
  const scheme = `quantization_scheme=torch.per_${quantization.scheme}_affine`;
  if (quantization.scheme === "tensor")
    return [scheme, `scale=${floatRepr(quantization.scale)}`, `zero_point=${quantization.zeroPoint}`];
  const vector = (dtype: DType, values: readonly number[]): string =>
    formatTensor(tensorOf(dtype, [values.length], values), { options });
  return [
    scheme,
    `scale=${vector("float64", quantization.scales)}`,
    `zero_point=${vector("int64", quantization.zeroPoints)}`,
    `axis=${quantization.axis}`,
  ];
}

export interface Presentation {
  readonly options?: PrintOptions;
  readonly defaultDtype?: DType;
  /** The word before the parenthesis: a subclass shows its own name. */
  readonly name?: string;
  readonly gradFunction?: string;
  /** The numbers to show, where they are not the tensor's own: those that a quantized tensor stands for. */
  readonly values?: Tensor;
}

/** A tensor as Python's `repr` shows it. */
export function formatTensor(tensor: Tensor, presentation: Presentation = {}): string {
  const {
    options = DEFAULT_PRINT_OPTIONS,
    defaultDtype = "float32",
    name = "tensor",
    gradFunction,
    values = tensor,
  } = presentation;
  const { dtype, shape, numel, rank } = tensor;
  const indent = name.length + 1;
  const isMeta = !tensor.storage.hasData;
  const notes = isMeta ? ["device='meta'"] : [];
  if (isMeta || tensor.quantization || (numel === 0 && rank !== 1))
    notes.push(`size=(${shape.join(", ")}${rank === 1 ? "," : ""})`);
  const evident: DType[] =
    isMeta || numel === 0 ? [] : ["int64", "bool", defaultDtype === "float64" ? "complex128" : "complex64"];
  if (dtype !== defaultDtype && !evident.includes(dtype)) notes.push(`dtype=torch.${dtype}`);
  notes.push(...quantizationNotes(tensor, options));
  if (gradFunction) notes.push(`grad_fn=<${gradFunction}>`);
  else if (tensor.requiresGrad) notes.push("requires_grad=True");
  let body = isMeta ? "..." : "[]";
  if (!isMeta && numel > 0) {
    const shown = shownPart(values, numel > options.threshold ? options.edgeItems : Infinity);
    body = layOut(shown, rank, indent, styleFor(values.dtype, leaves(shown), options), options.lineWidth);
  }
  return withNotes(`${name}(${body}`, notes, indent, options.lineWidth);
}
