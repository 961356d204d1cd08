// What `torch.compile` captures of a model or a program: its graphs, their guards, and the breaks between them.
import { migrationOf } from "#analysis/migration";
import { skipNote } from "#compiler/diagnostics/capture";
import { graphAtStage } from "#compiler/passes/stages";
import { graphModuleOf } from "#prelude/compile/fx";
import { guardText } from "#prelude/compile/guards";
import { lower } from "#prelude/compile/inductor";
import { resumeSource } from "#prelude/compile/positions";
import { type Break, compileState, type Entry } from "#prelude/compile/state";
import { asString, getAttr, length } from "#python/api";
import { placeOf } from "#python/source";
import { openBackend } from "../backends/prepare";
import { supplyOperators } from "../custom/supply";
import { kernelIfAny } from "../plan/print-kernel";
import { checkingDispatcher } from "../session/checker";
import { JobError } from "../session/failure";
import type { Emit } from "../session/perform";
import { asJobError, PythonWorld } from "../session/python-world";
import { parseFile } from "../session/source-model";
import type { BreakReport, ExplainRequest, ExplainResult, GraphReport } from "./report";
import { captureSubject } from "./subject";

export async function explain(request: ExplainRequest, emit: Emit): Promise<ExplainResult> {
  const { kind, path } = request.model;
  if (kind === "archive")
    throw new JobError(
      "call",
      `${path} holds no Python for torch.compile to capture. Explain the model's source.`,
    );
  emit({ kind: "progress", message: "Capturing" });
  const backend = openBackend({ notice: (message) => emit({ kind: "notice", message }) });
  const supplied = supplyOperators(request.operators ?? [], backend);
  const python = new PythonWorld({ ...request, backend, emit, supplied });
  const tree = parseFile(path, python);
  try {
    captureSubject(request, tree, python);
  } catch (error) {
    throw asJobError(error);
  }
  const { compiled, breaks } = compileState(python.world.compilation);
  const graphs = compiled
    .filter(({ example }) => example.program.steps.length > 0)
    .map((entry) => graphReport(entry, request.withKernels));
  return {
    graphs,
    breaks: [...breaks.values()].map(breakReport),
    guards: [...new Set(graphs.flatMap(({ guards }) => guards))],
    migration: migrationOf(tree),
  };
}

function graphReport(entry: Entry, withKernels = false): GraphReport {
  const { name, definition, resumption, example, guards, failures, lifted } = entry;
  const module = graphModuleOf(example, entry);
  const nodes = Number(length(getAttr(getAttr(module, "graph"), "nodes")));
  const start = resumption?.at ?? (definition.kind === "FunctionDef" ? definition.nameSpan : definition);
  const place = start.file.isBuiltIn ? undefined : placeOf(start);
  const shown = place ? name : "the model";
  return {
    name: shown,
    place,
    ops: nodes - example.inputs.length - lifted.length - 1,
    code: asString(getAttr(module, "code")),
    guards: guards.map(guardText),
    failedGuards: failures.length > 0 ? failures : undefined,
    resume:
      resumption &&
      place &&
      resumeSource(`resume_in_${name.replace(/[<>]/g, "")}_at_${place.line}`, resumption),
    kernels: withKernels ? kernelsOf(entry) : undefined,
  };
}

function kernelsOf({ example: { program, inputs, numbers } }: Entry): string[] {
  const model = lower(program, inputs, numbers);
  if (!model) return [];
  const exampleInputs = inputs.map(({ tensor }) => tensor);
  const { graph } = graphAtStage(model, "fused", { dispatcher: checkingDispatcher(), exampleInputs });
  return graph
    .allNodes()
    .flatMap(({ attributes: { subgraph } }) => (subgraph && kernelIfAny(subgraph)) ?? []);
}

function breakReport({ cause, stack, skipped }: Break): BreakReport {
  const [place, ...callers] = stack.map(({ at }) => placeOf(at));
  return { ...place, reason: cause.reason + skipNote(skipped), cure: cause.cure, callers };
}
