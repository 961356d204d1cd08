// The folder of C++ that a library is, and that an executable is built from.
import { mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { capitalised } from "#python/text/words";
import standaloneSources from "embedded:native/standalone";
import kernelSources from "embedded:native/src";
import { ISA_FILES } from "#native/toolchain";
import { writeAtomically } from "../../archive/output-file";
import { block } from "../../plan/print-kernel";
import { headerOf, interfaceOf } from "./interface";
import { type Architecture, ISAS } from "./plans";
import type { Program } from "./program";

export const WEIGHTS_FILE = "weights.bin";
export const LINKER_SCRIPT = "model/weights.ld";

/** From here on the weights would push the rest of a program out of its code's reach, so they go last. */
const LARGE_WEIGHTS = 2 ** 30;
/** Assemblers take no more than 2 GB at once. */
const INCLUDED_AT_ONCE = 2 ** 28;

export const hasLargeWeights = ({ weights }: Program): boolean => weights.size >= LARGE_WEIGHTS;

export interface Source {
  readonly file: string;
  /** The instruction set whose flags it needs. */
  readonly isa?: string;
}

const SHIPPED: Readonly<Record<string, string>> = Object.fromEntries(
  Object.entries({ ...kernelSources, ...standaloneSources })
    .filter(([file]) => !file.startsWith("node/"))
    .map(([file, text]) => [`sconce/${file}`, text]),
);

const shipped = (pattern: RegExp): Source[] =>
  Object.keys(SHIPPED).flatMap((file) => (file.endsWith(".cc") && pattern.test(file) ? [{ file }] : []));

/** The same for every model, like `RUNNER_SOURCES`. */
export const COMMON_SOURCES = shipped(/^sconce\/(?!isa\/|runner\/)/);
export const RUNNER_SOURCES = shipped(/^sconce\/runner\//);
export const FORWARD_SOURCE = "model/forward.cc";
/** Integers wrap, as PyTorch's do. */
export const FORWARD_FLAGS = ["-fwrapv", "-w"];
export const WEIGHTS_SOURCE = "model/weights.cc";
export const INTERFACE_SOURCE = "model/interface.cc";

const vectorIsas = (architecture: Architecture): string[] =>
  ISAS[architecture].filter(({ lanes }) => lanes > 1).map(({ name }) => name);

/** These come last, so that the linker keeps a baseline copy of any shared inline function. */
export function vectorSources(program: Program, architecture: Architecture): Source[] {
  const fused = program.fused.count > 0 ? vectorIsas(architecture) : [];
  return [
    ...ISA_FILES[architecture].map((isa) => ({ file: `sconce/isa/${isa}.cc`, isa })),
    ...fused.map((isa) => ({ file: `model/fused_${isa}.cc`, isa })),
  ];
}

const fusedSource = (isa: string): string => `#include "isa/${isa}.h"
#include "fused.h"

namespace sconce {

const FusedKernel* ${capitalised(isa)}Fused() { return kFused<${capitalised(isa)}>; }

}  // namespace sconce
`;

export const PROCESSOR_MACROS: Record<Architecture, string> = { x64: "__x86_64__", arm64: "__aarch64__" };

function forwardSource(name: string, program: Program): string {
  const { code, operators, architectures, fused, descriptionStart, descriptionRoot } = program;
  const withKernels = fused.count > 0 ? architectures : [];
  const choices = withKernels.flatMap((architecture) => [
    `#ifdef ${PROCESSOR_MACROS[architecture]}`,
    ...vectorIsas(architecture).map(
      (isa) => `  if (strcmp(isa, "${isa}") == 0) return ${capitalised(isa)}Fused();`,
    ),
    "#endif",
  ]);
  const options = `const auto& options = *static_cast<const ${name}_options*>(call.operators);`;
  return `// The model. Its regions of tensor code are plans, which weights.bin describes.
#include <string.h>
${operators.length > 0 ? `#include <${name}.h>\n` : ""}
#include "model/host.h"

namespace sconce {

extern const unsigned char* const kWeights;
${withKernels
  .flatMap(vectorIsas)
  .map((isa) => `const FusedKernel* ${capitalised(isa)}Fused();\n`)
  .join("")}
namespace {

constexpr Index kPlaces[] = {${[...code.places, code.workspace].join(", ")}};

template <class T>
T* Work(const Call& call, int place) {
  return At<T>(call.workspace + kPlaces[place]);
}

${[...code.functions, block("void Forward(const Call& call)", operators.length > 0 ? [options, ...code.body] : code.body).join("\n")].join("\n\n")}

const FusedKernel* FusedKernels(const char* isa) {
${[...choices, "  return nullptr;"].join("\n")}
}

}  // namespace

Definition ModelDefinition() { return {kWeights, ${descriptionStart}, ${descriptionRoot}, FusedKernels, Forward}; }

}  // namespace sconce
`;
}

function weightsSource(name: string, program: Program): string {
  const { size } = program.weights;
  const pieces = Array.from({ length: Math.ceil(size / INCLUDED_AT_ONCE) }, (_, at) => {
    const start = at * INCLUDED_AT_ONCE;
    return `    ".incbin \\"${WEIGHTS_FILE}\\", ${start}, ${Math.min(INCLUDED_AT_ONCE, size - start)}\\n"\n`;
  });
  const symbol = `${name}_model_weights`;
  return `// Embeds ${WEIGHTS_FILE}, which the assembler finds on its include path.
#if defined(__APPLE__)
#define SECTION ".section __WEIGHTS,__weights\\n"
#define END ".text\\n"
#elif defined(_WIN32)
#define SECTION ".section .rdata,\\"dr\\"\\n"
#define END ".text\\n"
#else
#define SECTION ".pushsection ${hasLargeWeights(program) ? ".sconce_weights" : ".rodata"},\\"a\\"\\n"
#define END ".popsection\\n"
#endif

asm(SECTION
    ".balign 64\\n"
    "${symbol}:\\n"
${pieces.join("")}    END);

extern const unsigned char kBytes[] asm("${symbol}");

namespace sconce {

// An address in data has 64 bits, so it reaches any distance.
extern const unsigned char* const kWeights = kBytes;

}  // namespace sconce
`;
}

const LINKER_COMMANDS = `SECTIONS {
  .sconce_weights ALIGN(CONSTANT(MAXPAGESIZE)) + CONSTANT(MAXPAGESIZE) : { KEEP(*(.sconce_weights)) }
} INSERT AFTER .bss;
`;

/** `name` is an identifier. */
export function writeProject(
  folder: string,
  name: string,
  program: Program,
  others: Record<string, string> = {},
): void {
  const isas = program.fused.count > 0 ? program.architectures.flatMap(vectorIsas) : [];
  const files = {
    ...SHIPPED,
    ...others,
    ...Object.fromEntries(isas.map((isa) => [`model/fused_${isa}.cc`, fusedSource(isa)])),
    ...(isas.length > 0 && { "model/fused.h": program.fused.header() }),
    ...(hasLargeWeights(program) && { [LINKER_SCRIPT]: LINKER_COMMANDS }),
    [`include/${name}.h`]: headerOf(name, program),
    [INTERFACE_SOURCE]: interfaceOf(name, program),
    [FORWARD_SOURCE]: forwardSource(name, program),
    [WEIGHTS_SOURCE]: weightsSource(name, program),
  };
  for (const [file, text] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(folder, file)), { recursive: true });
    writeFileSync(path.join(folder, file), text);
  }
  writeAtomically(path.join(folder, WEIGHTS_FILE), (sink) => program.weights.write(sink));
}
