// The fused steps of an export, as C++. Steps that differ only in their addresses share a function.
import { elementCount } from "#compiler/values/tensor";
import type { Isa, ProgramStep, View } from "#native/format";
import { KERNEL_INCLUDES, type PrintedProgram, printProgram, reducesRows } from "../../plan/print-kernel";

/** Sums of longer rows stay with the interpreter, which halves them to keep the rounding error down. */
const LONGEST_REDUCED_ROW = 4096;
/** Bounds the wait for the compiler. Further steps are interpreted. */
const MAX_KERNELS = 200;

/** As `Compiled` in native/standalone/model/region.cc reads it. */
export interface CompiledStep {
  readonly kind: "compiled";
  readonly kernel: number;
  readonly operands: readonly View[];
  readonly units: number;
  readonly cycles: number;
}

export class FusedKernels {
  private readonly indices = new Map<string, number>();
  private readonly programs: PrintedProgram[] = [];

  get count(): number {
    return this.programs.length;
  }

  /** The step itself where the fixed kernels do as well: for a copy, and for rows with gaps. */
  compile(step: ProgramStep, { lanes }: Isa): CompiledStep | ProgramStep {
    const { instructions, output, shape } = step;
    const sources = instructions.flatMap((instruction) => (instruction.op === "load" ? [instruction] : []));
    const hasGaps = [...sources.filter(({ perRow }) => !perRow).map(({ source }) => source), output].some(
      ({ strides }) => strides[shape.length - 1] > 1,
    );
    const isLong = reducesRows(step) && shape[shape.length - 1] > LONGEST_REDUCED_ROW;
    if (lanes === 1 || instructions.length === 1 || hasGaps || isLong) return step;

    const operands = new Map<string, View>();
    const names = new Map<View, string>();
    const rebased = (view: View, name: string): View => {
      const copy = { ...view, offset: 0 };
      operands.set(name, view);
      names.set(copy, name);
      return copy;
    };
    const program = printProgram(
      {
        ...step,
        instructions: instructions.map((instruction, index) =>
          instruction.op === "load"
            ? { ...instruction, source: rebased(instruction.source, `input${index}`) }
            : instruction,
        ),
        output: rebased(output, "output"),
      },
      (view) => names.get(view) ?? "",
    );
    const text = program.define("");
    if (!this.indices.has(text) && this.count === MAX_KERNELS) return step;
    const kernel = this.indices.get(text) ?? this.programs.push(program) - 1;
    this.indices.set(text, kernel);
    return {
      kind: "compiled",
      kernel,
      operands: program.parameters.flatMap((name) => operands.get(name) ?? []),
      units: program.units,
      cycles: Math.ceil((2 * elementCount(shape) * (instructions.length + 1)) / lanes),
    };
  }

  /** Defines `kFused<V>`. */
  header(): string {
    const entries = this.programs.map(({ parameters }, index) => {
      const pointers = parameters.map((_, at) => `at[${at}]`).join(", ");
      return `    [](float* const* at, Index first, Index last) { Fused${index}<V>(${pointers}, first, last); },`;
    });
    return [
      "// The model's fused steps.\n#pragma once",
      `${KERNEL_INCLUDES}\n#include "model/host.h"`,
      "namespace sconce {",
      ...this.programs.map((program, index) => program.define(`Fused${index}`)),
      ["template <class V>", "constexpr FusedKernel kFused[] = {", ...entries, "};"].join("\n"),
      "}  // namespace sconce\n",
    ].join("\n\n");
  }
}
