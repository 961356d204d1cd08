// The steps of a plan while they are being written, over blocks of memory that have no address yet.
import type { Node } from "#compiler/ir/graph";
import { elementCount, type Tensor } from "#compiler/values/tensor";
import type { Isa, Step, View } from "#native/format";
import { dense, type Layout, sameLayout, type Shape } from "./layout";
import type { Term } from "./terms";

export type Block = { readonly size: number } & (
  | { readonly kind: "input" | "output"; readonly index: number }
  | { readonly kind: "constant"; readonly tensor: Tensor }
  | { readonly kind: "temporary" }
);

/** A tensor's place. */
export interface Region extends Layout {
  readonly block: Block;
}

export interface StepFacts {
  /** Such as `winograd 4×4` or `fused`. */
  readonly kernel: string;
  /** The region's nodes whose work the step does, or prepares. */
  readonly nodes: readonly Node[];
  /** Those of the plain method, even where the kernel does fewer. */
  readonly flops: number;
  /** Read and written. */
  readonly bytes: number;
}

export interface ScheduledStep extends StepFacts {
  readonly step: Step;
  /** The step's views, whose offsets count from the start of their blocks until memory is laid out. */
  readonly uses: readonly { readonly view: View; readonly block: Block }[];
}

/** Makes the view by which a step refers to a region. */
export type Use = (region: Region) => View;

export interface Target {
  readonly isa: Isa;
  /** Leaves out the methods that treat infinities and NaNs differently from the plain sum. */
  readonly strict: boolean;
}

export function temporary(shape: Shape, order?: readonly number[]): Region {
  return { ...dense(shape, order), block: { kind: "temporary", size: elementCount(shape) } };
}

export const sameRegion = (a: Region, b: Region): boolean => a.block === b.block && sameLayout(a, b);

export class Schedule {
  /** Run once, on constants. */
  readonly setup: ScheduledStep[] = [];
  readonly steps: ScheduledStep[] = [];
  /** Where a term should be written if it can be, which saves copying it there later. */
  readonly homes = new Map<Term, Region>();
  private readonly regions = new Map<Term, Region>();
  private readonly derived = new Map<Block, Map<string, Region>>();

  constructor(readonly target: Target) {}

  regionOf(term: Term): Region {
    const region = this.regions.get(term);
    if (!region) throw new Error("A term is read before it is computed.");
    return region;
  }

  place(term: Term, region: Region): void {
    this.regions.set(term, region);
  }

  /** The term's home if it has one that `suits` the kernel, else new memory with its axes in `order`. */
  destination(term: Term, order: readonly number[], suits: (home: Region) => boolean): Region {
    const home = this.homes.get(term);
    return home && suits(home) ? home : temporary(term.shape, order);
  }

  /** A rearrangement of `source`, made once however many steps ask for it. */
  derive(source: Region, form: string, make: () => Region): Region {
    const known = this.derived.get(source.block) ?? new Map<string, Region>();
    const key = [form, source.offset, source.shape, source.strides].join(" ");
    const region = known.get(key) ?? make();
    this.derived.set(source.block, known.set(key, region));
    return region;
  }

  add(purpose: Purpose, kernel: string, flops: number, describe: (use: Use) => Step): void {
    const uses: { view: View; block: Block }[] = [];
    let bytes = 0;
    const step = describe(({ block, offset, shape, strides }) => {
      const view = { buffer: 0, offset, shape, strides };
      uses.push({ view, block });
      bytes += 4 * Math.min(block.size, elementCount(shape.filter((_, axis) => strides[axis] !== 0)));
      return view;
    });
    const nodes = [...new Set(purpose.nodes)];
    (purpose.isConstant ? this.setup : this.steps).push({ step, uses, kernel, nodes, flops, bytes });
  }
}

/** What a step is for. A term is one. */
export interface Purpose {
  readonly nodes: readonly Node[];
  readonly isConstant: boolean;
}

/** The purpose of a step that gets `operand` ready for `reader`. */
export const preparing = (operand: Term, reader: Term): Purpose => ({
  nodes: reader.nodes,
  isConstant: operand.isConstant,
});
