// Finds how a model or a file fails, shrinks that, and writes the repro.
import path from "node:path";
import { JobError } from "../session/failure";
import type { Emit } from "../session/perform";
import { isOwnWay, Lab } from "../verify/lab";
import { loadCall } from "../verify/subject";
import { describeSymptom, diagnose, recurrence, type Symptom, type Ways } from "../verify/symptoms";
import type { Call } from "../verify/tape";
import { trialsFrom } from "../verify/trials";
import { freeFolder, writeRepro } from "./folder";
import { minifyCall } from "./graph/minify-call";
import { callsOfProgram } from "./program";
import type { MinifyRequest, MinifyResult, Repro, WrittenFile } from "./report";
import type { Progress } from "./search";
import { SourceSubject } from "./source/minify-source";
import { UserTest } from "./user-test";
import { reportOf, withHeading } from "./write-up";

const DEFAULT_WAYS: Ways = ["scripted", "optimised"];
/** A model that draws random numbers is tried with so many seeds. */
const SEEDS = 8;
const REPEATS = 2;

export async function minify(
  request: MinifyRequest,
  emit: Emit,
  signal?: AbortSignal,
): Promise<MinifyResult> {
  freeFolder(request.folder, request.mayRenumber);
  const repro = await shrink(request, { emit, signal });
  const { files, commands: _commands, settings: _settings, ...facts } = repro;
  const folder = freeFolder(request.folder, request.mayRenumber, Object.keys(files));
  const texts = { "repro.py": withHeading(repro), "report.md": reportOf(repro) };
  writeRepro(folder, { ...files, ...texts });
  const written = (name: keyof typeof texts): WrittenFile => ({
    path: path.join(folder, name),
    text: texts[name],
  });
  return { ...facts, repro: written("repro.py"), report: written("report.md") };
}

async function shrink(request: MinifyRequest, progress: Progress): Promise<Repro> {
  const { model } = request;
  const { emit } = progress;
  const ways = waysOf(request);
  const roots = model.kind === "archive" ? [] : [path.dirname(path.resolve(model.path))];
  const test = request.test === undefined ? undefined : new UserTest(request.test, request.match, roots);
  emit({ kind: "progress", message: "Looking for the failure" });
  const source = model.kind === "archive" ? undefined : new SourceSubject(request);
  const compileError = source?.compileError;
  if (source && test && (compileError || model.kind === "program")) return source.shrinkTest(test, progress);
  if (source && compileError) return source.shrinkFault(compileError, progress);

  const lab = new Lab(request, (message) => emit({ kind: "notice", message }));
  const { calls, ending } = await callsOf(request, lab, emit);
  if (test && calls.length > 0) return minifyCall({ lab, call: calls[0], request, failure: test }, progress);
  let rounding: Symptom | undefined;
  for (const call of calls) {
    emit({ kind: "progress", message: `Running ${call.model.name}` });
    const { symptom, remarks } = await steadySymptom(lab, call, ways);
    if (symptom?.kind === "wrong result" && !symptom.isFault) rounding = symptom;
    else if (symptom && (ending === undefined || symptom.kind === "exception")) {
      const repro = await minifyCall({ lab, call, request, failure: symptom }, progress);
      return { ...repro, remarks: [...remarks, ...repro.remarks] };
    }
  }
  if (ending === undefined) throw new JobError("program", nothingFails(calls, ways, rounding));
  const exception = source?.exception;
  if (source && exception && ending.startsWith(exception.message))
    return source.shrinkFault(exception, progress);
  const advice = "It needs real files or data to fail, and only --test shrinks a file by really running it.";
  throw new JobError("program", `The file fails outside scripted code, with ${ending}\n${advice}`);
}

function waysOf({ ways = DEFAULT_WAYS }: MinifyRequest): Ways {
  const [first, second] = ways.length === 1 ? [DEFAULT_WAYS[0], ways[0]] : ways;
  if (ways.length > 2 || first === second)
    throw new JobError("call", "The minifier compares two different ways of running.");
  const python = ways.find((way) => way === "eager" || way === "traced");
  if (python)
    throw new JobError(
      "call",
      `The ${python} form is another program than the scripted one, so the two cannot be shrunk together. verify names the node where they part.`,
    );
  return [first, second];
}

/** A file that raises before its model is ready is taken as a whole. */
async function callsOf(request: MinifyRequest, lab: Lab, emit: Emit): ReturnType<typeof callsOfProgram> {
  const { model, trial = 0 } = request;
  if (model.kind === "program") return callsOfProgram(request, lab, emit);
  try {
    const call = await loadCall({ ...request, model }, lab, emit);
    const args = trial === 0 ? call.args : trialsFrom(call.args, lab.seed).at(trial);
    if (!args) throw new JobError("call", `verify makes no trial ${trial} of these inputs.`);
    return { calls: [{ ...call, args }] };
  } catch (error) {
    if (!(error instanceof JobError) || error.blame === "call" || model.kind === "archive") throw error;
    const run = await callsOfProgram(request, lab, () => undefined);
    if (run.ending === undefined) throw error;
    return run;
  }
}

/** A failure that comes every time, under a seed that is then left in the lab. */
async function steadySymptom(
  lab: Lab,
  call: Call,
  ways: Ways,
): Promise<{ symptom?: Symptom; remarks: string[] }> {
  const { seed } = lab;
  await lab.run("scripted", call);
  const seeds = Array.from({ length: lab.drewNumbers ? SEEDS : 1 }, (_, at) => seed + at);
  const failures: { seed: number; symptom: Symptom }[] = [];
  for (lab.seed of seeds) {
    const symptom = await diagnose(lab, call, ways);
    if (symptom?.kind === "wrong result" && seeds.length > 1 && !ways.every(isOwnWay))
      throw new JobError(
        "program",
        `${call.model.name} draws random numbers, so its results in ${ways.join(" and ")} cannot be compared. Is it in training mode?`,
      );
    if (symptom) failures.push({ seed: lab.seed, symptom });
  }
  const [{ symptom, seed: failing } = { symptom: undefined, seed }] = failures;
  lab.seed = failing;
  for (let run = 0; symptom && run < REPEATS; run++) {
    const isRounding = symptom.kind === "wrong result" && !symptom.isFault;
    if (!isRounding && !(await recurrence(lab, symptom, call, false)))
      throw new JobError(
        "program",
        `${call.model.name} fails only sometimes, even with one seed, so it cannot be shrunk: ${describeSymptom(symptom)}`,
      );
  }
  const sometimes = `The model fails only sometimes: with ${failures.length} of ${SEEDS} seeds. The repro sets one of those.`;
  return { symptom, remarks: failures.length < seeds.length ? [sometimes] : [] };
}

function nothingFails(calls: readonly Call[], ways: Ways, rounding: Symptom | undefined): string {
  if (calls.length === 0)
    return "The file does not fail, and calls nothing that is scripted. There is nothing to shrink.";
  const names = [...new Set(calls.map(({ model }) => model.name))].join(" and ");
  const results = rounding
    ? `What differs is only rounding. ${describeSymptom(rounding)}`
    : `It compiles and runs, its result is finite, and the ${ways[0]} and ${ways[1]} results agree.`;
  return `${names} does not fail, so there is nothing to shrink. ${results}`;
}
