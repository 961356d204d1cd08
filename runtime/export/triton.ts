// The export target `triton`: a model repository that holds one model, as ONNX.
import { mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import type { Exporter } from "./exporter";
import { writeOnnx } from "./onnx/encode";
import { convertSource, describeOnnx, tryOnnx } from "./onnx/exporter";
import type { Port } from "./onnx/signature";

/** Only the user knows that samples do not affect each other, and says so with this label. */
const BATCH = "batch";
const MAX_BATCH_SIZE = 32;

export const exportTriton: Exporter = (source) => {
  const model = convertSource(source, { withoutScalars: true });
  if ("obstacles" in model) return model;
  const name = model.name.replace(/[^\w-]/g, "_") || "model";
  const fileIn = (repository: string): string => path.join(repository, name, "1", "model.onnx");
  const batching = isBatched([...model.inputs, ...model.outputs])
    ? `Triton joins requests into batches of up to ${MAX_BATCH_SIZE}.`
    : `Triton does not join requests. It would if the first axis of each input and output, and no other, were labelled '${BATCH}'.`;
  return {
    write(repository) {
      mkdirSync(path.dirname(fileIn(repository)), { recursive: true });
      writeOnnx(fileIn(repository), model);
      writeFileSync(
        path.join(repository, name, "config.pbtxt"),
        tritonConfiguration(name, model.inputs, model.outputs),
      );
    },
    tryOut: (repository, args) => tryOnnx(fileIn(repository), model, args, source),
    sections: [
      { title: "Serving", lines: [`The model is named ${name}.`, batching] },
      ...describeOnnx(model, source),
    ],
  };
};

const isBatched = (ports: readonly Port[]): boolean =>
  ports.every(({ dims }) => dims.lastIndexOf(BATCH) === 0);

/** A string in protobuf's text format. */
const quoted = (text: string): string =>
  `"${text.replace(/["\\]|[^ -\uffff]/g, (character) => `\\${character.charCodeAt(0).toString(8).padStart(3, "0")}`)}"`;

function tritonConfiguration(name: string, inputs: readonly Port[], outputs: readonly Port[]): string {
  const batches = isBatched([...inputs, ...outputs]);
  const declare = (field: string, port: Port): string[] => {
    const dims = port.dims.slice(Number(batches)).map((size) => (typeof size === "number" ? size : -1));
    const type = port.dtype.replace("bfloat", "bf").replace("float", "fp").toUpperCase();
    // Triton needs at least one size, so a single number per sample is declared as one and reshaped.
    const shape =
      dims.length > 0 ? [`dims: [ ${dims.join(", ")} ]`] : ["dims: [ 1 ]", "reshape { shape: [ ] }"];
    return [
      `${field} {`,
      ...[`name: ${quoted(port.name)}`, `data_type: TYPE_${type}`, ...shape].map((line) => `  ${line}`),
      "}",
    ];
  };
  return [
    `name: ${quoted(name)}`,
    'platform: "onnxruntime_onnx"',
    `max_batch_size: ${batches ? MAX_BATCH_SIZE : 0}`,
    ...inputs.flatMap((port) => declare("input", port)),
    ...outputs.flatMap((port) => declare("output", port)),
    ...(batches ? ["dynamic_batching { }"] : []),
    "",
  ].join("\n");
}
