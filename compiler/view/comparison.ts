// How two models differ: in their operators, and in their weights.
import type { Model } from "../model";
import { joinPath } from "../passes/inline";
import { graphAtStage, type StageOptions } from "../passes/stages";
import { Tensor } from "../values/tensor";
import { ScriptObject } from "../values/values";
import type { ArgumentView, BlockView, Comparison, DiffLine, WeightDifference } from "./graph-view";
import { elementsOf } from "./summary";
import { viewOf } from "./view-of";

type Line = Omit<DiffLine, "change">;

interface Listing {
  readonly lines: readonly Line[];
  /** For each use of a value, the number of that value in the order of their making. */
  readonly wiring: string;
  readonly weights: ReadonlyMap<string, Tensor>;
}

const typeOf = ({ dtype, shape }: Pick<Tensor, "dtype" | "shape">): string => `${dtype}[${shape.join(", ")}]`;

function weightsOf(module: ScriptObject | undefined): Map<string, Tensor> {
  const weights = new Map<string, Tensor>();
  const paths = new Map(module ? [[module, ""]] : []);
  for (const [owner, path] of paths) {
    for (const [name, value] of owner.attributes) {
      if (value instanceof Tensor) weights.set(joinPath(path, name), value);
      else if (value instanceof ScriptObject && !paths.has(value)) paths.set(value, joinPath(path, name));
    }
  }
  return weights;
}

/** Lines name no values, since one more operator would renumber all those after it. */
function listingOf(model: Model, options: StageOptions): Listing {
  const { graph, ...staged } = graphAtStage(model, "frozen", options);
  const weights = weightsOf(model.self);
  // A traced or frozen model holds tensors that no attribute does.
  const held = new Set(weights.values());
  graph
    .allNodes()
    .flatMap(({ attributes: { value } }) => (value instanceof Tensor && !held.has(value) ? [value] : []))
    .forEach((tensor, at) => weights.set(`constant ${at}`, tensor));

  const lines: Line[] = [];
  const numbers = new Map<string, number>();
  const wiring: unknown[] = [];
  const written = (argument: ArgumentView): string => {
    if (argument.kind === "value") wiring.push(argument.values.map((id) => numbers.get(id)));
    const text =
      argument.kind === "constant" ? argument.text : argument.kind === "weight" ? typeOf(argument) : "…";
    return argument.name ? `${argument.name}=${text}` : text;
  };
  const list = ({ inputs, nodes, outputs }: BlockView): void => {
    for (const { id } of inputs) numbers.set(id, numbers.size);
    for (const { kind, inputs: args, outputs: results, blocks, modulePath, source } of nodes) {
      const given = args.filter((argument) => argument.kind !== "constant" || !argument.isDefault);
      lines.push({ text: `${kind}(${given.map(written).join(", ")})`, modulePath, source });
      blocks.forEach(list);
      for (const { id } of results) numbers.set(id, numbers.size);
    }
    wiring.push(outputs.map(written));
  };
  list(viewOf({ ...staged, graph }).body);
  return { lines, wiring: JSON.stringify(wiring), weights };
}

function unmatched(lines: readonly Line[], others: readonly Line[], change: DiffLine["change"]): DiffLine[] {
  const keyOf = ({ modulePath, text }: Line): string => `${modulePath} ${text}`;
  const spare = new Map<string, number>();
  for (const key of others.map(keyOf)) spare.set(key, (spare.get(key) ?? 0) + 1);
  return lines.flatMap((line) => {
    const count = spare.get(keyOf(line)) ?? 0;
    spare.set(keyOf(line), count - 1);
    return count > 0 ? [] : [{ ...line, change }];
  });
}

/** Undefined where either has no values to read. */
function largestGap(a: Tensor, b: Tensor): number | undefined {
  if (a.numel === 0) return 0;
  const [first, second] = [elementsOf(a), elementsOf(b)];
  if (!first || !second) return undefined;
  let largest = 0;
  for (let at = 0; at < first.length; at++) {
    if (Object.is(first[at], second[at])) continue;
    const gap = Math.abs(first[at] - second[at]);
    // It must cross as JSON, which has no infinity.
    largest = Math.max(largest, Number.isFinite(gap) ? gap : Number.MAX_VALUE);
  }
  return largest;
}

export function compareModels(first: Model, second: Model, options: StageOptions): Comparison {
  const [before, after] = [listingOf(first, options), listingOf(second, options)];
  const lines = [
    ...unmatched(before.lines, after.lines, "removed"),
    ...unmatched(after.lines, before.lines, "added"),
  ];
  const weights = [...new Set([...before.weights.keys(), ...after.weights.keys()])].map(
    (name): WeightDifference => {
      const [a, b] = [before.weights.get(name), after.weights.get(name)];
      const alike = a && b && a.shape.join() === b.shape.join();
      return {
        name,
        before: a && typeOf(a),
        after: b && typeOf(b),
        largestGap: alike ? largestGap(a, b) : undefined,
      };
    },
  );
  const order = ({ lines: all, wiring }: Listing): string =>
    JSON.stringify([all.map(({ text }) => text), wiring]);
  const differing = weights.filter((weight) => weight.before !== weight.after || weight.largestGap !== 0);
  return {
    lines: lines.sort((a, b) => a.modulePath.localeCompare(b.modulePath, "en", { numeric: true })),
    isRewired: lines.length === 0 && order(before) !== order(after),
    weights: differing,
    equalWeights: weights.length - differing.length,
  };
}
