// The C header of a library, and the functions behind it.
import { DTYPES, type DType } from "#compiler/values/dtype";
import { elementCount } from "#compiler/values/tensor";
import { C_TYPES, commentary, Names, quoted } from "./code/cpp";
import { cType } from "./code/operands";
import { dtypeOf, type Port, portsOf } from "./forms";
import type { Program } from "./program";
import { outlineForm } from "./signature";

interface Ports {
  readonly inputs: readonly Port[];
  readonly outputs: readonly Port[];
}

/** Under the names that they have in C. */
function portsInC({ signature: { parameters, result } }: Program): Ports {
  const names = new Names(["model", "inputs", "outputs"]);
  const named = (port: Port): Port => ({ ...port, name: names.take(port.name) });
  return {
    inputs: parameters.flatMap(({ name, form }) => portsOf(form, name)).map(named),
    outputs: portsOf(result, "result").map(named),
  };
}

function runDeclaration(name: string, { inputs, outputs }: Ports): string {
  const parameters = [
    `${name}_model* model`,
    ...inputs.map(({ name, form }) =>
      form.kind === "tensor" ? `const ${cType(form.dtype)}* ${name}` : `${cType(dtypeOf(form))} ${name}`,
    ),
    ...outputs.map(({ name, form }) => `${cType(dtypeOf(form))}* ${name}`),
  ];
  return `int ${name}_run(${parameters.join(", ")})`;
}

const DTYPE_CODES = (Object.keys(C_TYPES) as DType[])
  .map((dtype) => `  SCONCE_${dtype.toUpperCase()} = ${DTYPES[dtype].code}`)
  .join(",\n");

const TENSOR_TYPE = `#ifndef SCONCE_TENSOR_DEFINED
#define SCONCE_TENSOR_DEFINED
enum {
${DTYPE_CODES}
};

typedef struct {
  void* data; /* Row-major. */
  int dtype;
  const int64_t* shape;
  int rank;
} sconce_tensor;
#endif

`;

function operatorFields({ operators }: Program): string {
  if (operators.length === 0) return "";
  const fields = operators.map(({ field, parameters }) => `  int (*${field})(${parameters.join(", ")});\n`);
  return `  void* context; /* Handed to each operator. */
  /* Custom operators. Each fills the data of its results, whose shapes are set, and returns 0 unless it fails. */
${fields.join("")}`;
}

export function headerOf(name: string, program: Program): string {
  const ports = portsInC(program);
  const upper = name.toUpperCase();
  const { parameters, result } = program.signature;
  const signature = parameters.map(({ name, form }) => `${name}: ${outlineForm(form)}`).join(", ");
  const sizes = [...ports.inputs, ...ports.outputs].flatMap(({ name, form }) =>
    form.kind === "tensor"
      ? [
          `#define ${upper}_${name.toUpperCase()}_SIZE ${elementCount(form.shape)} /* ${outlineForm(form)} */\n`,
        ]
      : [],
  );
  return `/* ${commentary(`(${signature}) -> ${outlineForm(result)}`)} */
#ifndef ${upper}_MODEL_H
#define ${upper}_MODEL_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The number of elements in each tensor. */
${sizes.join("")}
${program.operators.length > 0 ? TENSOR_TYPE : ""}typedef struct ${name}_model ${name}_model;

typedef struct {
  int threads; /* 0 for one on each processor. */
${operatorFields(program)}} ${name}_options;

/* Packs the weights. Gives NULL if it fails.${program.operators.length > 0 ? "" : " The options may be NULL."} */
${name}_model* ${name}_create(const ${name}_options* options);

/* Gives 0 unless it fails. Tensors are row-major, and no result may overlap another tensor.
   One thread at a time may use a model. */
${runDeclaration(name, ports)};

void ${name}_destroy(${name}_model* model);

/* Why this thread's latest call failed. */
const char* ${name}_error(void);

#ifdef __cplusplus
}
#endif
#endif
`;
}

export function interfaceOf(name: string, program: Program): string {
  const ports = portsInC(program);
  const addresses = (list: readonly Port[], isInput: boolean): string =>
    list.map(({ name, form }) => `${isInput && form.kind !== "tensor" ? "&" : ""}${name}, `).join("");
  const nonEmpty = [...ports.inputs.filter(({ form }) => form.kind === "tensor"), ...ports.outputs].filter(
    ({ form }) => form.kind !== "tensor" || elementCount(form.shape) > 0,
  );
  const checks = [
    program.operators.map(({ id, field }) => [`given.${field}`, `the options lack the operator ${id}`]),
    ["model", ...nonEmpty.map((port) => port.name)].map((pointer) => [pointer, `'${pointer}' is NULL`]),
  ].map((list) =>
    list.map(([pointer, fault]) => `    if (!${pointer}) sconce::Fail(${quoted(fault)});\n`).join(""),
  );
  return `#include "model/model.h"

#pragma GCC visibility push(default)
#include <${name}.h>
#pragma GCC visibility pop

struct __attribute__((visibility("hidden"))) ${name}_model {
  explicit ${name}_model(const ${name}_options& given) : options(given), model(given.threads, "", &options) {}

  ${name}_options options;
  sconce::Model model;
};

namespace {

thread_local std::string latest_error;

template <class Work>
int Attempt(Work work) {
  try {
    work();
    return 0;
  } catch (const std::bad_alloc&) {
    latest_error = "there is not enough memory";
  } catch (const std::exception& fault) {
    latest_error = fault.what();
  }
  return 1;
}

}  // namespace

${name}_model* ${name}_create(const ${name}_options* options) {
  ${name}_model* model = nullptr;
  Attempt([&] {
    const ${name}_options given = options ? *options : ${name}_options{};
${checks[0]}    model = new ${name}_model(given);
  });
  return model;
}

${runDeclaration(name, ports)} {
  return Attempt([&] {
${checks[1]}    const void* const inputs[] = {${addresses(ports.inputs, true)}nullptr};
    void* const outputs[] = {${addresses(ports.outputs, false)}nullptr};
    model->model.Run(inputs, outputs);
  });
}

void ${name}_destroy(${name}_model* model) { delete model; }

const char* ${name}_error(void) { return latest_error.c_str(); }
`;
}
