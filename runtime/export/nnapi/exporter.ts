// The `nnapi` target: `convert_model_to_nnapi`, then `_save_for_lite_interpreter`.
import { parametersOf } from "#compiler/model";
import { Tensor } from "#compiler/values/tensor";
import { JobError } from "../../session/failure";
import type { Converted, ExportSource, Refused } from "../exporter";
import { departures, entryPoint, liteFile } from "../mobile/exporter";
import { LiteProgram } from "../mobile/program";
import type { Feature } from "./builder";
import { type Conversion, convertToNnapi } from "./convert";
import { isFlexible } from "./sizes";
import { DEFAULT_DEVICE_OPTIONS, wrapConversion } from "./wrapper";

export function exportNnapi(source: ExportSource): Converted | Refused {
  const { settings, backend, progress } = source;
  const examples = source.args ?? source.observed;
  if (!examples?.some((example) => example instanceof Tensor))
    throw new JobError(
      "call",
      "NNAPI needs the dtype and shape of each input tensor. Give --input or --inputs.",
    );
  const { module, method } = entryPoint(source);
  const names = parametersOf(source.model).map(({ name }) => name);
  const axes = (settings.dynamicAxes ?? []).map((text) => flexibleAxis(text, names, examples));
  const args = examples.map((example, at) =>
    example instanceof Tensor
      ? {
          example,
          channelsLast: settings.channelsLast === true && example.rank === 4,
          flexible: axes.filter(({ input }) => input === at).map(({ axis }) => axis),
        }
      : { fixed: example },
  );
  progress("Converting for NNAPI");
  const conversion = convertToNnapi({ module, method, args, dispatcher: backend.dispatcher });
  if ("obstacles" in conversion) return conversion;

  const program = new LiteProgram(wrapConversion(conversion, DEFAULT_DEVICE_OPTIONS));
  const isTensor = (_: unknown, at: number): boolean => examples[at] instanceof Tensor;
  const builtIn = names
    .filter((name, at) => !isTensor(name, at))
    .map((name) => `${name}: built in, and no longer a parameter`);
  const file = liteFile(source, program, {
    method: "forward",
    runner: "Sconce's reference interpreter for NNAPI",
    sections: [
      {
        title: "Signature",
        lines: [...departures(module), ...signature(conversion, names.filter(isTensor)), ...builtIn],
      },
      { title: "NNAPI operations", lines: operationCounts(conversion) },
      { title: "Operators for a selective build", lines: program.operators().map((id) => `- ${id}`) },
    ],
  });
  return { ...file, tryOut: (path, given) => file.tryOut(path, given.filter(isTensor)) };
}

/** `input:axis`, where the input is a name or a position. A label after `=` means nothing to NNAPI. */
function flexibleAxis(
  text: string,
  names: readonly string[],
  examples: readonly unknown[],
): { input: number; axis: number } {
  const [, name = "", digits] = /^(.+):(-?\d+)(=.*)?$/.exec(text) ?? [];
  const input = /^\d+$/.test(name) ? Number(name) : names.indexOf(name);
  const example = examples[input];
  if (!(example instanceof Tensor))
    throw new JobError("call", `'${text}' is not INPUT:AXIS for a tensor among ${names.join(", ")}.`);
  const axis = Number(digits) < 0 ? Number(digits) + example.rank : Number(digits);
  if (axis >= 0 && axis < example.rank) return { input, axis };
  throw new JobError("call", `'${name}' has ${example.rank} axes, so it has no axis ${digits}.`);
}

function signature({ inputs, outputs }: Conversion, names: readonly string[]): string[] {
  const describe = ({ elements: { scale, zeroPoint }, shape, channelsLast }: Feature): string =>
    [
      `${scale ? "quint8" : "float32"}[${shape.map((size) => (isFlexible(size) ? "?" : size)).join(", ")}]`,
      ...(scale ? [`scale ${scale}`, `zero point ${zeroPoint}`] : []),
      ...(channelsLast ? ["channels-last"] : []),
    ].join(", ");
  return [
    ...inputs.map((input, at) => `${names[at]}: ${describe(input)}`),
    ...outputs.map((output, at) => `result ${at}: ${describe(output)}`),
  ];
}

function operationCounts({ model: { operations } }: Conversion): string[] {
  const names = operations.map(({ name }) => name);
  return [...new Set(names)].sort().map((name) => `${name}: ${names.filter((one) => one === name).length}`);
}
