// Writes a model for deployment: converts it, writes it aside, runs it, and only then moves it into place.
import { existsSync } from "node:fs";
import { placeOf } from "#python/source";
import { JobError } from "../session/failure";
import { loadModel } from "../session/models";
import type { Emit } from "../session/perform";
import { Lab } from "../verify/lab";
import { checkExport } from "./check";
import type { Exporter, ExportSource, Obstacle } from "./exporter";
import { nodesOf } from "./obstacles";
import type { ExportCheck, ExportRequest, ExportResult } from "./report";
import { writeStaged } from "./staging";
import { type ExportSettings, type ExportTarget, TARGET_FACTS } from "./targets";

const EXPORTERS: Readonly<Record<ExportTarget, () => Promise<Exporter>>> = {
  torchscript: async () => (await import("./torchscript")).exportTorchScript,
  mobile: async () => (await import("./mobile/exporter")).exportMobile,
  onnx: async () => (await import("./onnx/exporter")).exportOnnx,
  triton: async () => (await import("./triton")).exportTriton,
  nnapi: async () => (await import("./nnapi/exporter")).exportNnapi,
  executable: async () => (await import("./standalone/exporters")).exportExecutable,
  library: async () => (await import("./standalone/exporters")).exportLibrary,
};

/** Really runs the user's file, since the weights are whatever it makes them. */
export async function exportModel(request: ExportRequest, emit: Emit): Promise<ExportResult> {
  const { target, output, exportSettings: settings = {}, maxError } = request;
  requireFitting(target, settings);
  if (request.keepsExisting && existsSync(output)) return { status: "exists", path: output };
  const progress = (message: string): void => emit({ kind: "progress", message });
  progress("Loading the model");
  const lab = new Lab(request, (message) => emit({ kind: "notice", message }));
  const { backend } = lab;
  const source = { ...(await loadModel(request, { backend, emit })), request, backend, settings, progress };
  const converted = await (await EXPORTERS[target]())(source);
  if ("obstacles" in converted) return refusal(converted.obstacles, source, request);

  let check: ExportCheck = { verdict: "skipped", message: "It was not run." };
  const produce = async (staged: string): Promise<void> => {
    progress("Writing");
    await converted.write(staged);
    if (request.skipsCheck) return;
    progress("Running it beside the original");
    check = await checkExport(lab, source, converted, staged);
    const isTooFar = maxError !== undefined && (check.error ?? Infinity) > maxError;
    if (isTooFar || check.verdict === "fails")
      throw new JobError("program", `${output} was not written. ${check.message}`);
  };
  const files = await writeStaged(output, produce, converted.hallmark);
  return { status: "written", files, check, sections: converted.sections ?? [] };
}

function requireFitting(target: ExportTarget, settings: ExportSettings): void {
  if (!Object.hasOwn(TARGET_FACTS, target))
    throw new JobError("call", `There is no export target '${target}'.`);
  const fitting: readonly string[] = TARGET_FACTS[target].settings;
  const [stray] = Object.entries(settings).find(([name, value]) => value && !fitting.includes(name)) ?? [];
  const option = stray?.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  if (option) throw new JobError("call", `--${option} does not apply to the target ${target}.`);
}

async function refusal(
  found: readonly Obstacle[],
  { model, args, observed }: ExportSource,
  { withView }: ExportRequest,
): Promise<ExportResult> {
  const obstacles = found.map(({ what, reason, span }) => ({ what, reason, place: span && placeOf(span) }));
  if (!withView) return { status: "refused", obstacles };
  const [{ graphAtStage }, { viewOf }, { checkingDispatcher }] = await Promise.all([
    import("#compiler/passes/stages"),
    import("#compiler/view/view-of"),
    import("../session/checker"),
  ]);
  const options = { dispatcher: checkingDispatcher(), exampleInputs: args ?? observed };
  const staged = graphAtStage(model, "inlined", options);
  const nodes = staged.graph.allNodes();
  const findings = found.flatMap((obstacle) =>
    nodesOf(obstacle, nodes).map((node) => ({ node, message: `${obstacle.what}: ${obstacle.reason}` })),
  );
  return {
    status: "refused",
    obstacles,
    view: findings.length > 0 ? viewOf(staged, { findings }) : undefined,
  };
}
