// Prints what a plan does as C++ over the vector types and functions of native/src.
import type { Graph } from "#compiler/ir/graph";
import { elementCount } from "#compiler/values/tensor";
import type { Activation, Instruction, ProgramStep, ReduceName, Step, View } from "#native/format";
import { capitalised } from "#python/text/words";
import { scheduleTerms } from "./emit/emit";
import { dense } from "./layout";
import { factsOf, lowerGraph } from "./lower";
import type { Block, ScheduledStep } from "./schedule";
import { NotPlannable, Term } from "./terms";

/** It decides only which convolutions use Winograd's method, so that printing needs no addon. */
const PRINTED_ISA = { name: "avx512", lanes: 16 };

export const KERNEL_INCLUDES = '#include "kernels/fused.h"\n#include "kernels/partials.h"';

/** The most lanes that a vector has. */
const WIDEST_VECTOR = 16;
/** A longer row that is not reduced is cut into pieces of this size, which threads can share. */
const PIECE = 2048;
/** Floats on the stack, for values that a later loop over the row needs again. */
const MAX_KEPT = 16_384;

const REDUCERS: Record<ReduceName, string> = { sum: "Total", max: "Largest", min: "Smallest" };

/**
 * The steps of `graph`, such as a fusion group's. A fused step is a function template, which a standalone export
 * compiles. A step that is one of the addon's fixed kernels is a comment that gives its arguments.
 */
export function printKernel(graph: Graph): string {
  const inputs = graph.inputs.map(
    (input, index) => new Term({ kind: "input", index }, dense(factsOf(input).shape)),
  );
  const layouts = graph.outputs.map((output) => dense(factsOf(output).shape));
  const { steps } = scheduleTerms(lowerGraph(graph, inputs), layouts, { isa: PRINTED_ISA, strict: false });
  const nameOf = namesOfViews(steps);
  const parts = steps.map(({ step, kernel }, index) =>
    step.kind === "program"
      ? printProgram(step, nameOf).define(`Step${index}`)
      : describeCall(kernel, step, nameOf),
  );
  return [KERNEL_INCLUDES, "using namespace sconce;", ...parts].join("\n\n") + "\n";
}

/** Undefined for a group that no native kernel would run, such as one whose shapes are not known. */
export function kernelIfAny(graph: Graph): string | undefined {
  try {
    return printKernel(graph);
  } catch (error) {
    if (error instanceof NotPlannable) return undefined;
    throw error;
  }
}

type Namer = (view: View) => string;

function namesOfViews(steps: readonly ScheduledStep[]): Namer {
  const blocks = new Map<Block, string>();
  const views = new Map<View, string>();
  for (const { view, block } of steps.flatMap(({ uses }) => uses)) {
    const name = blocks.get(block) ?? `${block.kind}${"index" in block ? block.index : blocks.size}`;
    blocks.set(block, name);
    views.set(view, name);
  }
  return (view) => views.get(view) ?? "";
}

function describeCall(kernel: string, step: Exclude<Step, ProgramStep>, nameOf: Namer): string {
  const isView = (field: unknown): field is View =>
    typeof field === "object" && field !== null && "strides" in field;
  const fields: [string, unknown][] = Object.entries(step);
  const lines = fields.flatMap(([name, field]) =>
    isView(field)
      ? [`${name}: ${nameOf(field)}[${field.shape.join(", ")}], strides (${field.strides.join(", ")})`]
      : [],
  );
  if ("activation" in step && step.activation)
    lines.push(`then, before the sums leave the cache: ${describe(step.activation)}`);
  return [`// ${kernel}, by steps/${step.kind}.cc`, ...lines.map((line) => `//   ${line}`)].join("\n");
}

function describe(activation: Activation): string {
  return "function" in activation ? activation.function : `clamp(${activation.low}, ${activation.high})`;
}

function floatLiteral(value: number): string {
  const single = Math.fround(value);
  if (!Number.isFinite(single)) return Number.isNaN(single) ? "NAN" : `${single < 0 ? "-" : ""}INFINITY`;
  const text = Object.is(single, -0) ? "-0" : String(value);
  return `${text}${/[.e]/.test(text) ? "" : ".0"}f`;
}

const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);
export const block = (head: string, body: readonly string[]): string[] => [
  `${head} {`,
  ...indented(body),
  "}",
];
const isReduction = (op: string): op is ReduceName => Object.hasOwn(REDUCERS, op);

export const reducesRows = ({ instructions }: ProgramStep): boolean =>
  instructions.some(({ op }) => isReduction(op));

export interface PrintedProgram {
  /** The names of its pointers, in order. Two more parameters choose a range of its units. */
  readonly parameters: readonly string[];
  /** Rows, or pieces of them. */
  readonly units: number;
  define(name: string): string;
}

export const printProgram = (step: ProgramStep, nameOf: Namer): PrintedProgram =>
  new ProgramPrinter(step, nameOf);

/** One loop along the row for each reduction, and one for the result. */
class ProgramPrinter implements PrintedProgram {
  readonly parameters: readonly string[];
  readonly units: number;
  private readonly width: number;
  private readonly pieces: number;
  /** For each value that is kept, the result of the loop that works it out. */
  private readonly kept = new Map<number, number>();

  constructor(
    private readonly step: ProgramStep,
    private readonly nameOf: Namer,
  ) {
    const { instructions, output, shape } = step;
    this.width = shape[shape.length - 1];
    this.pieces = reducesRows(step) ? 1 : Math.ceil(this.width / PIECE);
    this.units = elementCount(shape.slice(0, -1)) * this.pieces;
    const sources = instructions.flatMap((instruction) =>
      instruction.op === "load" ? [nameOf(instruction.source)] : [],
    );
    const written = nameOf(output);
    this.parameters = [...[...new Set(sources)].filter((source) => source !== written).sort(), written];
    this.chooseKept();
  }

  define(name: string): string {
    const { instructions, output } = this.step;
    const last = instructions.length - 1;
    const store = this.isPerRow(last)
      ? [`v${last}.StoreUpTo(${this.address(output, false)}, 1);`]
      : this.alongRow(
          last,
          last,
          `Scatter(v${last}, ${this.address(output, true)}, ${output.strides.at(-1)}, count);`,
        );
    const room = Math.ceil(this.width / WIDEST_VECTOR) * WIDEST_VECTOR;
    const body = [
      ...Array.from(this.kept.keys(), (index) => `alignas(64) float kept${index}[${room}];`),
      ...block("for (Index unit = first; unit < last; ++unit)", [
        ...this.position(),
        ...instructions.flatMap((instruction, index) => this.rowStatements(instruction, index)),
        ...store,
      ]),
    ];
    const pointers = this.parameters.map((parameter, at, { length }) =>
      at + 1 < length ? `const float* ${parameter}` : `float* ${parameter}`,
    );
    const head = `void ${name}(${pointers.join(", ")}, Index first = 0, Index last = ${this.units})`;
    return ["template <class V>", ...block(head, body)].join("\n");
  }

  /** From the unit's number to its place along each axis. */
  private position(): string[] {
    const sizes = this.step.shape.with(-1, this.pieces);
    return sizes.flatMap((size, axis) => {
      const [outer, inner] = [sizes.slice(0, axis), sizes.slice(axis + 1)].map(elementCount);
      const index = `unit${inner > 1 ? ` / ${inner}` : ""}${outer > 1 ? ` % ${size}` : ""}`;
      if (size === 1) return [];
      if (axis + 1 < sizes.length) return [`const Index i${axis} = ${index};`];
      return [
        `const Index begin = ${index} * ${PIECE};`,
        `const Index end = begin + ${PIECE} < ${this.width} ? begin + ${PIECE} : ${this.width};`,
      ];
    });
  }

  private chooseKept(): void {
    const { instructions } = this.step;
    const computedBy = new Map<number, number>();
    instructions.forEach((instruction, loop) => {
      const isLoop = isReduction(instruction.op) || loop === instructions.length - 1;
      if (!isLoop || !("args" in instruction)) return;
      const result = isReduction(instruction.op) ? instruction.args[0] : loop;
      for (const index of this.neededFor(result, (other) => computedBy.has(other))) {
        const earlier = computedBy.get(index);
        if (earlier !== undefined) this.kept.set(index, earlier);
        else if (instructions[index].op !== "load") computedBy.set(index, loop);
      }
    });
    if (this.kept.size * this.width > MAX_KEPT) this.kept.clear();
  }

  /** The values with one for each element that `result` needs, in order, going no further than those at hand. */
  private neededFor(result: number, isAtHand: (index: number) => boolean): number[] {
    const needed = new Set([result]);
    for (const index of needed) {
      const instruction = this.step.instructions[index];
      if (this.isPerRow(index) || isAtHand(index) || !("args" in instruction)) continue;
      for (const arg of instruction.args) needed.add(arg);
    }
    return [...needed].filter((index) => !this.isPerRow(index)).sort((a, b) => a - b);
  }

  private isPerRow(index: number): boolean {
    const instruction = this.step.instructions[index];
    return "perRow" in instruction ? instruction.perRow : true;
  }

  private rowStatements(instruction: Instruction, index: number): string[] {
    if (!this.isPerRow(index)) return [];
    if (!("args" in instruction) || !isReduction(instruction.op)) return [this.definition(index)];
    const [source] = instruction.args;
    return [
      `Partials<V, ${REDUCERS[instruction.op]}<V>> partials${index};`,
      ...this.alongRow(index, source, `partials${index}.Take(v${source}, count);`),
      `const V v${index} = partials${index}.Result();`,
    ];
  }

  private alongRow(loop: number, result: number, statement: string): string[] {
    const isAtHand = (index: number): boolean => (this.kept.get(index) ?? loop) < loop;
    const definitions = this.neededFor(result, isAtHand).flatMap((index) => {
      if (isAtHand(index)) return [`const V v${index} = V::Load(kept${index} + j);`];
      return [
        this.definition(index),
        ...(this.kept.has(index) ? [`v${index}.Store(kept${index} + j);`] : []),
      ];
    });
    const [begin, end] = this.pieces > 1 ? ["begin", "end"] : [0, this.width];
    return block(`for (Index j = ${begin}; j < ${end}; j += V::kLanes)`, [
      `const Index count = ${this.width % WIDEST_VECTOR === 0 ? "V::kLanes" : `${end} - j`};`,
      ...definitions,
      statement,
    ]);
  }

  private definition(index: number): string {
    return `const V v${index} = ${this.expression(this.step.instructions[index])};`;
  }

  private expression(instruction: Instruction): string {
    if (instruction.op === "literal") return `V::Splat(${floatLiteral(instruction.value)})`;
    if (instruction.op === "spread") return `v${instruction.args[0]}`;
    if (instruction.op === "load") {
      const { source, perRow } = instruction;
      const stride = source.strides.at(-1);
      return perRow || stride === 0
        ? `V::Splat(*(${this.address(source, false)}))`
        : `Gather<V>(${this.address(source, true)}, ${stride}, count)`;
    }
    const name = capitalised(instruction.op);
    return `op::${name}(${instruction.args.map((arg) => `v${arg}`).join(", ")})`;
  }

  private address(view: View, withColumn: boolean): string {
    const lastAxis = view.shape.length - 1;
    const terms = view.strides.flatMap((stride, axis) => {
      if (stride === 0 || view.shape[axis] === 1 || (axis === lastAxis && !withColumn)) return [];
      const index = axis === lastAxis ? "j" : `i${axis}`;
      return [stride === 1 ? index : `${index} * ${stride}`];
    });
    return [this.nameOf(view), ...(view.offset > 0 ? [view.offset] : []), ...terms].join(" + ");
  }
}
