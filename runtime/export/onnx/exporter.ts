// The export target `onnx`.
import { formatValue } from "#compiler/builtins/format";
import { parametersOf } from "#compiler/model";
import type { ScriptValue } from "#compiler/values/values";
import { placeOf } from "#python/source";
import { loadOnnxRuntime, OnnxSession, unsupportedPort } from "../../backends/onnxruntime";
import { JobError } from "../../session/failure";
import { bind } from "../../session/models";
import type { Exporter, ExportSection, ExportSource, Refused, Trial } from "../exporter";
import { type ConversionOptions, convertToOnnx, type OnnxModel } from "./convert";
import { writeOnnx } from "./encode";
import { OPSET, type Subgraph, subgraphsOf } from "./graph";
import { formatPort, holdsTensors, parameterNames } from "./signature";

export const exportOnnx: Exporter = (source) => {
  const converted = convertSource(source);
  if ("obstacles" in converted) return converted;
  return {
    write: (path) => writeOnnx(path, converted),
    tryOut: (path, args) => tryOnnx(path, converted, args, source),
    sections: describeOnnx(converted, source),
  };
};

function examplesOf({ model, args, observed }: ExportSource): readonly ScriptValue[] {
  const required = parametersOf(model).some((each) => each.default === undefined);
  if (!args && !observed && required)
    throw new JobError(
      "call",
      "ONNX needs the dtype and the shape of each input. Give example inputs, with --input or --inputs.",
    );
  return args ?? observed ?? bind(model, [], () => null);
}

export function convertSource(
  source: ExportSource,
  options: Partial<ConversionOptions> = {},
): OnnxModel | Refused {
  const { model, backend, settings, progress } = source;
  progress("Converting");
  return convertToOnnx(model, examplesOf(source), {
    ...settings,
    ...options,
    dispatcher: backend.dispatcher,
  });
}

export async function tryOnnx(
  path: string,
  model: OnnxModel,
  args: readonly ScriptValue[],
  { backend }: ExportSource,
): Promise<Trial> {
  const runtime = loadOnnxRuntime();
  if ("absent" in runtime) return { skipped: runtime.absent };
  const skipped = unsupportedPort(model);
  if (skipped) return { skipped };
  const session = await OnnxSession.open(runtime, path, model, backend.threads);
  try {
    return { runner: "ONNX Runtime", result: await session.call(args) };
  } finally {
    await session.close();
  }
}

function operatorsOf(graph: Subgraph): string[] {
  return graph.liveNodes().flatMap((node) => [node.operator, ...subgraphsOf(node).flatMap(operatorsOf)]);
}

export function describeOnnx(
  { graph, inputs, outputs, droppedChecks, writtenInputs }: OnnxModel,
  source: ExportSource,
): ExportSection[] {
  const args = examplesOf(source);
  const checks = droppedChecks.map(({ places, message }) => {
    const span = places.find(({ file }) => !file.isBuiltIn);
    const place = span && placeOf(span);
    return [place && `${place.path}:${place.line}`, message].filter(Boolean).join(": ");
  });
  return [
    { title: "Inputs", lines: inputs.map(formatPort) },
    { title: "Outputs", lines: outputs.map(formatPort) },
    {
      title: "Arguments fixed at the example's value",
      lines: parameterNames(source.model).flatMap((name, at) =>
        holdsTensors(args[at]) ? [] : [`${name} = ${formatValue(args[at])}`],
      ),
    },
    { title: "Inputs that the model changes in place, and the ONNX model does not", lines: writtenInputs },
    {
      title: "Checks that are left out, since ONNX cannot raise",
      lines: [...new Set(checks)].filter(Boolean),
    },
    { title: `Operators (opset ${OPSET})`, lines: [[...new Set(operatorsOf(graph))].sort().join(", ")] },
  ].filter(({ lines }) => lines.length > 0);
}
