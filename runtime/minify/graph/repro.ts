// The files of a repro at graph level.
import { UnsupportedError } from "#compiler/operators/dispatcher";
import { toNumbers } from "#compiler/values/data";
import { isComplex } from "#compiler/values/dtype";
import { ScriptTuple } from "#compiler/values/values";
import { bytesOf } from "../../archive/container";
import { archiveRecords, valueRecords } from "../../archive/save";
import { isOptimisedWay } from "../../verify/lab";
import type { Symptom } from "../../verify/symptoms";
import { type Call, callOf, type Tape } from "../../verify/tape";
import { tensorsOf, toleranceFor } from "../../verify/values";
import type { ReproFiles } from "../report";
import { tupleLiteral } from "../source/literals";
import { INPUTS_FILE, printModel, TensorPrinter } from "./print";

export const MODEL_FILE = "model.pt";

export interface Ending {
  /** Without one, the repro only calls the model. */
  readonly symptom?: Symptom;
  /** For a model that draws random numbers. */
  readonly seed?: number;
}

/** The way whose result is wrong. Float64 decides, and failing that the second is blamed. */
export function guiltyWay(symptom: Symptom): string {
  if (symptom.kind !== "wrong result") return symptom.way;
  const { errors, ways } = symptom;
  return errors && errors[0] > errors[1] ? ways[0] : ways[1];
}

/** The lines that end the program with an exception wherever the fault is present. */
function checkOf(
  symptom: Symptom | undefined,
  tensors: TensorPrinter,
  call: string,
  isSingle: boolean,
): string[] {
  if (!symptom || symptom.kind === "exception") return [call];
  const each = (heading: string, line: string): string[] =>
    isSingle ? [`found = ${call}`, line] : [heading, `    ${line}`];
  if (symptom.kind !== "wrong result") {
    const [test, words] = symptom.kind === "NaN" ? ["isnan", "a NaN"] : ["isinf", "an infinity"];
    return each(
      `for found in ${call}:`,
      `assert not torch.as_tensor(found).${test}().any(), "The result holds ${words}."`,
    );
  }
  const right = symptom.results[symptom.ways[0] === guiltyWay(symptom) ? 1 : 0];
  const expected = tensorsOf(right).map((tensor) => (tensor.quantization ? undefined : tensor));
  if (!expected.every((tensor) => tensor !== undefined) || expected.length === 0) return [`print(${call})`];
  let largest = 0;
  for (const tensor of expected.filter(({ dtype }) => !isComplex(dtype)))
    for (const value of toNumbers(tensor))
      if (Number.isFinite(value)) largest = Math.max(largest, Math.abs(value));
  const allowed = Number((toleranceFor(right) * largest).toPrecision(1)) / 2 || 1e-8;
  const texts = expected.map((tensor) => tensors.print(tensor));
  const agree = `found.shape == expected.shape and torch.allclose(found, expected, 0, ${allowed}, True)`;
  const assertion = `assert ${agree}, f"{found} is not {expected}"`;
  return isSingle
    ? [`expected = ${texts[0]}`, ...each("", assertion)]
    : each(`for found, expected in zip(${call}, ${tupleLiteral(texts)}):`, assertion);
}

function filesOf(
  model: string,
  tensors: TensorPrinter,
  check: readonly string[],
  { symptom, seed }: Ending,
): ReproFiles {
  const main = [
    ...(seed === undefined ? [] : [`torch.manual_seed(${seed})`]),
    ...(symptom && isOptimisedWay(guiltyWay(symptom))
      ? ['torch.jit.set_fusion_strategy([("STATIC", 1)])  # Sconce then optimises even a small model.']
      : []),
    ...check,
  ];
  const isSaved = tensors.saved.length > 0;
  const head = [
    ...(isSaved || model.includes("Path(") ? ["from pathlib import Path", ""] : []),
    "import torch",
    ...(isSaved ? ["", `saved = torch.load(Path(__file__).with_name("${INPUTS_FILE}"))`] : []),
  ];
  const text = [
    ...head,
    "",
    "",
    model,
    "",
    'if __name__ == "__main__":',
    ...main.map((line) => `    ${line}`),
    "",
  ];
  return {
    "repro.py": text.join("\n"),
    ...(isSaved && { [INPUTS_FILE]: bytesOf(valueRecords(tensors.saved)) }),
  };
}

export function tapeFiles(tape: Tape, ending: Ending): ReproFiles {
  const tensors = new TensorPrinter();
  try {
    const model = printModel(tape, tensors);
    const check = checkOf(
      ending.symptom,
      tensors,
      "torch.jit.script(model)(*inputs)",
      tape.outputs.length === 1,
    );
    return filesOf(model, tensors, check, ending);
  } catch (error) {
    if (error instanceof UnsupportedError) return archiveFiles(callOf(tape), ending);
    throw error;
  }
}

/** For what has no spelling in Python, such as packed weights, and for what could not be made a tape. */
export function archiveFiles({ model, args }: Call, ending: Ending): ReproFiles {
  const tensors = new TensorPrinter();
  const beside = (name: string): string => `str(Path(__file__).with_name("${name}"))`;
  const method = model.self && model.function.name !== "forward" ? `.${model.function.name}` : "";
  const loading = `model = torch.jit.load(${beside(MODEL_FILE)})\ninputs = torch.load(${beside("arguments.pt")})`;
  const isSingle = model.function.schema.results[0].type.kind !== "Tuple";
  return {
    ...filesOf(
      loading,
      tensors,
      checkOf(ending.symptom, tensors, `model${method}(*inputs)`, isSingle),
      ending,
    ),
    [MODEL_FILE]: bytesOf(archiveRecords(model)),
    "arguments.pt": bytesOf(valueRecords(new ScriptTuple(args))),
  };
}
