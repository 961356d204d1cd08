// From what one region of code did to a compiled graph: found in the cache, or made by the backend.
import { call, getAttr, importModule, type Frame, PyList, PyTuple, type PyValue, warn } from "#python/api";
import { placeOf } from "#python/source";
import type { Node } from "#python/syntax/tree";
import type { PyTensor } from "../torch/tensor-object";
import { customRunner, type Exposure, graphModuleOf } from "./fx";
import { firstFailure, freeValues, type Guard } from "./guards";
import { inductorRunner } from "./inductor";
import type { Resumption } from "./positions";
import { type Instance, type Operation, replay, type Runner, withOutputsOf } from "./program";
import { Inspection, type Locals, type Read, type Snapshots, Survey } from "./sources";
import { type Break, type CompileState, type Entry, Refusal, type RegionCache, type Settings } from "./state";
import { Twins } from "./values";

/** Where a region begins. */
export interface Start {
  readonly frame: Frame;
  readonly definition: Node;
  readonly locals: Locals;
  readonly modes: string;
  readonly resumption?: Resumption;
  /** The result of the call that broke, if the code uses it. */
  readonly given?: PyValue;
}

export interface Region {
  readonly start: Start;
  readonly reads: readonly Read[];
  readonly operations: readonly Operation[];
  readonly inner: ReadonlySet<Frame>;
  readonly endedBy?: Break;
}

const OTHER_WAY = "the code takes another way, or uses other sizes, than when it was compiled";

export function surveyOf(
  { start, reads, inner }: Region,
  inputs: readonly PyTensor[],
  snapshots: Snapshots,
): Survey {
  const survey = new Survey(start.frame, start.locals, inner, snapshots, start.modes);
  if (start.given !== undefined) survey.addUnnamed("L['___stack0']", start.given);
  for (const read of reads) survey.add(read);
  inputs
    .filter((input) => !survey.sources.has(input))
    .forEach((input, at) => survey.addUnnamed(`L['___stack${at + 1}']`, input));
  return survey;
}

export class RegionCompiler {
  constructor(
    private readonly state: CompileState,
    private readonly settings: Settings,
  ) {}

  /** Whether a call is to be captured at all, as far as can be told before it runs. */
  admits({ frame, definition, locals, modes }: Start, snapshots: Snapshots): boolean {
    const { stance, dynamic, fullgraph } = this.settings;
    const cache = this.state.cacheOf(definition);
    if (stance === "eager_then_compile" && !cache.hasRunEagerly) {
      const survey = new Survey(frame, locals, new Set(), snapshots, modes);
      for (const [name, slot] of frame.layout.slots)
        survey.add({ kind: "variable", owner: frame, name, slot, value: locals[slot] });
      cache.history.guardsFor(survey.observations, dynamic);
      cache.hasRunEagerly = true;
      return false;
    }
    if (stance !== "eager_on_recompile" && (!cache.isOverLimit || fullgraph)) return true;
    return this.candidates(cache).some(({ guards }) => {
      const inspection = new Inspection(locals);
      return !firstFailure(guards, (source) => inspection.factOf(source));
    });
  }

  /** Undefined where the region is to run eagerly. */
  entryFor(region: Region, instance: Instance, survey: Survey): Entry | undefined {
    const { frame, definition, resumption } = region.start;
    const { stance, fullgraph } = this.settings;
    const recompileLimit = this.settings.recompileLimit();
    const cache = this.state.cacheOf(definition, resumption);
    const facts = new Map(survey.observations.map(({ source, fact }) => [source.text, fact]));
    // Once an operation has been computed, the numbers may come from data.
    const followsData = region.operations.some(({ isDone }) => isDone);
    const failures: string[] = [];
    for (const entry of this.candidates(cache)) {
      const failure = firstFailure(entry.guards, ({ text }) => facts.get(text));
      if (!failure && fits(entry, instance, followsData)) return entry;
      failures.push(failure ?? OTHER_WAY);
    }
    const why = failures.length > 0 ? ` The last guard to fail: ${failures[0]}.` : "";
    if (stance === "fail_on_recompile")
      throw new Refusal(
        "RecompileError",
        `${frame.name} would be compiled, which the stance fail_on_recompile forbids.${why}`,
      );
    if (stance === "eager_on_recompile") return undefined;
    if (failures.length < recompileLimit) return this.compile(region, instance, survey, cache, failures);
    const message = `${frame.name} has been compiled ${recompileLimit} times, which is the recompile limit.${why}`;
    if (fullgraph) throw new Refusal("FailOnRecompileLimitHit", message);
    if (!cache.isOverLimit) warn(`${message} Other calls run eagerly.`);
    cache.isOverLimit = true;
    return undefined;
  }

  private candidates({ entries }: RegionCache): Entry[] {
    return entries.filter(({ backend }) => backend === this.settings.backend).reverse();
  }

  private compile(
    region: Region,
    instance: Instance,
    survey: Survey,
    cache: RegionCache,
    failures: string[],
  ): Entry {
    const { stance, dynamic, backend } = this.settings;
    const { frame, definition, resumption } = region.start;
    const guards = cache.history.guardsFor(survey.observations, dynamic);
    const sources = instance.inputs.map((input) => survey.sources.get(input)?.text ?? "input");
    const exposure = { sources, lifted: liftedNumbers(instance, guards, cache.entries) };
    const isDeferred = stance === "aot_eager_then_compile" && cache.entries.length === 0;
    const chosen = isDeferred || instance.program.steps.length === 0 ? "eager" : backend;
    const twins = new Twins();
    const entry: Entry = {
      name: frame.name,
      definition,
      resumption,
      backend,
      guards,
      ...exposure,
      example: { ...instance, inputs: instance.inputs.map(twins.of), outputs: [], made: new Map() },
      run: runnerFor(chosen, instance, exposure, region.endedBy),
      fixesNumbers: typeof chosen !== "string",
      failures,
      endedBy: region.endedBy,
    };
    cache.entries.push(entry);
    this.state.compiled.push(entry);
    return entry;
  }
}

function fits({ example, lifted, fixesNumbers }: Entry, instance: Instance, followsData: boolean): boolean {
  if (example.program.outline !== instance.program.outline || !withOutputsOf(example.program, instance))
    return false;
  const isSame = (number: PyValue, at: number): boolean =>
    Object.is(number, example.numbers[at]) || lifted.includes(at);
  return followsData || !fixesNumbers || instance.numbers.every(isSame);
}

/** The numbers that seem to follow from a free size or argument: they equal one, or have differed before. */
function liftedNumbers(
  { program, numbers }: Instance,
  guards: readonly Guard[],
  earlier: readonly Entry[],
): number[] {
  const free = freeValues(guards);
  if (free.length === 0) return [];
  const alike = earlier.filter(({ example }) => example.program.outline === program.outline);
  const varies = (number: PyValue, at: number): boolean =>
    alike.length > 0
      ? alike.some(({ example, lifted }) => lifted.includes(at) || !Object.is(example.numbers[at], number))
      : free.includes(Number(number)) || free.reduce((product, size) => product * size) === Number(number);
  return numbers.flatMap((number, at) => (varies(number, at) ? at : []));
}

function runnerFor(
  backend: PyValue,
  instance: Instance,
  exposure: Exposure,
  endedBy: Break | undefined,
): Runner {
  const { program } = instance;
  if (backend === "eager") return (inputs, numbers) => replay(program, inputs, numbers);
  if (backend === "inductor") return inductorRunner(program);
  const module = graphModuleOf(instance, exposure);
  const stack = (endedBy?.stack ?? []).toReversed().map(({ name, at }) => {
    const { path, line } = placeOf(at);
    return new PyTuple([path, BigInt(line), name]);
  });
  call(getAttr(importModule("torch._dynamo._backends"), "note_reason"), [
    module,
    endedBy?.cause.reason ?? null,
    new PyList(stack),
  ]);
  return customRunner(backend, module, instance, exposure.lifted);
}
