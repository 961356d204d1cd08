// The regions of a model as plans, for each kind of processor. The weights are packed when the export starts.
import type { Graph } from "#compiler/ir/graph";
import type { Isa, View } from "#native/format";
import { assignAddresses } from "../../plan/addresses";
import { scheduleTerms } from "../../plan/emit/emit";
import { type Layout, spanOf } from "../../plan/layout";
import { lowerGraph } from "../../plan/lower";
import type { Block, Schedule, ScheduledStep, Target } from "../../plan/schedule";
import { Term } from "../../plan/terms";
import type { DescriptionWriter, Stored } from "./description";
import { FusedKernels } from "./fused";
import type { Weights } from "./weights";

export type Architecture = "x64" | "arm64";

/** What the addon reports on each. AVX-512 without VNNI runs a quantized model on the AVX2 kernels. */
export const ISAS: Readonly<Record<Architecture, readonly Isa[]>> = {
  x64: [
    { name: "avx512", lanes: 16, integerChannels: 4 },
    { name: "avx2", lanes: 8, integerChannels: 2 },
    { name: "scalar", lanes: 1, integerChannels: 4 },
  ],
  arm64: [{ name: "neon", lanes: 4 }],
};

const ARENA = 0;
const LINE_FLOATS = 16;

export interface Region {
  readonly graph: Graph;
  readonly inputs: readonly Layout[];
  readonly outputs: readonly Layout[];
}

export class Plans {
  readonly fused = new FusedKernels();
  /** For each region, its description on each of `isas`. */
  private readonly regions: Stored[][] = [];
  private readonly indices = new Map<string, number>();
  private usesIntegers = false;

  constructor(
    private readonly isas: readonly Isa[],
    private readonly weights: Weights,
    private readonly description: DescriptionWriter,
  ) {}

  /** Gives the region's number. Equal regions, as in an unrolled loop, share one, and so their packed weights. */
  add(region: Region): number {
    const plans = this.isas.map((isa) => {
      const fast = scheduleOf(region, { isa, strict: false });
      const spreadsNaN = fast.steps.some(({ step }) => step.kind === "winograd" && !("quantized" in step));
      this.usesIntegers ||= fast.steps.some(({ step }) => step.kind === "narrow" || step.kind === "widen");
      return this.description.store({
        fast: this.describe(region, fast),
        strict: spreadsNaN ? this.describe(region, scheduleOf(region, { isa, strict: true })) : undefined,
      });
    });
    const key = plans.map(({ reference }) => reference).join();
    const index = this.indices.get(key) ?? this.regions.push(plans) - 1;
    this.indices.set(key, index);
    return index;
  }

  get variants(): object[] {
    return this.isas.map(({ name, integerChannels = 0 }, at) => ({
      isa: name,
      integerChannels: this.usesIntegers ? integerChannels : 0,
      regions: this.regions.map((plans) => plans[at]),
    }));
  }

  /** The buffers are the arena, the tensors, and then one for each weight, so that their total has no limit. */
  private describe({ inputs, outputs }: Region, schedule: Schedule): object {
    const uses = [...schedule.setup, ...schedule.steps].flatMap((step) => step.uses);
    const offsets = new Map<View, number>(uses.map(({ view }) => [view, view.offset]));
    const { arena, setupArena } = assignAddresses(schedule, inputs.length);
    const tensors = [...inputs, ...outputs].map(spanOf);
    const kept = new Map<Block, number>();
    const bufferOf = (block: Block): number => {
      if ("index" in block) return 1 + block.index + (block.kind === "output" ? inputs.length : 0);
      if (!kept.has(block)) kept.set(block, 1 + tensors.length + kept.size);
      return kept.get(block) ?? ARENA;
    };
    for (const { view, block } of uses) {
      if (view.buffer !== ARENA) Object.assign(view, { buffer: bufferOf(block), offset: offsets.get(view) });
    }

    const resident = new Set(schedule.steps.flatMap((step) => step.uses.map(({ block }) => block)));
    let packed = 0;
    const blocks = Array.from(kept.keys(), (block) => {
      const { size } = block;
      if (block.kind === "constant")
        return { ...this.weights.addFloats(block.tensor), size, resident: resident.has(block) };
      const offset = packed;
      packed += Math.ceil(size / LINE_FLOATS) * LINE_FLOATS;
      return { form: "packed", offset, size };
    });
    const compiled = ({ step }: ScheduledStep): object =>
      step.kind === "program" ? this.fused.compile(step, schedule.target.isa) : step;
    const setup = schedule.setup.map(({ step }) => step);
    return { arena, setupArena, packed, tensors, blocks, setup, steps: schedule.steps.map(compiled) };
  }
}

function scheduleOf({ graph, inputs, outputs }: Region, target: Target): Schedule {
  const terms = inputs.map((layout, index) => new Term({ kind: "input", index }, layout));
  return scheduleTerms(lowerGraph(graph, terms, target.isa.integerChannels), outputs, target);
}
