// Prints what a plan does as C++ over the vector types and functions of native/src.
import type { Graph } from "#compiler/ir/graph";
import type { Activation, Instruction, ProgramStep, ReduceName, Step, View } from "#native/format";
import { scheduleTerms } from "./emit/emit";
import { dense } from "./layout";
import { factsOf, lowerGraph } from "./lower";
import type { Block, ScheduledStep } from "./schedule";
import { NotPlannable, Term } from "./terms";

/** It decides only which convolutions use Winograd's method, so that printing needs no addon. */
const PRINTED_ISA = { name: "avx512", lanes: 16 };

const REDUCERS: Record<ReduceName, string> = { sum: "Total", max: "Largest", min: "Smallest" };

/**
 * The steps of `graph`, such as a fusion group's. A fused step is a function template that does its arithmetic
 * in the same order. A step that is one of the addon's fixed kernels is a comment that gives its arguments.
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
      ? new ProgramPrinter(step, nameOf).print(`Step${index}`)
      : describeCall(kernel, step, nameOf),
  );
  return ['#include "kernels/fused.h"', "using namespace sconce;", ...parts].join("\n\n") + "\n";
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
const block = (head: string, body: readonly string[]): string[] => [`${head} {`, ...indented(body), "}"];
const isReduction = (op: string): op is ReduceName => Object.hasOwn(REDUCERS, op);

/** One loop along the row for each reduction, and one for the result. Each works out what it needs anew. */
class ProgramPrinter {
  private readonly width: number;

  constructor(
    private readonly step: ProgramStep,
    private readonly nameOf: Namer,
  ) {
    this.width = step.shape[step.shape.length - 1];
  }

  print(name: string): string {
    const { instructions, output, shape } = this.step;
    const last = instructions.length - 1;
    const row = instructions.flatMap((instruction, index) => this.rowStatements(instruction, index));
    const store = this.isPerRow(last)
      ? [`v${last}.StoreUpTo(${this.address(output, false)}, 1);`]
      : this.alongRow(
          last,
          `Scatter(v${last}, ${this.address(output, true)}, ${output.strides.at(-1)}, count);`,
        );
    const body = shape
      .slice(0, -1)
      .reduceRight(
        (inner, size, axis) =>
          size === 1 ? inner : block(`for (Index i${axis} = 0; i${axis} < ${size}; ++i${axis})`, inner),
        [...row, ...store],
      );
    const sources = instructions.flatMap((instruction) =>
      instruction.op === "load" ? [this.nameOf(instruction.source)] : [],
    );
    const written = this.nameOf(output);
    const parameters = [...new Set(sources)]
      .filter((source) => source !== written)
      .sort()
      .map((source) => `const float* ${source}`);
    return [
      "template <class V>",
      ...block(`void ${name}(${[...parameters, `float* ${written}`].join(", ")})`, body),
    ].join("\n");
  }

  private isPerRow(index: number): boolean {
    const instruction = this.step.instructions[index];
    return "perRow" in instruction ? instruction.perRow : true;
  }

  private rowStatements(instruction: Instruction, index: number): string[] {
    if (!this.isPerRow(index)) return [];
    if (!("args" in instruction) || !isReduction(instruction.op)) return [this.definition(index)];
    const reducer = `${REDUCERS[instruction.op]}<V>`;
    const [source] = instruction.args;
    return [
      `V v${index} = V::Splat(${reducer}::kIdentity);`,
      ...this.alongRow(source, `v${index} = Accumulate<${reducer}>(v${index}, v${source}, count);`),
      `v${index} = V::Splat(V::template Fold<${reducer}::Combine>(v${index}));`,
    ];
  }

  private alongRow(result: number, statement: string): string[] {
    const needed = new Set([result]);
    for (const index of needed) {
      const instruction = this.step.instructions[index];
      if (!this.isPerRow(index) && "args" in instruction) instruction.args.forEach((arg) => needed.add(arg));
    }
    const definitions = [...needed].filter((index) => !this.isPerRow(index)).sort((a, b) => a - b);
    return block(`for (Index j = 0; j < ${this.width}; j += V::kLanes)`, [
      `const Index count = ${this.width} - j;`,
      ...definitions.map((index) => this.definition(index)),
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
    const name = instruction.op[0].toUpperCase() + instruction.op.slice(1);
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
