// The order of the passes.
import { copyGraph } from "../ir/copy";
import type { Graph } from "../ir/graph";
import type { Dispatcher } from "../operators/dispatcher";
import type { ScriptObject } from "../values/values";
import { Assumptions } from "./analysis/assumptions";
import { eliminateCommonSubexpressions } from "./common-subexpressions";
import { poolConstants } from "./constant-pooling";
import { eliminateDeadCode } from "./dead-code";
import { decompose } from "./decompose";
import { freeze } from "./freeze";
import { fuse } from "./fusion";
import { assumeGradMode } from "./grad-mode";
import { inlineCalls } from "./inline";
import { batchLinearLayers } from "./linear-batching";
import { hoistLoopInvariants } from "./loop-invariants";
import { removeMutation } from "./mutation-removal";
import type { Change, PassOptions, PassRecord } from "./pass";
import type { ShapeMismatch } from "./shape-propagation";
import { simplify } from "./simplify";
import { foldWeights } from "./weight-folding";

export interface PipelineOptions extends Pick<PassOptions, "patience"> {
  readonly dispatcher?: Dispatcher;
  /** Keeps what each pass changed, for `records`. */
  readonly recording?: boolean;
  /** Sees the graph after each pass. Tests verify it there. */
  readonly inspect?: (pass: string, graph: Graph) => void;
}

export interface OptimiseOptions {
  readonly unroll?: boolean;
  /** The operators that the backend runs whole. With it, the others are written out where they can be. */
  readonly keeps?: (kind: string) => boolean;
  /** Folds nothing into the weights, which would copy them. */
  readonly keepsWeights?: boolean;
  /** See `MutationOptions`. */
  readonly trustTypes?: boolean;
}

/** Each round can only shrink the graph; real models settle in two or three. */
const MAX_ROUNDS = 6;

/** Takes a copy of a graph through the passes. */
export class Pipeline {
  readonly graph: Graph;
  /** Nodes found sure to fail, for the types of the graph's inputs. */
  readonly mismatches: ShapeMismatch[] = [];
  private readonly changes = new Map<string, Change[]>();

  constructor(
    graph: Graph,
    private readonly options: PipelineOptions = {},
  ) {
    this.graph = copyGraph(graph);
  }

  get records(): PassRecord[] {
    return [...this.changes].map(([name, changes]) => ({ name, changes }));
  }

  inline(): void {
    this.run("inlining", inlineCalls);
  }

  freeze(self: ScriptObject | undefined, preserved?: readonly string[]): Assumptions {
    if (!self) return new Assumptions();
    const assumptions = this.run("freezing", (graph, options) =>
      freeze(graph, self, { ...options, preserved }),
    );
    this.run("constant pooling", poolConstants);
    return assumptions;
  }

  assumeGradMode(enabled: boolean): void {
    this.run("gradient mode", (graph, options) => assumeGradMode(graph, enabled, options));
  }

  /** One sweep of the steps that fold constants and find shapes. */
  simplify(unroll = false): boolean {
    const report = (mismatch: ShapeMismatch): void => {
      if (!this.mismatches.some(({ node }) => node === mismatch.node)) this.mismatches.push(mismatch);
    };
    return this.run("simplifying", (graph) =>
      simplify(graph, { pass: (name) => this.pass(name), unroll, report }),
    );
  }

  optimise({ unroll, trustTypes, keeps, keepsWeights }: OptimiseOptions = {}): void {
    this.settle(unroll);
    if (keeps) this.run("decomposition", (graph, options) => decompose(graph, keeps, options));
    this.run("mutation removal", (graph, options) => removeMutation(graph, { ...options, trustTypes }));
    if (!keepsWeights) this.run("weight folding", foldWeights);
    this.run("loop-invariant motion", hoistLoopInvariants);
    this.run("linear batching", batchLinearLayers);
    this.settle(unroll);
  }

  fuse(): void {
    this.run("fusion", fuse);
    this.run("dead code", eliminateDeadCode);
  }

  private settle(unroll: boolean | undefined): void {
    for (let round = 0, changed = true; changed && round < MAX_ROUNDS; round++) {
      changed = this.simplify(unroll);
      this.run("dead code", eliminateDeadCode);
      this.run("constant pooling", poolConstants);
      changed = this.run("common subexpressions", eliminateCommonSubexpressions) || changed;
    }
  }

  private run<Result>(name: string, pass: (graph: Graph, options: PassOptions) => Result): Result {
    const result = pass(this.graph, this.pass(name));
    this.options.inspect?.(name, this.graph);
    return result;
  }

  private pass(name: string): PassOptions {
    const { dispatcher, recording, patience } = this.options;
    if (!recording) return { dispatcher, patience };
    return {
      dispatcher,
      record: (rule, { kind, origin }) => {
        const changes = this.changes.get(name) ?? [];
        changes.push({ rule, kind, origin });
        this.changes.set(name, changes);
      },
    };
  }
}
