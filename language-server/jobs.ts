import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import type { CancellationToken } from "vscode-languageserver";
import type { CompiledReport } from "#analysis/report";
import type { ExplainRequest } from "#runtime/explain/report";
import type { ExportRequest } from "#runtime/export/report";
import type { MinifyRequest } from "#runtime/minify/report";
import { RuntimeClient } from "#runtime/session/client";
import type {
  BenchRequest,
  CompareRequest,
  GraphRequest,
  ModelReference,
  TensorRequest,
} from "#runtime/session/jobs";
import { nearest, type OpenFiles } from "./open-files";
import type { JobEvent, JobName, JobOutcome, JobParams, ModelId } from "./protocol";
import { pathOf, type Workspace } from "./workspace";

const RUNS_USER_CODE: Readonly<Record<JobName, boolean>> = {
  describe: false,
  graph: false,
  passes: false,
  compare: false,
  contents: false,
  tensor: false,
  values: true,
  run: true,
  bench: true,
  verify: true,
  minify: true,
  explain: true,
  export: true,
};

type Refusal = Extract<JobOutcome<JobName>, { ok: false }>;

interface Found {
  readonly reference: ModelReference;
  readonly target?: CompiledReport;
}

const refusal = (message: string): Refusal => ({
  ok: false,
  failure: { cause: "call", message, places: [] },
});

function inBrief(outcome: JobOutcome<JobName>): string | undefined {
  if (!outcome.ok) return undefined;
  const { result } = outcome;
  if ("milliseconds" in result) return `→ ${result.summary}`;
  if ("breaks" in result) return `graphs: ${result.graphs.length}, breaks: ${result.breaks.length}`;
  if ("files" in result) return `exported to ${basename(result.files[0].path)}`;
  if ("passed" in result) return result.passed ? "all forms agree" : "the forms differ";
  const timing = "results" in result ? result.results[0] : undefined;
  return timing && `${Number(timing.medianMs.toPrecision(3))} ms on ${timing.backend}`;
}

/** An observed example only has the shape of the file's argument. Left as it is, it stands for the argument itself. */
function followsFile({ inputs = [] }: JobParams, target: CompiledReport | undefined): boolean {
  const parameters = target?.parameters ?? [];
  return (
    parameters.length > 0 &&
    parameters.every(({ observed, example }, at) => observed && inputs[at] === example)
  );
}

/** Beside the model's file. */
function reproFolder(model: ModelReference): string {
  const name = "name" in model ? model.name.replace(/\(.*/s, "") : basename(model.path).replace(/\.\w+$/, "");
  return join(dirname(model.path), `repro-${name.replace(/[^\p{L}\p{N}_-]+/gu, "_")}`);
}

/** Turns the client's jobs into the runtime's, on the text as it stands in the editor. */
export class JobRunner {
  private readonly runtime: RuntimeClient;
  /** A check makes new targets, so a result is forgotten as soon as the source changes. */
  private readonly lastResults = new WeakMap<CompiledReport, string>();

  constructor(
    entry: string,
    private readonly files: OpenFiles,
    private readonly workspace: Workspace,
  ) {
    this.runtime = new RuntimeClient(entry);
  }

  lastResult(target: CompiledReport): string | undefined {
    return this.lastResults.get(target);
  }

  async run(
    params: JobParams,
    token: CancellationToken,
    onEvent: (event: JobEvent) => void,
  ): Promise<JobOutcome<JobName>> {
    const { name, model } = params;
    if (!Object.hasOwn(RUNS_USER_CODE, name)) return refusal(`There is no job called '${name}'.`);
    if (RUNS_USER_CODE[name] && !this.workspace.settings.trusted) {
      return refusal(
        "This workspace is not trusted, so Sconce runs none of its code. Trust it, then try again.",
      );
    }
    if (name === "export" && !params.destination?.path) return refusal("Say where to write the export.");
    const found = await this.find(model, params);
    if ("failure" in found) return found;
    const other = params.other && (await this.find(params.other));
    if (other && "failure" in other) return other;
    const { reference, target } = found;
    if (name === "describe" && target?.parameters) {
      return { ok: true, result: { name: target.name, parameters: target.parameters } };
    }

    const abort = new AbortController();
    if (token.isCancellationRequested) abort.abort();
    token.onCancellationRequested(() => abort.abort());
    const sharesProcess = !RUNS_USER_CODE[name] && !model.target && !params.other?.target;
    const options = {
      onEvent,
      signal: abort.signal,
      cwd: this.workspace.folderOf(reference.path),
      sharesProcess,
    };
    const outcome = await this.runtime.run(
      name,
      this.requestFor(reference, other?.reference, params),
      options,
    );
    const brief = inBrief(outcome);
    if (target && brief) this.lastResults.set(target, brief);
    return outcome;
  }

  dispose(): void {
    this.runtime.dispose();
  }

  private async find(model: ModelId, params?: JobParams): Promise<Found | Refusal> {
    const path = pathOf(model.uri);
    if (!this.files.at(path) && !existsSync(path)) return refusal(`The file ${path} does not exist.`);
    if (!model.target) return { reference: { kind: "archive", path } };

    const report = await this.files.report(model.uri);
    const { isCompiled } = model;
    const candidates: readonly CompiledReport[] | undefined = isCompiled ? report?.compiled : report?.targets;
    const namesakes = candidates?.filter((target) => target.name === model.target?.name);
    const target = nearest(namesakes ?? [], model.target.line);
    if (report && !target) {
      const fault = report.diagnostics.find(({ severity }) => severity === "error");
      if (!fault)
        return refusal(`The file no longer ${isCompiled ? "compiles" : "scripts"} '${model.target.name}'.`);
      return { ok: false, failure: { cause: "program", message: fault.message, places: [fault] } };
    }
    const { name, line } = target ?? model.target;
    const asInFile = params !== undefined && followsFile(params, target);
    return { reference: { kind: "target", path, name, line, asInFile, isCompiled }, target };
  }

  private requestFor(
    model: ModelReference,
    other: ModelReference | undefined,
    params: JobParams,
  ): BenchRequest &
    CompareRequest &
    GraphRequest &
    TensorRequest &
    MinifyRequest &
    Omit<ExportRequest, "output"> &
    ExplainRequest {
    const { settings } = this.workspace;
    const { destination } = params;
    return {
      model,
      inputs: params.inputs && { kind: "expressions", expressions: params.inputs },
      stage: params.stage ?? "script",
      withoutPasses: true,
      profile: params.profile,
      tensor: params.tensor ?? "",
      other: other ?? model,
      against: other,
      compareUnoptimised: params.unoptimised,
      ways: params.ways,
      trial: params.trial,
      fault: params.model.fault,
      folder: reproFolder(model),
      mayRenumber: true,
      concurrency: params.concurrency,
      target: destination?.target ?? "torchscript",
      output: destination && resolve(dirname(model.path), destination.path),
      exportSettings: destination?.settings,
      keepsExisting: !destination?.replaces,
      withView: true,
      withKernels: true,
      operators: this.workspace.operatorsFor(model.path),
      python: settings.python,
      backend: params.backend ?? settings.backend,
      threads: settings.threads,
      searchPaths: this.workspace.searchPathsFor(model.path),
      overlays: Object.fromEntries(this.files.all().map(({ path, document }) => [path, document.getText()])),
    };
  }
}
