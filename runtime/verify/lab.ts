// Calls a model in several ways, each from the same state and the same seed.
import { readFileSync } from "node:fs";
import path from "node:path";
import type { Graph } from "#compiler/ir/graph";
import type { Model } from "#compiler/model";
import { ScriptError } from "#compiler/operators/dispatcher";
import { inlinedGraph } from "#compiler/passes/inline";
import { SchemaRegistry } from "#compiler/schemas/registry";
import { type ScriptObject, ScriptTuple, type ScriptValue } from "#compiler/values/values";
import { modelOf } from "#prelude/jit/script";
import { type Place, placeOf } from "#python/source";
import { bytesOf } from "../archive/container";
import { inputOf } from "../archive/input-file";
import { loadArchive, loadValue } from "../archive/load";
import { archiveRecords, saveArchive, saveValue } from "../archive/save";
import { type Backend, openBackend, prepare } from "../backends/prepare";
import { ExecutionError } from "../executor/errors";
import { JobError } from "../session/failure";
import type { BackendName, RunRequest } from "../session/jobs";
import { PERFORMERS } from "../session/perform";
import { inScratch } from "../session/scratch";
import { watchedExecutor } from "../session/watch";
import { record } from "./record";
import { type Call, callOf, type Step, type Tape } from "./tape";
import { copiesOf, stateKeeper } from "./values";

export interface Thrown {
  /** `Type: message` */
  readonly message: string;
  /** The operator that threw, where that is known. */
  readonly operator?: string;
  readonly places: readonly Place[];
}

export type Outcome = { readonly value: ScriptValue } | { readonly thrown: Thrown };

type Way = (call: Call, lab: Lab) => ScriptValue | Promise<ScriptValue>;

const optimised: Way = ({ model, args }, { backend }) => prepare(model, { on: backend }).execute(args);

/** Any other way is the name of a backend in a process, or a library, of its own. */
const WAYS: Readonly<Record<string, Way>> = {
  scripted: ({ model, args }, { backend }) => prepare(model, { on: backend, optimise: false }).execute(args),
  optimised,
  native: optimised,
  portable: ({ model, args }, { portable }) => prepare(model, { on: portable }).execute(args),
  saved: (call, lab) => WAYS.scripted({ ...call, model: lab.reloaded(call.model) }, lab),
};

export const isOwnWay = (way: string): boolean => Object.hasOwn(WAYS, way);
export const isOptimisedWay = (way: string): boolean => ["optimised", "native", "portable"].includes(way);

export class Lab {
  readonly backend: Backend;
  readonly portable = openBackend({ backend: "portable" });
  /** Knows the user's custom operators. */
  registry = new SchemaRegistry();
  seed: number;
  /** Whether the latest run drew random numbers. */
  drewNumbers = false;
  private readonly keepers = new WeakMap<ScriptObject, () => void>();

  constructor(
    private readonly request: Pick<RunRequest, "threads" | "python" | "operators"> & {
      readonly seed?: number;
    },
    notice: (message: string) => void,
  ) {
    this.backend = openBackend({ threads: request.threads || undefined, notice });
    this.portable.dispatcher.suppliers.push((schema) => this.backend.dispatcher.resolve(schema));
    this.seed = request.seed ?? 0;
    this.reseed();
  }

  run(way: string, call: Call): Promise<Outcome> {
    return this.attempt(call, (fresh) =>
      isOwnWay(way) ? WAYS[way](fresh, this) : this.elsewhere(way as BackendName, fresh),
    );
  }

  /** `action` gets copies of the arguments, and what it does to the model is undone. */
  async attempt(call: Call, action: (fresh: Call) => ScriptValue | Promise<ScriptValue>): Promise<Outcome> {
    const restore = this.keeperOf(call.model);
    const { generator } = this.backend.dispatcher.state;
    this.reseed();
    const { position, words } = generator.getState();
    try {
      // The result may be a buffer of the model's, which is about to be put back.
      return { value: copiesOf([await action({ model: call.model, args: copiesOf(call.args) })])[0] };
    } catch (error) {
      if (!(error instanceof Error) || (error instanceof JobError && error.blame === "call")) throw error;
      return { thrown: thrownBy(error) };
    } finally {
      const now = generator.getState();
      this.drewNumbers = now.position !== position || now.words[0] !== words[0];
      restore();
    }
  }

  /** `graph` is the model's own, inlined. */
  record({ model, args }: Call, graph: Graph = inlinedGraph(model.function.graph)): Tape | undefined {
    const restore = this.keeperOf(model);
    this.reseed();
    try {
      return record(graph, model.self, args, this.backend.dispatcher);
    } finally {
      restore();
    }
  }

  /** Runs a tape operator by operator, and gives its outputs. */
  replay(
    tape: Tape,
    see?: (step: Step, inputs: readonly ScriptValue[], outputs: readonly ScriptValue[]) => void,
  ): ScriptValue[] {
    const { model, args, steps } = callOf(tape);
    let given: readonly ScriptValue[] = [];
    const executor = watchedExecutor(
      { dispatcher: this.backend.dispatcher },
      {
        before: (_node, inputs) => void (given = inputs),
        after(node, outputs) {
          const step = steps.get(node);
          if (step) see?.(step, given, outputs);
        },
      },
    );
    this.reseed();
    const result = executor.call(model.function, copiesOf(args));
    return result instanceof ScriptTuple && tape.outputs.length !== 1 ? [...result.items] : [result];
  }

  reloaded(model: Model): Model {
    const { root } = loadArchive(inputOf("the saved model", bytesOf(archiveRecords(model))), {
      registry: this.registry,
    });
    const loaded = modelOf(root, methodOf(model));
    if (!loaded) throw new ScriptError(`The saved model has lost its method '${methodOf(model)}'.`);
    return loaded;
  }

  private reseed(): void {
    for (const { dispatcher } of [this.backend, this.portable])
      dispatcher.state.generator.manualSeed(BigInt(this.seed));
  }

  private keeperOf({ self }: Model): () => void {
    if (!self) return () => undefined;
    const keeper = this.keepers.get(self) ?? stateKeeper(self);
    this.keepers.set(self, keeper);
    return keeper;
  }

  /** As `sconce run --backend` does it, so every backend that can run an archive can be compared. */
  private elsewhere(backend: BackendName, { model, args }: Call): Promise<ScriptValue> {
    const { threads, python, operators } = this.request;
    return inScratch(async (folder) => {
      const [archive, inputs, output] = ["model.pt", "inputs.pt", "result.pt"].map((name) =>
        path.join(folder, name),
      );
      saveArchive(archive, model);
      saveValue(inputs, new ScriptTuple(args));
      const request = { backend, threads, python, operators, output, method: methodOf(model) };
      await PERFORMERS.run(
        { ...request, model: { kind: "archive", path: archive }, inputs: { kind: "file", path: inputs } },
        () => undefined,
      );
      return loadValue(inputOf(`The result of ${backend}`, readFileSync(output)));
    });
  }
}

/** Its name in an archive. */
const methodOf = (model: Model): string => (model.self ? model.function.name : "forward");

function thrownBy(error: Error): Thrown {
  const spans = error instanceof ExecutionError ? error.places : error instanceof JobError ? error.spans : [];
  return {
    message: error instanceof ScriptError ? `${error.pythonClass}: ${error.message}` : error.message,
    operator: error instanceof ExecutionError ? error.operation?.split("(")[0] : undefined,
    places: spans.flatMap((span) => (span && !span.file.path.startsWith("<") ? placeOf(span) : [])),
  };
}
