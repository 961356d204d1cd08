// What one run of a file compiled, looked up by place.
import type { CompiledFunction } from "#compiler/frontend/function";
import type { Node, Value } from "#compiler/ir/graph";
import type { Model } from "#compiler/model";
import { reachableTensors } from "#compiler/passes/analysis/contents";
import type { SchemaRegistry } from "#compiler/schemas/registry";
import type { Type } from "#compiler/types/types";
import type { ScriptValue } from "#compiler/values/values";
import { isError } from "#prelude/jit/site";
import { unknownShapeOf } from "#prelude/torch/tensor-object";
import type { Span } from "#python/source";
import type { ObservedCall } from "../observer";
import { encloses } from "../sites";

/** Follows a call on shapes alone, and tells what each value was, such as `float32[2, 3]`. */
export type Rehearse = (
  model: Model,
  args: readonly ScriptValue[],
  see: (value: Value, outline: string) => void,
) => void;

export const sameSpan = (a: Span | undefined, b: Span): boolean =>
  a !== undefined && encloses(a, b) && encloses(b, a);
export const byLength = (a: Span, b: Span): number => a.end - a.start - (b.end - b.start);
export const distinct = <Item>(items: readonly Item[]): Item[] => [...new Set(items)];

export class CompiledSource {
  private outlines: Map<Value, Set<string>> | undefined;
  private readonly nodes = new Map<CompiledFunction, readonly Node[]>();

  constructor(
    private readonly functions: readonly CompiledFunction[],
    readonly operators: SchemaRegistry,
    /** The file's own calls of the models that compiled without a fault. */
    private readonly calls: readonly ObservedCall[],
    private readonly rehearse: Rehearse | undefined,
  ) {}

  /** The user's files that hold scripted code. */
  get paths(): string[] {
    return distinct(
      this.functions.filter(({ span }) => !span.file.isBuiltIn).map(({ span }) => span.file.path),
    );
  }

  /** A method comes once for each layout of its class. */
  functionsIn(path: string): CompiledFunction[] {
    return this.functions.filter(({ span }) => span.file.path === path);
  }

  functionsAt(path: string, offset: number): CompiledFunction[] {
    return this.functionsIn(path).filter(
      ({ source: { definition } }) => definition.start <= offset && offset <= definition.end,
    );
  }

  typesOf(span: Span): Type[] {
    return this.functionsAt(span.file.path, span.start)
      .flatMap(({ typedSpans }) => typedSpans.filter((typed) => sameSpan(typed.span, span)))
      .flatMap(({ type }) => (type.kind === "Error" ? [] : [type]));
  }

  /** The nodes of the sound functions around a place. */
  nodesAround({ file, start }: Span): Node[] {
    return this.functionsAt(file.path, start).flatMap((fn) => {
      const isSound = !fn.findings.diagnostics.some(isError) && fn.findings.unknowns.length === 0;
      const nodes = this.nodes.get(fn) ?? (isSound ? [fn.graph.paramNode, ...fn.graph.allNodes()] : []);
      this.nodes.set(fn, nodes);
      return nodes;
    });
  }

  /** What the values are in the file's own calls, each outline once, in the order of their coming. */
  outlinesOf(values: readonly Value[]): string[] {
    const outlines = (this.outlines ??= this.rehearseCalls());
    return distinct(values.flatMap((value) => [...(outlines.get(value) ?? [])]));
  }

  private rehearseCalls(): Map<Value, Set<string>> {
    const outlines = new Map<Value, Set<string>>();
    for (const { model, args } of this.calls) {
      if (reachableTensors([model.self ?? null, ...args]).some(unknownShapeOf)) continue;
      this.rehearse?.(model, args, (value, outline) =>
        outlines.set(value, (outlines.get(value) ?? new Set()).add(outline)),
      );
    }
    return outlines;
  }
}
