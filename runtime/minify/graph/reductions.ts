// The ways to make a tape smaller, in the order in which they are tried.
import { contiguousCopy } from "#compiler/values/copy";
import { tensorOf, toNumbers, toScalars } from "#compiler/values/data";
import { isFloat } from "#compiler/values/dtype";
import { Tensor } from "#compiler/values/tensor";
import type { ScriptValue } from "#compiler/values/values";
import { restride } from "#compiler/values/views";
import type { Lab } from "../../verify/lab";
import {
  type Leaf,
  type Operand,
  prefixOf,
  shortestPrefix,
  Slot,
  slotsRead,
  type Step,
  type Tape,
  tidied,
  withOperands,
} from "../../verify/tape";
import { holdsOddity } from "../../verify/values";
import type { Search } from "../search";

type Maker = () => Tape | undefined;

/** Above this, a search that removes one step at a time would take too long. */
const FEW_STEPS = 64;

export async function shrinkTape(search: Search<Tape>, lab: Lab): Promise<void> {
  await shortestPrefix(search.best, (prefix) => search.offer(prefix));
  await search.sweep(fewerOutputs);
  await search.sweep((tape) => [() => withoutDeadSteps(tape, false), () => withoutDeadSteps(tape, true)]);
  await cutHead(search, lab);
  for (let changed = true; changed;) {
    changed = await search.sweep((tape) => withoutSteps(tape, lab));
    if (search.best.steps.length > FEW_STEPS) break;
    for (const reduce of [plainInputs, defaultOperands, smallerShapes])
      changed = (await search.sweep(reduce)) || changed;
  }
  if (search.best.steps.length <= FEW_STEPS) await search.sweep(simplerValues);
}

function fewerOutputs(tape: Tape): Maker[] {
  return tape.outputs.length > 1
    ? tape.outputs.toReversed().map((slot) => () => ({ ...tape, outputs: [slot] }))
    : [];
}

/** The last step is where it fails, so that one stays. A write may reach a live value through a view. */
function withoutDeadSteps(tape: Tape, keepsWrites: boolean): Tape | undefined {
  const needed = new Set(tape.outputs);
  const isLive = (step: Step, fromEnd: number): boolean => {
    const live =
      fromEnd === 0 || (keepsWrites && step.writes) || step.results.some((slot) => needed.has(slot));
    if (live) for (const slot of slotsRead(step)) needed.add(slot);
    return live;
  };
  const steps = tape.steps.toReversed().filter(isLive).reverse();
  return steps.length < tape.steps.length ? tidied({ ...tape, steps }) : undefined;
}

/** What the steps from `from` up to `to` computed becomes inputs and literals. */
function replacedByValues(tape: Tape, from: number, to: number, lab: Lab): Tape | undefined {
  const rest = tape.steps.slice(to);
  const read = new Set([...rest.flatMap(slotsRead), ...tape.outputs]);
  const slots = tape.steps.slice(from, to).flatMap(({ results }) => results.filter((slot) => read.has(slot)));
  const values = lab.replay({ ...prefixOf(tape, to), outputs: slots });
  // A repro that starts from a NaN or an infinity would hide where that came from.
  if (
    slots.some((slot) => tape.outputs.includes(slot)) ||
    holdsOddity(values, "NaN") ||
    holdsOddity(values, "infinity")
  )
    return undefined;
  const leaves = new Map(tape.leaves);
  const literals = new Map<Operand, ScriptValue>();
  slots.forEach((slot, at) => {
    const value = values[at];
    if (value instanceof Tensor) leaves.set(slot, { tensor: value, isWeight: false });
    else literals.set(slot, value);
  });
  // A check that fails says little once its condition is a constant.
  if (literals.size > 0 && rest.some(({ guard }) => guard)) return undefined;
  const substitute = (operand: Operand): Operand =>
    literals.has(operand) ? { literal: literals.get(operand) ?? null } : operand;
  const steps = [...tape.steps.slice(0, from), ...rest.map((step) => withOperands(step, substitute))];
  const cut = tidied({ leaves, steps, outputs: tape.outputs });
  return withoutDeadSteps(cut, true) ?? cut;
}

/** Most faults lie in the last few steps, so those are tried alone first. */
async function cutHead(search: Search<Tape>, lab: Lab): Promise<void> {
  const tape = search.best;
  for (let kept = 1; kept < tape.steps.length; kept *= 2) {
    const candidate = replacedByValues(tape, 0, tape.steps.length - kept, lab);
    if (candidate && (await search.offer(candidate))) return;
  }
}

/** Halves, then quarters, and so on. */
function withoutSteps(tape: Tape, lab: Lab): Maker[] {
  const count = tape.steps.length - 1;
  const makers: Maker[] = [];
  const finest = Math.max(Math.floor(count / FEW_STEPS), 1);
  for (let size = count; size >= finest; size = size === 1 ? 0 : Math.ceil(size / 2))
    for (let from = 0; from < count; from += size)
      makers.push(() => replacedByValues(tape, from, Math.min(from + size, count), lab));
  return makers;
}

function withLeaves(tape: Tape, change: (leaf: Leaf, slot: Slot) => Leaf): Tape {
  return { ...tape, leaves: new Map([...tape.leaves].map(([slot, leaf]) => [slot, change(leaf, slot)])) };
}

const withLeaf = (tape: Tape, changed: Slot, part: Partial<Leaf>): Tape =>
  withLeaves(tape, (leaf, slot) => (slot === changed ? { ...leaf, ...part } : leaf));

/** A weight becomes an argument, and a view a tensor of its own. */
function plainInputs(tape: Tape): Maker[] {
  const leaves = [...tape.leaves];
  const hasWeights = leaves.some(([, { isWeight }]) => isWeight);
  return [
    () => (hasWeights ? withLeaves(tape, (leaf) => ({ ...leaf, isWeight: false })) : undefined),
    ...leaves.flatMap(([slot, { tensor, isWeight }]) => [
      () => (isWeight ? withLeaf(tape, slot, { isWeight: false }) : undefined),
      () => (tensor.isContiguous ? undefined : withLeaf(tape, slot, { tensor: contiguousCopy(tensor) })),
    ]),
  ];
}

/** An optional tensor, such as a bias, becomes None. */
function defaultOperands(tape: Tape): Maker[] {
  return tape.steps.flatMap((step, index) =>
    step.operands.map((operand, at) => () => {
      if (!(operand instanceof Slot) || step.node.schema?.parameters[at]?.type.kind !== "Optional")
        return undefined;
      const changed = { ...step, operands: step.operands.with(at, { literal: null }) };
      const cut = tidied({ ...tape, steps: tape.steps.with(index, changed) });
      return withoutDeadSteps(cut, true) ?? cut;
    }),
  );
}

/** `keeps` gives the first index and the new size of each axis that changes. */
function narrowed(
  tensor: Tensor,
  keeps: (size: number, axis: number) => readonly [number, number] | undefined,
): Tensor {
  const ranges = tensor.shape.map((size, axis) => keeps(size, axis) ?? [0, size]);
  if (
    tensor.quantization?.scheme === "channel" ||
    ranges.every(([, size], axis) => size === tensor.shape[axis])
  )
    return tensor;
  const offset = ranges.reduce((sum, [start], axis) => sum + start * tensor.strides[axis], tensor.offset);
  const view = restride(
    tensor,
    ranges.map(([, size]) => size),
    tensor.strides,
    offset,
  );
  return tensor.isContiguous ? contiguousCopy(view) : view;
}

function rangesFor(size: number): (readonly [start: number, size: number])[] {
  const half = size >> 1;
  const ranges = [
    [0, 1],
    [0, 2],
    [0, half],
    [half, size - half],
  ] as const;
  return ranges.filter(
    ([start, kept], at) =>
      kept > 0 && kept < size && ranges.findIndex((one) => one[0] === start && one[1] === kept) === at,
  );
}

/** All axes of one size together, with the literals that repeat it, and then each axis alone. */
function smallerShapes(tape: Tape): Maker[] {
  const sizes = new Set([...tape.leaves.values()].flatMap(({ tensor }) => tensor.shape));
  const together = [...sizes]
    .sort((a, b) => b - a)
    .flatMap((old) =>
      rangesFor(old).flatMap((range): Maker[] => {
        const cut = (): Tape =>
          withLeaves(tape, (leaf) => ({
            ...leaf,
            tensor: narrowed(leaf.tensor, (size) => (size === old ? range : undefined)),
          }));
        const resize = (value: ScriptValue): ScriptValue =>
          Array.isArray(value) ? value.map(resize) : value === BigInt(old) ? BigInt(range[1]) : value;
        const isRepeated = (operand: Operand): boolean =>
          "literal" in operand && [operand.literal].flat().includes(BigInt(old));
        const steps = tape.steps.map((step) =>
          withOperands(step, (operand) =>
            "literal" in operand ? { literal: resize(operand.literal) } : operand,
          ),
        );
        return [
          cut,
          () =>
            tape.steps.some(({ operands }) => operands.some(isRepeated)) ? { ...cut(), steps } : undefined,
        ];
      }),
    );
  const alone = [...tape.leaves].flatMap(([slot, { tensor }]) =>
    tensor.shape.flatMap((size, axis) =>
      rangesFor(size).map(
        (range) => () =>
          withLeaf(tape, slot, { tensor: narrowed(tensor, (_, at) => (at === axis ? range : undefined)) }),
      ),
    ),
  );
  const canNarrow = [...tape.leaves.values()].every(
    ({ tensor }) => tensor.quantization?.scheme !== "channel",
  );
  return canNarrow ? [...together, ...alone] : [];
}

/** The simplest first. Each leaf takes the first that still fails. */
const SIMPLER: readonly ((value: number, first: number) => number)[] = [
  () => 1,
  () => 0,
  (_, first) => Math.round(first),
  (value) => Math.round(value),
  (_, first) => first,
  (value) => Number(value.toPrecision(2)),
];

function simplerValues(tape: Tape): Maker[] {
  return [...tape.leaves].flatMap(([slot, { tensor }]) => {
    if (
      !tensor.isContiguous ||
      tensor.quantization ||
      tensor.numel === 0 ||
      tensor.dtype.startsWith("complex")
    )
      return [];
    const isExact =
      isFloat(tensor.dtype) || toScalars(tensor).every((one) => Number.isSafeInteger(Number(one)));
    const values = Float64Array.from(toNumbers(tensor));
    const simpler = (at: number): Tensor =>
      tensorOf(
        tensor.dtype,
        tensor.shape,
        values.map((value) => SIMPLER[at](value, values[0]) + 0),
      );
    const isAlready = (at: number): boolean =>
      toNumbers(simpler(at)).every((value, index) => Object.is(value, values[index]));
    const simplest = SIMPLER.findIndex((_, at) => isAlready(at));
    return SIMPLER.map(
      (_, at) => () =>
        isExact && (simplest < 0 || at < simplest)
          ? withLeaf(tape, slot, { tensor: simpler(at) })
          : undefined,
    );
  });
}
