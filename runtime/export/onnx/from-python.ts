// `torch.onnx.export`, whose faults are Python's exceptions.
import type { Model } from "#compiler/model";
import { ScriptError } from "#compiler/operators/dispatcher";
import type { ScriptValue } from "#compiler/values/values";
import { JobError } from "../../session/failure";
import { type ConversionOptions, convertOrFail } from "./convert";
import { encodeOnnx, writeOnnx } from "./encode";

export function exportFromPython(
  model: Model,
  args: readonly ScriptValue[],
  target: string | ((bytes: Uint8Array) => void),
  options: ConversionOptions,
): void {
  try {
    const converted = convertOrFail(model, args, options);
    if (typeof target === "string") return writeOnnx(target, converted);
    const { model: chunks, data } = encodeOnnx(converted, "");
    if (data) throw new ScriptError("A model of more than 2 GB needs a second file, so give a path.");
    target(Buffer.concat([...chunks]));
  } catch (error) {
    throw error instanceof JobError
      ? new ScriptError(error.message, error.blame === "call" ? "ValueError" : "RuntimeError")
      : error;
  }
}
