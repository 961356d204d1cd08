import { constantOf } from "#compiler/ir/constants";
import type { Graph } from "#compiler/ir/graph";
import type { FusionStrategy, Model } from "#compiler/model";
import { AliasAnalysis } from "#compiler/passes/analysis/aliases";
import type { Assumptions } from "#compiler/passes/analysis/assumptions";
import { reachableTensors } from "#compiler/passes/analysis/contents";
import { Pipeline } from "#compiler/passes/pipeline";
import type { ScriptValue } from "#compiler/values/values";
import type { Engine, Specialisation } from "./specialisation";
import { Specialisations } from "./strategy";

/** A model frozen at its present state, with a bounded number of specialisations. */
export class OptimisedModel {
  private readonly generic: Graph;
  private readonly assumptions: Assumptions;
  private readonly gradMode: { readonly enabled: boolean };
  private readonly gradEnabled: boolean;
  private readonly writesInputs: boolean;
  private readonly specialisations: Specialisations<Specialisation>;

  constructor(
    model: Model,
    private readonly engine: Engine,
    strategy: FusionStrategy,
    frozen: boolean,
  ) {
    const pipeline = new Pipeline(model.function.graph, { dispatcher: engine.executor.options.dispatcher });
    pipeline.inline();
    this.assumptions = pipeline.freeze(frozen ? model.self : undefined);
    this.gradMode = engine.executor.gradMode;
    this.gradEnabled = this.gradMode.enabled;
    pipeline.assumeGradMode(this.gradEnabled);
    this.generic = pipeline.graph;
    const aliases = new AliasAnalysis(this.generic);
    this.writesInputs = aliases.writesInputs;
    // A tensor that a function captured is a constant, yet its owner can still write to it.
    for (const { outputs } of this.generic.allNodes()) {
      const constant = outputs.length === 1 ? constantOf(outputs[0]) : undefined;
      if (constant !== undefined && !aliases.isWritten(outputs[0])) this.assumptions.keepContents(constant);
    }
    let general: Specialisation | undefined;
    this.specialisations = new Specialisations(strategy, {
      exact: (args) => engine.specialise(this.generic, args),
      general: () => (general ??= engine.specialise(this.generic)),
    });
  }

  /** False once the gradient mode, or an attribute or a weight that was frozen, has changed. */
  get isCurrent(): boolean {
    return this.gradMode.enabled === this.gradEnabled && this.assumptions.hold();
  }

  /** Undefined where the call must take the unoptimised path. */
  specialisationFor(args: readonly ScriptValue[], forOneCall: boolean): Specialisation | undefined {
    if (this.writesInputs && reachableTensors(args).some((tensor) => this.assumptions.covers(tensor)))
      return undefined;
    return forOneCall ? this.engine.specialise(this.generic, args, true) : this.specialisations.find(args);
  }
}
