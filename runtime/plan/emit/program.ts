// Fused groups and copies, which both become programs over rows.
import { sameShape } from "#compiler/operators/shapes";
import { elementCount } from "#compiler/values/tensor";
import type { Instruction } from "#native/format";
import type { Domain, Group } from "../groups";
import { expanded, orderOf, permuted, reshaped, type Shape } from "../layout";
import { type Purpose, type Region, sameRegion, type Schedule, temporary, type Use } from "../schedule";
import type { Term } from "../terms";

/** Rows shorter than this waste most of a vector. */
const SHORT_ROW = 6;

/** The loops that visit `regions` together in `order`, in as few axes as their strides allow. */
function mergedLoops(regions: readonly Region[], order: readonly number[], firstReduced: number): Region[] {
  const sizes = order.map((axis) => regions[0].shape[axis]);
  const shape: number[] = [];
  const kept: number[] = [];
  order.forEach((axis, i) => {
    if (sizes[i] === 1) return;
    const outer = kept.at(-1);
    const merges =
      outer !== undefined &&
      i !== firstReduced &&
      regions.every(({ strides }) => strides[outer] === strides[axis] * sizes[i]);
    if (merges) kept.pop();
    shape.push(sizes[i] * (merges ? (shape.pop() ?? 1) : 1));
    kept.push(axis);
  });
  const added = new Array<number>(Math.max(0, 2 - shape.length));
  const loops = regions.map((region) => ({
    ...region,
    shape: [...added.fill(1), ...shape],
    strides: [...added.fill(0), ...kept.map((axis) => region.strides[axis])],
  }));
  const [height, width] = loops[0].shape.slice(-2);
  if (firstReduced < order.length || width >= SHORT_ROW || height <= width) return loops;
  const rank = loops[0].shape.length;
  const swapped = loops[0].shape.map((_, axis) => (axis < rank - 2 ? axis : 2 * rank - 3 - axis));
  return loops.map((loop) => permuted(loop, swapped));
}

export function copy(schedule: Schedule, purpose: Purpose, from: Region, to: Region): Region {
  if (sameRegion(from, to)) return to;
  const [output, source] = mergedLoops([to, from], orderOf(to), to.shape.length);
  schedule.add(purpose, "copy", 0, (use) => ({
    kind: "program",
    shape: output.shape,
    instructions: [{ op: "load", source: use(source), perRow: false }],
    output: use(output),
  }));
  return to;
}

/** `region` under `shape` if that `suits`, else a dense copy of it under that shape. */
export function conformed(
  schedule: Schedule,
  purpose: Purpose,
  region: Region,
  shape: Shape,
  suits: (region: Region) => boolean,
): Region {
  const direct = reshaped(region, shape);
  if (direct && suits(direct)) return direct;
  const { block } = schedule.derive(region, "dense", () =>
    copy(schedule, purpose, region, temporary(region.shape)),
  );
  return { ...temporary(shape), block };
}

/** Whether the reduced axes of `region`, which come last in `order`, can be walked with one stride. */
function hasPlainRows(region: Region, order: readonly number[], reducedCount: number): boolean {
  const row = permuted(region, order.slice(order.length - reducedCount));
  return reshaped(row, [elementCount(row.shape)]) !== undefined;
}

export function emitGroup(schedule: Schedule, group: Group): Region {
  const { root, domain } = group;
  const members = group.members.toReversed();
  const purpose = { nodes: members.flatMap(({ nodes }) => nodes), isConstant: root.isConstant };
  const reduced = orderOf(widestSource(group).layout).filter((axis) => domain.axes.includes(axis));
  const free = orderOf(schedule.homes.get(root) ?? root.layout).filter((axis) => !reduced.includes(axis));
  const order = [...free, ...reduced];
  const isPlain = (region: Region): boolean =>
    hasPlainRows(expanded(region, domain.shape), order, reduced.length);
  const result = schedule.destination(root, order, isPlain);

  const sources = [...new Set(members.flatMap((member) => member.sources))].filter(
    (source) => !members.includes(source) && source.operation.kind !== "literal",
  );
  const regions = sources.map((source) => {
    const region = expanded(schedule.regionOf(source), domain.shape);
    return isPlain(region) ? region : copy(schedule, purpose, region, temporary(domain.shape, order));
  });
  const [output, ...loops] = mergedLoops([expanded(result, domain.shape), ...regions], order, free.length);
  const flops = members.reduce((sum, member) => sum + Math.max(member.size, member.sources[0].size), 0);
  schedule.add(purpose, "fused", flops, (use) => ({
    kind: "program",
    shape: output.shape,
    instructions: instructionsOf(root, domain, new Map(sources.map((source, i) => [source, loops[i]])), use),
    output: use(output),
  }));
  return result;
}

function widestSource({ members, domain, root }: Group): Term {
  return (
    members.flatMap((member) => member.sources).findLast(({ shape }) => sameShape(shape, domain.shape)) ??
    root
  );
}

function instructionsOf(
  root: Term,
  domain: Domain,
  sources: ReadonlyMap<Term, Region>,
  use: Use,
): Instruction[] {
  const instructions: Instruction[] = [];
  const known = { rows: new Map<Term, number>(), elements: new Map<Term, number>() };
  const isPerRow = (term: Term): boolean => !sameShape(term.shape, domain.shape);

  function valueOf(term: Term, perRow: boolean): number {
    const values = perRow ? known.rows : known.elements;
    const index = values.get(term) ?? instructions.push(instructionFor(term, perRow)) - 1;
    values.set(term, index);
    return index;
  }

  function instructionFor(term: Term, perRow: boolean): Instruction {
    const { operation } = term;
    const source = sources.get(term);
    if (source) return { op: "load", source: use(source), perRow };
    if (operation.kind === "literal") return { op: "literal", value: operation.value };
    if (!perRow && isPerRow(term)) return { op: "spread", args: [valueOf(term, true)] };
    if (operation.kind === "reduce") return { op: operation.name, args: [valueOf(operation.source, false)] };
    if (operation.kind !== "map") throw new Error(`A ${operation.kind} cannot be part of a fused group.`);
    return { op: operation.name, args: operation.args.map((arg) => valueOf(arg, perRow)), perRow };
  }

  valueOf(root, isPerRow(root));
  return instructions;
}
