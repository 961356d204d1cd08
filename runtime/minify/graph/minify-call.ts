// Shrinks a call that fails at run time.
import path from "node:path";
import { graphAtStage } from "#compiler/passes/stages";
import { userPlaces, viewOf } from "#compiler/view/view-of";
import { counted } from "#python/text/words";
import { checkingDispatcher } from "../../session/checker";
import { JobError } from "../../session/failure";
import { loadModel } from "../../session/models";
import { runProgram } from "../../session/program";
import { currentInjection, withoutInjection } from "../../verify/injection";
import { inScratch } from "../../session/scratch";
import { isOwnWay, type Lab } from "../../verify/lab";
import { describeSymptom, recurrence, type Symptom } from "../../verify/symptoms";
import { type Call, callOf, type Tape } from "../../verify/tape";
import { toleranceFor } from "../../verify/values";
import { writeFiles } from "../folder";
import type { MinifyRequest, Repro, ReproFiles } from "../report";
import { type Progress, Search } from "../search";
import type { UserTest } from "../user-test";
import { culpritOf } from "./culprit";
import { shrinkTape } from "./reductions";
import { archiveFiles, guiltyWay, MODEL_FILE, tapeFiles } from "./repro";

/** A float64 run is dear, so a longer tape gets one only if the model's own rounding is near the tolerance. */
const CAREFUL_STEPS = 8;
const NOT_SHRUNK =
  "The failure is lost when the call is laid out as a straight line of tensor operators, so the model is kept whole.";

export interface CallSearch {
  readonly lab: Lab;
  readonly call: Call;
  readonly request: MinifyRequest;
  /** What the call shows, or the user's own judge. */
  readonly failure: Symptom | UserTest;
}

function sizeOf({ steps, leaves }: Tape): string {
  const elements = [...leaves.values()].reduce((sum, { tensor }) => sum + tensor.numel, 0);
  return `${counted(steps.length, "operator")} on ${counted(elements, "element")}`;
}

export async function minifyCall(
  { lab, call, request, failure }: CallSearch,
  progress: Progress,
): Promise<Repro> {
  const symptom = "kind" in failure ? failure : undefined;
  const test = "kind" in failure ? undefined : failure;
  const staged = graphAtStage(call.model, "inlined", {
    dispatcher: checkingDispatcher(),
    exampleInputs: call.args,
  });
  await lab.run("scripted", call);
  const seed = lab.drewNumbers ? lab.seed : undefined;
  const isNoisy = symptom?.kind === "wrong result" && symptom.noise > toleranceFor(symptom.results[0]) / 10;
  const fails = async (tape: Tape): Promise<boolean> => {
    if (!symptom) return test?.failsAlike(tapeFiles(tape, { seed })) ?? false;
    const careful = isNoisy || tape.steps.length <= CAREFUL_STEPS;
    return (await recurrence(lab, symptom, callOf(tape), careful)) !== undefined;
  };

  const tape = lab.record(call, staged.graph);
  await test?.learn(tape ? tapeFiles(tape, { seed }) : archiveFiles(call, { seed }));
  const search =
    tape && tape.steps.length > 0 && (await fails(tape))
      ? new Search(tape, fails, sizeOf, progress)
      : undefined;
  const stopped = (await search?.run(() => shrinkTape(search, lab))) ?? false;
  progress.emit({ kind: "progress", message: "Proving the repro", keepsWork: true });

  const best = search?.best;
  const smallest = best ? callOf(best) : call;
  const shown = symptom && ((await recurrence(lab, symptom, smallest)) ?? symptom);
  const culprit = best && shown && (await culpritOf(lab, best, shown));
  const kept = new Set(best?.steps.map(({ node }) => node));
  const view =
    best &&
    viewOf(staged, {
      findings: [...kept].reverse().map((node) => ({ node, message: `${node.kind} is in the repro.` })),
    });
  const ending = { symptom: shown, seed };
  const proves = (files: ReproFiles): Promise<boolean> =>
    shown
      ? failsAsWritten(files, smallest, shown, lab, request)
      : Promise.resolve(test?.failsAlike(files) ?? false);
  const candidates = best
    ? [() => tapeFiles(best, ending), () => archiveFiles(smallest, ending)]
    : [() => archiveFiles(call, ending)];
  const files = await firstProved(candidates, proves);

  const last = best?.steps.at(-1)?.node;
  const before = tape?.steps.length ?? 0;
  return {
    kind: shown?.kind ?? "test",
    failure: shown ? describeSymptom(shown) : (test?.description ?? ""),
    culprit,
    places: last ? userPlaces(last.origin) : shown?.kind === "exception" ? shown.thrown.places : [],
    size: { unit: "operator", before, after: best?.steps.length ?? before },
    stopped,
    remarks: best ? [] : [NOT_SHRUNK],
    view,
    files,
    commands: shown ? commandsFor(shown, smallest, files) : [],
    settings: {
      ...(seed !== undefined && { seed: String(seed) }),
      backend: `${lab.backend.name}, ${counted(lab.backend.threads, "thread")}`,
    },
  };
}

async function firstProved(
  candidates: readonly (() => ReproFiles)[],
  proves: (files: ReproFiles) => Promise<boolean>,
): Promise<ReproFiles> {
  for (const make of candidates) {
    const files = make();
    if (await proves(files)) return files;
  }
  throw new JobError("program", "The failure does not come back from a saved repro, so none was written.");
}

const inputExpressions = ({ args }: Call): string[] => args.map((_, at) => `inputs[${at}]`);

const methodIn = (files: ReproFiles, { model }: Call): string | undefined =>
  MODEL_FILE in files && model.self && model.function.name !== "forward" ? model.function.name : undefined;

/** Whether `sconce run` takes the way that fails. */
const isShownByRun = (symptom: Symptom): boolean =>
  isOwnWay(guiltyWay(symptom)) && guiltyWay(symptom) !== "saved";

function commandsFor(symptom: Symptom, call: Call, files: ReproFiles): string[] {
  const way = guiltyWay(symptom);
  const injection = currentInjection();
  const inject = injection ? ` --inject ${injection.kind}:${injection.operator.replace("aten::", "")}` : "";
  if (way === "pytorch") return ["python repro.py"];
  if (isShownByRun(symptom))
    return [
      `sconce run repro.py${way === "portable" ? " --backend portable" : ""}${way === "scripted" ? "" : inject}`,
      ...(way === "scripted" && symptom.kind !== "wrong result" ? ["python repro.py"] : []),
    ];
  const inputs = inputExpressions(call)
    .map((expression) => ` --input "${expression}"`)
    .join("");
  const method = methodIn(files, call);
  return [
    `sconce verify repro.py:model${inputs}${method ? ` --method ${method}` : ""} --compare scripted,${way}`,
  ];
}

/** Loads the model anew from the files, and runs them as a program. */
function failsAsWritten(
  files: ReproFiles,
  call: Call,
  symptom: Symptom,
  lab: Lab,
  request: MinifyRequest,
): Promise<boolean> {
  const { operators, threads } = request;
  const quiet = (): void => undefined;
  return inScratch(async (folder) => {
    writeFiles(folder, files);
    const file = path.join(folder, "repro.py");
    const loading = {
      model: { kind: "expression", path: file, expression: "model" },
      inputs: { kind: "expressions", expressions: inputExpressions(call) },
      method: methodIn(files, call),
      operators,
    } as const;
    const loaded = await withoutInjection(() =>
      loadModel(loading, { backend: lab.backend, emit: quiet }),
    ).catch((error: unknown) => (error instanceof JobError ? undefined : Promise.reject(error)));
    if (!loaded || !(await recurrence(lab, symptom, { model: loaded.model, args: loaded.args ?? [] })))
      return false;
    if (!isShownByRun(symptom) || /^ {4}print\(/m.test(files["repro.py"])) return true;
    const way = guiltyWay(symptom);
    const run = (): Promise<number> =>
      runProgram(
        { path: file, argv: [], operators, threads, backend: way === "portable" ? way : "native" },
        quiet,
      );
    return (await (way === "scripted" ? withoutInjection(run) : run())) !== 0;
  });
}
