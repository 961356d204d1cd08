// The targets `executable` and `library`. docs/standalone.md describes them.
import path from "node:path";
import { withDefaults } from "#compiler/model";
import { JobError } from "../../session/failure";
import { inScratch } from "../../session/scratch";
import type { Exporter, ExportSection, ExportSource, Refused } from "../exporter";
import { buildExecutable, findToolchain, runExecutable } from "./build";
import { cmakeOf } from "./cmake";
import { Names } from "./code/cpp";
import type { Architecture } from "./plans";
import { type Program, programFor } from "./program";
import { INTERFACE_SOURCE, writeProject } from "./project";
import { outlineForm } from "./signature";

/** CMake keeps these for targets of its own, and a header of the others' names would hide the system's. */
const TAKEN_NAMES =
  `all clean help install package test assert complex ctype endian features fenv limits locale malloc math
  memory pthread sched signal stdbool stddef stdint stdio stdlib string strings time unistd wchar`.split(
    /\s+/,
  );

function convert(
  source: ExportSource,
  architectures: readonly Architecture[],
  isLibrary: boolean,
): Program | Refused {
  const { model, backend, progress } = source;
  const args = withDefaults(model, source.args ?? source.observed ?? []);
  if (!args)
    throw new JobError(
      "call",
      "A standalone export is made for one shape of inputs. Give an example with --input or --inputs.",
    );
  progress("Generating C++");
  return programFor(model, args, {
    dispatcher: backend.dispatcher,
    architectures,
    callsCustomOperators: isLibrary,
  });
}

function architectureOf({ settings }: ExportSource): Architecture {
  const architecture = settings.architecture ?? process.arch;
  if (architecture === "x64" || architecture === "arm64") return architecture;
  throw new JobError(
    "call",
    `A standalone export is for x64 or arm64, and this machine is ${architecture}. Choose one.`,
  );
}

function sectionsOf({ signature: { parameters, result }, operators }: Program): ExportSection[] {
  return [
    { title: "Takes exactly", lines: parameters.map(({ name, form }) => `${name}: ${outlineForm(form)}`) },
    { title: "Gives", lines: [outlineForm(result)] },
    { title: "Custom operators that the caller supplies", lines: operators.map(({ id }) => id) },
  ].filter(({ lines }) => lines.length > 0);
}

export const exportExecutable: Exporter = async (source) => {
  const architecture = architectureOf(source);
  const program = convert(source, [architecture], false);
  if ("obstacles" in program) return program;
  const toolchain = await findToolchain(architecture);
  if (typeof toolchain === "string") throw new JobError("call", toolchain);
  return {
    sections: sectionsOf(program),
    write: (file) =>
      inScratch((folder) => {
        writeProject(folder, "model", program);
        return buildExecutable({ toolchain, program, progress: source.progress }, folder, file);
      }),
    tryOut: (file, args) => runExecutable(toolchain, file, args),
  };
};

/** Writing it needs no compiler. Unless an architecture is chosen, it builds for both. */
export const exportLibrary: Exporter = (source) => {
  const { architecture } = source.settings;
  const program = convert(source, architecture ? [architecture] : ["x64", "arm64"], true);
  if ("obstacles" in program) return program;
  return {
    sections: sectionsOf(program),
    hallmark: INTERFACE_SOURCE,
    write(folder) {
      const name = new Names(TAKEN_NAMES).take(path.basename(folder));
      writeProject(folder, name, program, { "CMakeLists.txt": cmakeOf(name, program) });
    },
    async tryOut(folder, args) {
      if (program.operators.length > 0) return { skipped: "It needs its custom operators, in C." };
      const toolchain = await findToolchain(architectureOf(source));
      if (typeof toolchain === "string") return { skipped: toolchain };
      return inScratch(async (scratch) => {
        const file = path.join(scratch, "runner.exe");
        await buildExecutable({ toolchain, program, progress: source.progress }, folder, file, [
          INTERFACE_SOURCE,
        ]);
        return runExecutable(toolchain, file, args);
      });
    },
  };
};
