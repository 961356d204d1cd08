// The CMake project of a library.
import { GNU } from "#native/toolchain";
import type { Architecture } from "./plans";
import type { Program } from "./program";
import {
  COMMON_SOURCES,
  FORWARD_FLAGS,
  FORWARD_SOURCE,
  hasLargeWeights,
  INTERFACE_SOURCE,
  LINKER_SCRIPT,
  PROCESSOR_MACROS,
  RUNNER_SOURCES,
  type Source,
  vectorSources,
  WEIGHTS_FILE,
  WEIGHTS_SOURCE,
} from "./project";

const listed = (files: readonly string[], indent = "  "): string =>
  files.map((file) => `\n${indent}${file}`).join("");
const filesOf = (sources: readonly Source[]): string[] => sources.map(({ file }) => file);

function branchFor(program: Program, architecture: Architecture, at: number): string {
  const sources = vectorSources(program, architecture);
  const flags = sources.flatMap(({ file, isa = "" }) => {
    const needed = GNU.isaFlags[isa];
    return needed
      ? [`  set_source_files_properties(${file} PROPERTIES COMPILE_OPTIONS "${needed.join(";")}")\n`]
      : [];
  });
  return `${at === 0 ? "if" : "elseif"}(SCONCE_FOR_${architecture.toUpperCase()})
  set(kernels${listed(filesOf(sources), "    ")})
${flags.join("")}`;
}

export function cmakeOf(name: string, program: Program): string {
  const { architectures, operators } = program;
  const tests = architectures.map(
    (architecture) =>
      `check_cxx_symbol_exists(${PROCESSOR_MACROS[architecture]} "" SCONCE_FOR_${architecture.toUpperCase()})\n`,
  );
  // The scalar kernels are among those for x64.
  const otherwise = architectures.includes("x64")
    ? "set(kernels sconce/isa/scalar.cc)"
    : `message(FATAL_ERROR "This model was exported for arm64 only.")`;
  const largeWeights = `  if(NOT APPLE AND NOT WIN32)
    target_link_options(\${target} PUBLIC "LINKER:-T,\${CMAKE_CURRENT_SOURCE_DIR}/${LINKER_SCRIPT}")
  endif()
`;
  const runner = `
# Runs and times the model on files of inputs: cmake --build BUILD --target ${name}_runner
add_executable(${name}_runner EXCLUDE_FROM_ALL${listed(filesOf(RUNNER_SOURCES))}
  \${common}
  \${kernels})
configure_model(${name}_runner)
`;
  return `cmake_minimum_required(VERSION 3.16)
project(${name}_model CXX)

if(MSVC)
  message(FATAL_ERROR "This project needs GCC or Clang. On Windows, use clang++ or MinGW.")
endif()
find_package(Threads REQUIRED)

include(CheckCXXSymbolExists)
${tests.join("")}${architectures.map((architecture, at) => branchFor(program, architecture, at)).join("")}else()
  ${otherwise}
endif()

set(common${listed([...filesOf(COMMON_SOURCES), FORWARD_SOURCE, WEIGHTS_SOURCE])})
set_source_files_properties(${FORWARD_SOURCE} PROPERTIES COMPILE_OPTIONS "${FORWARD_FLAGS.join(";")}")
set_source_files_properties(${WEIGHTS_SOURCE} PROPERTIES
  COMPILE_OPTIONS "-fno-lto;-Xassembler;-I\${CMAKE_CURRENT_SOURCE_DIR}"
  OBJECT_DEPENDS "\${CMAKE_CURRENT_SOURCE_DIR}/${WEIGHTS_FILE}")

function(configure_model target)
  target_compile_features(\${target} PRIVATE cxx_std_17)
  # Optimised in every configuration: the kernels are of no use otherwise.
  target_compile_options(\${target} PRIVATE -O2 -fexceptions -fno-fast-math -fno-math-errno -ffp-contract=off)
  # A namespace of its own lets several models share a program.
  target_compile_definitions(\${target} PRIVATE sconce=sconce_for_${name})
  target_include_directories(\${target} PRIVATE sconce PUBLIC include)
  target_link_libraries(\${target} PRIVATE Threads::Threads)
  set_target_properties(\${target} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
${hasLargeWeights(program) ? largeWeights : ""}endfunction()

# Static, unless BUILD_SHARED_LIBS is on. The kernels come last, so that the linker keeps the copy of any shared
# inline function that runs on every processor.
add_library(${name} ${INTERFACE_SOURCE} \${common} \${kernels})
configure_model(${name})
${operators.length > 0 ? "" : runner}`;
}
