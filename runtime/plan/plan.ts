// A plan runs a straight-line region of IR, with known shapes, in one native call.
import type { Graph } from "#compiler/ir/graph";
import { sameShape } from "#compiler/operators/shapes";
import { contiguous, copyInto } from "#compiler/values/copy";
import { contiguousStrides, elementCount, Tensor } from "#compiler/values/tensor";
import { addon, addonUnavailableReason } from "#native/addon";
import type { Isa } from "#native/format";
import { scheduleTerms } from "./emit/emit";
import { Executable, FLOAT_BYTES, floatBytesOf } from "./executable";
import { type Layout, spanOf } from "./layout";
import { factsOf, lowerGraph, type TensorFacts } from "./lower";
import { resultStorage } from "./memory";
import type { StepFacts } from "./schedule";
import { Term } from "./terms";

export { hasRule, whyNotPlannable } from "./lower";
export { printKernel } from "./print-kernel";
export type { StepFacts } from "./schedule";

export interface PlanOptions {
  readonly threads: number;
  /** For results that are not to be contiguous: any strides without gaps or overlaps. */
  readonly outputStrides?: readonly (readonly number[] | undefined)[];
  /** One of `availableIsas()`. The default is the fastest. */
  readonly isa?: string;
}

/** Why plans cannot run here, if they cannot. */
export const planUnavailableReason = addonUnavailableReason;

export const availableIsas = (): string[] => addon().isas.map(({ name }) => name);

/** The most float32 operations that this machine does in a second with so many threads, in billions. */
export const measurePeakGflops = (threads: number): number => addon().peakGflops(threads);

/** `graph` is pure, has only nodes that `whyNotPlannable` accepts, and must not change afterwards. */
export function compilePlan(graph: Graph, options: PlanOptions): Plan {
  return new Plan(graph, options);
}

/** Each layout of the inputs has its own copy of the packed weights, so only the first few get one. */
const MAX_VARIANTS = 2;

interface Variant {
  readonly strides: readonly (readonly number[])[];
  readonly fast: Executable;
  /** Made on the first call that meets an infinity or a NaN. */
  strict?: Executable;
}

export class Plan {
  private readonly isa: Isa;
  private readonly inputs: readonly TensorFacts[];
  private readonly outputs: readonly (TensorFacts & Layout)[];
  private readonly variants: Variant[] = [];
  private latest: Variant | undefined;

  constructor(
    private readonly graph: Graph,
    private readonly options: PlanOptions,
  ) {
    const isa = addon().isas.find(({ name }) => name === (options.isa ?? name));
    if (!isa) throw new Error(`This processor cannot run the '${options.isa}' kernels.`);
    this.isa = isa;
    this.inputs = graph.inputs.map(factsOf);
    this.outputs = graph.outputs.map(factsOf).map((facts, i) => ({
      ...facts,
      strides: options.outputStrides?.[i] ?? contiguousStrides(facts.shape),
      offset: 0,
    }));
  }

  /** These three describe the latest call. */
  get steps(): readonly StepFacts[] {
    return this.current.steps;
  }

  get arenaBytes(): number {
    return this.current.arenaBytes;
  }

  get weightBytes(): number {
    return this.current.weights.length;
  }

  run(inputs: readonly Tensor[]): Tensor[] {
    const { variant, buffers, results } = this.bind(inputs);
    if (!variant.fast.run(buffers)) (variant.strict ??= this.compile(variant.strides, true)).run(buffers);
    return results.map((result, i) =>
      this.outputs[i].dtype === "float32" ? result : fromFloats(result, this.outputs[i]),
    );
  }

  /** The median milliseconds of each step. */
  profile(inputs: readonly Tensor[], runs: number): number[] {
    const { variant, buffers } = this.bind(inputs);
    const timings = Array.from({ length: Math.max(runs, 1) }, () => variant.fast.time(buffers));
    return variant.fast.steps.map(
      (_, step) => Float64Array.from(timings, (times) => times[step]).sort()[timings.length >> 1],
    );
  }

  private get current(): Executable {
    return (this.latest ?? this.variantFor(this.inputs.map(({ shape }) => contiguousStrides(shape)))).fast;
  }

  private bind(given: readonly Tensor[]): { variant: Variant; buffers: Uint8Array[]; results: Tensor[] } {
    this.check(given);
    let inputs = given;
    let variant = this.variants.find(({ strides }) =>
      strides.every((wanted, i) => sameShape(wanted, given[i].strides)),
    );
    if (!variant && this.variants.length >= MAX_VARIANTS) inputs = given.map(rowMajor);
    this.latest = variant ??= this.variantFor(inputs.map(({ strides }) => strides));
    const buffers = inputs.map(floatBytesOf);
    const results = this.outputs.map(({ shape, strides }) => {
      const storage = resultStorage(elementCount(shape) * FLOAT_BYTES);
      buffers.push(storage.bytes);
      return new Tensor(storage, "float32", shape, strides);
    });
    return { variant, buffers, results };
  }

  private check(given: readonly Tensor[]): void {
    const fits = ({ dtype, shape }: TensorFacts, i: number): boolean =>
      given[i].dtype === dtype && sameShape(given[i].shape, shape);
    if (given.length === this.inputs.length && this.inputs.every(fits)) return;
    const describe = (tensors: readonly (Tensor | TensorFacts)[]): string =>
      tensors.map(({ dtype, shape }) => `${dtype}[${shape.join(", ")}]`).join(", ");
    throw new Error(`A plan for (${describe(this.inputs)}) was given (${describe(given)}).`);
  }

  private variantFor(strides: Variant["strides"]): Variant {
    const known = this.variants.find((variant) =>
      variant.strides.every((wanted, i) => sameShape(wanted, strides[i])),
    );
    if (known) return known;
    const variant = { strides, fast: this.compile(strides, false) };
    this.variants.push(variant);
    return variant;
  }

  private compile(strides: Variant["strides"], strict: boolean): Executable {
    const layouts = this.inputs.map(({ shape }, i): Layout => ({ shape, strides: strides[i], offset: 0 }));
    const inputs = layouts.map((layout, index) => new Term({ kind: "input", index }, layout));
    const schedule = scheduleTerms(lowerGraph(this.graph, inputs, this.isa.integerChannels), this.outputs, {
      isa: this.isa,
      strict,
    });
    return new Executable(schedule, layouts.map(spanOf), this.outputs.map(spanOf), this.options.threads);
  }
}

/** With exactly the row-major strides, also along axes of size 1. */
function rowMajor(tensor: Tensor): Tensor {
  const { storage, dtype, shape, offset } = contiguous(tensor);
  return new Tensor(storage, dtype, shape, contiguousStrides(shape), offset);
}

function fromFloats(floats: Tensor, { dtype, quantization }: TensorFacts): Tensor {
  const result = Tensor.zeros(dtype === "bool" ? dtype : "uint8", floats.shape);
  result.strides = floats.strides;
  copyInto(result, floats);
  return Object.assign(result, { dtype, quantization });
}
