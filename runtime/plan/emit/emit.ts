import { tensorOf } from "#compiler/values/data";
import type { Tensor } from "#compiler/values/tensor";
import { foldEpilogues } from "../epilogues";
import { formGroups } from "../groups";
import { type Layout, orderOf, spanOf } from "../layout";
import { type Region, sameRegion, Schedule, type Target, temporary } from "../schedule";
import { type ConcatOperation, type Term, termsInOrder, type ViewOperation } from "../terms";
import { assignHomes, freshRegion, slotsOf } from "./homes";
import { emitIntegerConvolution, emitConversion } from "./integers";
import { emitConvolution, emitPool } from "./images";
import { emitMatmul } from "./matmul";
import { copy, emitGroup } from "./program";

/** The steps that compute `results` and store them in `layouts`. */
export function scheduleTerms(
  results: readonly Term[],
  layouts: readonly Layout[],
  target: Target,
): Schedule {
  foldEpilogues(results);
  const terms = termsInOrder(results);
  const groups = formGroups(terms, results);
  const schedule = new Schedule(target);
  const outputs = layouts.map((layout, index): Region => ({
    ...layout,
    block: { kind: "output", index, size: spanOf(layout) },
  }));
  results.forEach((result, i) => {
    if (!result.isConstant) schedule.homes.set(result, outputs[i]);
  });
  assignHomes(terms, schedule.homes);

  for (const term of terms) {
    const group = groups.get(term);
    if (!group) schedule.place(term, emitTerm(schedule, term));
    else if (group.root === term) schedule.place(term, emitGroup(schedule, group));
  }
  results.forEach((result, i) => {
    copy(schedule, { nodes: result.nodes, isConstant: false }, schedule.regionOf(result), outputs[i]);
  });
  return schedule;
}

function emitTerm(schedule: Schedule, term: Term): Region {
  const { operation, layout } = term;
  const stored = (tensor: Tensor): Region => ({
    ...layout,
    block: { kind: "constant", tensor, size: spanOf(layout) },
  });
  switch (operation.kind) {
    case "input":
      return { ...layout, block: { kind: "input", index: operation.index, size: spanOf(layout) } };
    case "constant":
      return stored(operation.tensor);
    case "literal":
      return stored(tensorOf("float32", [], [operation.value]));
    case "view":
      return emitView(schedule, term, operation);
    case "concat":
      return emitConcat(schedule, term, operation);
    case "matmul":
      return emitMatmul(schedule, term, operation);
    case "convolution":
      return emitConvolution(schedule, term, operation);
    case "integerConvolution":
      return emitIntegerConvolution(schedule, term, operation);
    case "narrow":
    case "widen":
      return emitConversion(schedule, term, operation);
    case "pool":
      return emitPool(schedule, term, operation);
    default:
      throw new Error(`A ${operation.kind} is outside every group.`);
  }
}

function emitView(schedule: Schedule, term: Term, { source, apply, invert }: ViewOperation): Region {
  const region = schedule.regionOf(source);
  const view = apply(region);
  if (view) return view;
  // Row-major memory takes any shape, so the last of these always serves.
  for (const result of [schedule.homes.get(term), freshRegion(term), temporary(term.shape)]) {
    const target = result && invert?.(result);
    if (!target) continue;
    copy(schedule, term, region, target);
    return result;
  }
  throw new Error("A view can be neither taken nor copied.");
}

function emitConcat(schedule: Schedule, term: Term, operation: ConcatOperation): Region {
  const whole = schedule.destination(term, orderOf(term.layout), () => true);
  slotsOf(operation, whole).forEach((slot, i) => {
    const part = operation.parts[i];
    copy(schedule, term, schedule.regionOf(part), slot);
    // Other concatenations that share this memory then find the part in place.
    const home = schedule.homes.get(part);
    if (home && sameRegion(home, slot)) schedule.place(part, slot);
  });
  return whole;
}
