/** Recurrent layers, on whole batches and on packed sequences. */
import { toNumbers } from "../../values/data";
import { Tensor } from "../../values/tensor";
import type { Scalar } from "../../values/values";
import {
  add,
  call,
  cat,
  chunk,
  flatten,
  indices,
  linear,
  mul,
  relu,
  reshape,
  select,
  sigmoid,
  slice,
  stack,
  sub,
  tanh,
  transpose,
} from "../calls";
import { decomposition, type Definition, type Details, type Rules } from "../definition";
import { fail, filled, formatShape, requireRank, sameShape, shapeText, span, type Shape } from "../shapes";

type Mapping = (x: Tensor) => Tensor;

/** The linear maps of one layer in one direction. */
export interface CellWeights {
  readonly ofInput: Mapping;
  readonly ofHidden: Mapping;
  readonly projection?: Mapping;
}

/** One step, from the mapped input and the state to the next state, whose first tensor is the output. */
export type Cell = (input: Tensor, state: readonly Tensor[], weights: CellWeights) => Tensor[];

const plainCell =
  (activation: Mapping): Cell =>
  (input, [hidden], { ofHidden }) => [activation(add(input, ofHidden(hidden)))];

export const CELLS = {
  rnn_tanh: plainCell(tanh),
  rnn_relu: plainCell(relu),
  gru(input, [hidden], { ofHidden }) {
    const [x, h] = [input, ofHidden(hidden)].map((gates) => chunk(gates, 3, -1));
    const [reset, update] = [0, 1].map((gate) => sigmoid(add(x[gate], h[gate])));
    const candidate = tanh(add(x[2], mul(reset, h[2])));
    return [add(candidate, mul(update, sub(hidden, candidate)))];
  },
  lstm(input, [hidden, memory], { ofHidden, projection }) {
    const [admit, keep, candidate, emit] = chunk(add(input, ofHidden(hidden)), 4, -1);
    const next = add(mul(sigmoid(keep), memory), mul(sigmoid(admit), tanh(candidate)));
    const output = mul(sigmoid(emit), tanh(next));
    return [projection ? projection(output) : output, next];
  },
} satisfies Record<string, Cell>;

/** `rows` holds each step's batch in turn. A sequence that is absent from a step keeps its state. */
function sweep(
  cell: Cell,
  weights: CellWeights,
  rows: Tensor,
  batches: Shape,
  initial: Tensor[],
  backwards: boolean,
): Tensor[] {
  const inputs = call<Tensor[]>("split_with_sizes", weights.ofInput(rows), batches, 0);
  const outputs = new Array<Tensor>(batches.length);
  let state = initial;
  for (const step of backwards ? span(0, batches.length).reverse() : span(0, batches.length)) {
    const count = batches[step];
    const whole = count === batches[0];
    const before = state;
    const next = cell(inputs[step], whole ? before : before.map((part) => slice(part, 0, 0, count)), weights);
    outputs[step] = next[0];
    state = whole ? next : next.map((part, i) => cat([part, slice(before[i], 0, count)]));
  }
  return [cat(outputs), ...state];
}

type Settings<Weight> = [
  state: Tensor | Tensor[],
  weights: Weight[],
  hasBiases: boolean,
  layers: number,
  dropout: number,
  training: boolean,
  bidirectional: boolean,
];
/** Groups the weights that an operator is given into `count` cells. */
type WeightReader<Weight> = (weights: Weight[], count: number, hasBiases: boolean) => CellWeights[];

function runLayers<Weight>(
  cell: Cell,
  read: WeightReader<Weight>,
  data: Tensor,
  batches: Shape,
  ...[state, weights, hasBiases, layers, dropout, training, bidirectional]: Settings<Weight>
): Tensor[] {
  if (batches.length === 0) fail("A recurrent layer needs a sequence of at least one step.");
  const directions = bidirectional ? 2 : 1;
  const initial = [state].flat();
  const leading = [layers * directions, batches[0]];
  for (const part of initial)
    if (!sameShape(part.shape.slice(0, -1), leading))
      fail(
        `The hidden state of shape ${shapeText(part)} must begin with ${formatShape(leading)}: layers times directions, then the batch.`,
      );
  const cells = read(weights, leading[0], hasBiases);
  const finals: Tensor[][] = [];
  let rows = data;
  for (let layer = 0; layer < layers; layer++) {
    const input = layer > 0 && training ? call("dropout", rows, dropout, true) : rows;
    const sweeps = span(layer * directions, (layer + 1) * directions).map((at, direction) =>
      sweep(
        cell,
        cells[at],
        input,
        batches,
        initial.map((part) => select(part, 0, at)),
        direction === 1,
      ),
    );
    finals.push(...sweeps.map((results) => results.slice(1)));
    rows = bidirectional
      ? cat(
          sweeps.map(([output]) => output),
          1,
        )
      : sweeps[0][0];
  }
  return [rows, ...initial.map((_, part) => stack(finals.map((final) => final[part])))];
}

const WHILE_TRAINING: Details = { traits: ["random"], pureUnless: "train" };
const listOf = (counts: Tensor): number[] => Array.from(toNumbers(counts));

/** The overloads `name.input` and `name.data`. */
export function layerRules<Weight>(name: string, cell: Cell, read: WeightReader<Weight>): Rules {
  return {
    [`${name}.input`]: decomposition((input: Tensor, ...rest: [...Settings<Weight>, batchFirst: boolean]) => {
      requireRank(input, 3, "The input of a recurrent layer");
      const swapped = (x: Tensor): Tensor => (rest[7] ? transpose(x, 0, 1) : x);
      const steps = swapped(input);
      const [length, batch] = steps.shape;
      const [rows, ...state] = runLayers(
        cell,
        read,
        flatten(steps, 0, 1),
        filled(length, batch),
        ...(rest.slice(0, 7) as Settings<Weight>),
      );
      return [swapped(reshape(rows, [length, batch, rows.shape[1]])), ...state];
    }, WHILE_TRAINING),
    [`${name}.data`]: decomposition(
      (data: Tensor, batches: Tensor, ...settings: Settings<Weight>) =>
        runLayers(cell, read, data, listOf(batches), ...settings),
      WHILE_TRAINING,
    ),
  };
}

export function stepOnce(
  cell: Cell,
  input: Tensor,
  state: Tensor | Tensor[],
  weights: CellWeights,
): Tensor | Tensor[] {
  const next = cell(weights.ofInput(input), [state].flat(), weights);
  return state instanceof Tensor ? next[0] : next;
}

const affine =
  (weight: Tensor, bias: Tensor | null): Mapping =>
  (x) =>
    linear(x, weight, bias);

const floatWeights: WeightReader<Tensor> = (weights, count, hasBiases) => {
  const [each, plain] = [weights.length / count, hasBiases ? 4 : 2];
  if (each !== plain && each !== plain + 1)
    fail(`${weights.length} weights do not fit ${count} recurrent cells.`);
  return span(0, count).map((at) => {
    const own = weights.slice(at * each, (at + 1) * each);
    const [ofInput, ofHidden] = [0, 1].map((i) => affine(own[i], hasBiases ? own[i + 2] : null));
    return { ofInput, ofHidden, projection: each > plain ? affine(own[plain], null) : undefined };
  });
};

const floatCell = (cell: Cell): Definition =>
  decomposition(
    (
      input: Tensor,
      state: Tensor | Tensor[],
      inputWeight: Tensor,
      hiddenWeight: Tensor,
      inputBias: Tensor | null,
      hiddenBias: Tensor | null,
    ) =>
      stepOnce(cell, input, state, {
        ofInput: affine(inputWeight, inputBias),
        ofHidden: affine(hiddenWeight, hiddenBias),
      }),
  );

/** For each position, how many of the counts reach past it. It turns lengths into batch sizes, and back. */
const conjugate = (counts: Shape): number[] =>
  span(0, counts[0] ?? 0).map((at) => counts.filter((count) => count > at).length);

function pack(input: Tensor, given: Tensor, batchFirst: boolean): Tensor[] {
  const steps = batchFirst ? transpose(input, 0, 1) : input;
  const lengths = listOf(given);
  if (lengths.length !== steps.shape[1] || lengths[0] > steps.shape[0])
    fail(`The lengths ${formatShape(lengths)} do not fit the input of shape ${shapeText(input)}.`);
  if (lengths.some((length, i) => length < 1 || length > lengths[i - 1]))
    fail(
      "The lengths must be positive and in decreasing order. Pass enforce_sorted=False to have them sorted.",
    );
  const batches = conjugate(lengths);
  return [cat(batches.map((count, step) => slice(select(steps, 0, step), 0, 0, count))), indices(batches)];
}

function unpack(data: Tensor, given: Tensor, batchFirst: boolean, padding: Scalar, total: number): Tensor[] {
  const batches = listOf(given);
  if (total > 0 && total < batches.length)
    fail(`The total length ${total} is less than that of the longest sequence, ${batches.length}.`);
  const padded = (x: Tensor, length: number): Tensor =>
    call("constant_pad_nd", x, [...filled(2 * x.rank - 1, 0), length - x.shape[0]], padding);
  const steps = call<Tensor[]>("split_with_sizes", data, batches, 0).map((step) => padded(step, batches[0]));
  const result = padded(stack(steps), Math.max(total, batches.length));
  return [batchFirst ? transpose(result, 0, 1) : result, indices(conjugate(batches))];
}

export const RECURRENT: Rules = {
  ...Object.fromEntries(
    Object.entries<Cell>(CELLS).flatMap(([name, cell]) => [
      ...Object.entries(layerRules(name, cell, floatWeights)),
      [`${name}_cell`, floatCell(cell)],
    ]),
  ),
  _pack_padded_sequence: decomposition(pack),
  _pad_packed_sequence: decomposition(unpack),
};
