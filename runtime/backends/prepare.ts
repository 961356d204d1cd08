import { availableParallelism } from "node:os";
import { type Executable, type FusionStrategy, type Model, withDefaults } from "#compiler/model";
import { TensorDispatcher } from "#compiler/operators/tensor-dispatcher";
import { reachableTensors } from "#compiler/passes/analysis/contents";
import type { ScriptValue } from "#compiler/values/values";
import type { ExecutionOptions } from "../executor/executor";
import { recycle } from "../plan/memory";
import { planUnavailableReason } from "../plan/plan";
import { PORTABLE_KERNELS } from "../portable/kernels";
import type { BackendName } from "../session/jobs";
import { withInjectedFault } from "../verify/injection";
import { NativeDispatcher } from "./native-dispatcher";
import { OptimisedModel } from "./optimised-model";
import { Engine, type Specialisation } from "./specialisation";
import { DEFAULT_STRATEGY } from "./strategy";

export interface BackendOptions {
  readonly backend?: BackendName;
  readonly threads?: number;
  readonly notice?: (message: string) => void;
}

export interface Backend {
  /** The one really used: `portable` where the addon cannot be loaded. */
  readonly name: BackendName;
  readonly threads: number;
  /** Runs single operators, for eager code too. */
  readonly dispatcher: TensorDispatcher;
}

export interface PrepareOptions
  extends BackendOptions, Pick<ExecutionOptions, "print" | "warn" | "gradMode"> {
  /** A backend that is open already, whose random numbers and default dtype the model then shares. */
  readonly on?: Backend;
  /**
   * With `once`, a model is optimised only when its size, or the time that its calls have taken, repays that, and
   * its first call keeps no copy of the weights.
   */
  readonly calls?: "once" | "many";
  /** False runs the graph as it was compiled, operator by operator, to show what optimising gains. */
  readonly optimise?: boolean;
  /** Arguments of further kinds run unoptimised. */
  readonly strategy?: FusionStrategy;
}

export interface Prepared {
  readonly execute: Executable;
  readonly backend: BackendName;
  readonly threads: number;
  /** Says that the latest call's result is not needed any more, so that the next call may use its memory. */
  release(result: ScriptValue): void;
}

/** A model whose weights keep changing is optimised without freezing them after this many changes. */
const MAX_FREEZES = 3;
/** From this many elements in weights and arguments, one native call saves more than optimising costs. */
const LARGE_MODEL = 100_000;
const WARM_MILLISECONDS = 100;

export function openBackend({ backend = "native", threads, notice }: BackendOptions = {}): Backend {
  const obstacle = backend !== "portable" ? planUnavailableReason() : undefined;
  if (obstacle) notice?.(`Using the portable backend, which is slower. ${obstacle}`);
  if (obstacle || backend === "portable") {
    return { name: "portable", threads: 1, dispatcher: new TensorDispatcher(PORTABLE_KERNELS) };
  }
  const count = threads ?? availableParallelism();
  return { name: "native", threads: count, dispatcher: new NativeDispatcher(count) };
}

export function prepare(model: Model, options: PrepareOptions = {}): PreparedModel {
  const chosen = options.optimise === false ? model : withInjectedFault(model);
  return new PreparedModel(chosen, options.on ?? openBackend(options), options);
}

export class PreparedModel implements Prepared {
  readonly backend: BackendName;
  readonly threads: number;
  readonly engine: Engine;
  /** What the latest call ran, if it took the optimised path. */
  latest: Specialisation | undefined;
  private optimised: OptimisedModel | undefined;
  private constants: ScriptValue[] | undefined;
  private calls = 0;
  private freezes = 0;
  private coldMilliseconds = 0;

  constructor(
    readonly model: Model,
    { name, threads, dispatcher }: Backend,
    private readonly options: PrepareOptions,
  ) {
    const { print, warn, gradMode } = options;
    this.backend = name;
    this.threads = threads;
    this.engine = new Engine({
      dispatcher,
      print,
      warn,
      gradMode,
      threads: name === "native" ? threads : undefined,
    });
  }

  readonly execute: Executable = (given) => {
    const { self, function: callee } = this.model;
    const complete = given.length + (self ? 1 : 0) === callee.graph.inputs.length;
    const args = complete ? given : withDefaults(this.model, given);
    const forOneCall = this.options.calls === "once" && this.calls++ === 0;
    this.latest = args && this.currentModel(args)?.specialisationFor(args, forOneCall);
    if (args && this.latest) return this.latest.run(self ? [self, ...args] : args)[0];
    const start = performance.now();
    const result = this.engine.executor.call(callee, self ? [self, ...given] : given);
    this.coldMilliseconds += performance.now() - start;
    return result;
  };

  /** `module(*args)`, which differs from a call of `forward` where the module has hooks. */
  callWithHooks(args: readonly ScriptValue[]): ScriptValue {
    const { self } = this.model;
    const hasHooks = self && self.type.forwardPreHooks.length + self.type.forwardHooks.length > 0;
    return hasHooks ? this.engine.executor.callModule(self, args) : this.execute(args);
  }

  release(result: ScriptValue): void {
    if (!this.latest?.givesOwnMemory) return;
    const byStorage = new Map(reachableTensors([result]).map((tensor) => [tensor.storage, tensor]));
    for (const tensor of byStorage.values()) recycle(tensor);
  }

  private currentModel(args: readonly ScriptValue[]): OptimisedModel | undefined {
    if (this.optimised?.isCurrent) return this.optimised;
    this.optimised = undefined;
    if (this.freezes > MAX_FREEZES || !this.repays(args)) return undefined;
    return (this.optimised = new OptimisedModel(
      this.model,
      this.engine,
      this.options.strategy ?? DEFAULT_STRATEGY,
      this.freezes++ < MAX_FREEZES,
    ));
  }

  private repays(args: readonly ScriptValue[]): boolean {
    if (this.options.optimise === false) return false;
    if (this.options.calls !== "once" || this.coldMilliseconds > WARM_MILLISECONDS) return true;
    if (this.backend !== "native") return false;
    // A frozen model's weights are constants.
    this.constants ??= this.model.function.graph.allNodes().map(({ attributes }) => attributes.value ?? null);
    const tensors = reachableTensors([this.model.self ?? null, this.constants, ...args]);
    const elements = tensors.reduce((sum, { numel }) => sum + numel, 0);
    return elements >= LARGE_MODEL;
  }
}
