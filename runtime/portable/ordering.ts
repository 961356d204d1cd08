import { sizeAt, span } from "#compiler/operators/shapes";
import type { KernelTable } from "#compiler/operators/tensor-dispatcher";
import { contiguous } from "#compiler/values/copy";
import { storeNumbers, toNumbers } from "#compiler/values/data";
import { resultType } from "#compiler/values/promotion";
import type { Tensor } from "#compiler/values/tensor";
import { checkedIndex, comparable, produce } from "./access";
import { alongDim, pickFromRows } from "./reductions";

type Value = number | bigint;

/** NaN counts as the greatest value. */
const compare = (a: Value, b: Value): number =>
  a < b ? -1 : a > b ? 1 : Number(Number.isNaN(a)) - Number(Number.isNaN(b));

/** The places of a row's elements in rising or falling order. Equal elements keep theirs. */
const sortedPlaces = (values: ArrayLike<Value>, start: number, length: number, direction = 1): number[] =>
  span(0, length).sort((a, b) => direction * compare(values[start + a], values[start + b]));

function argsort(result: Tensor, self: Tensor, _stable: boolean, dim: number, descending: boolean): void {
  const [values, length] = [comparable(alongDim(self, dim)), sizeAt(self, dim)];
  produce(alongDim(result, dim), (out) => {
    for (let start = 0; start < out.length; start += length)
      out.set(sortedPlaces(values, start, length, descending ? -1 : 1), start);
  });
}

/** The least of the most frequent values, at its last place. */
function mode([result, indices]: Tensor[], self: Tensor, dim: number): void {
  const [rows, length] = [alongDim(self, dim), sizeAt(self, dim)];
  const values = comparable(rows);
  const places = new Float64Array(result.numel).map((_, row) => {
    const order = sortedPlaces(values, row * length, length);
    let [best, longest, run] = [0, 0, 0];
    order.forEach((place, i) => {
      run = i > 0 && values[row * length + place] === values[row * length + order[i - 1]] ? run + 1 : 1;
      if (run > longest) [best, longest] = [place, run];
    });
    return best;
  });
  storeNumbers(indices, places);
  pickFromRows(result, rows, places, 1);
}

function searchSorted(
  result: Tensor,
  sequence: Tensor,
  self: Tensor,
  _narrow: boolean,
  right: boolean,
  side: string | null,
  sorter: Tensor | null,
): void {
  const dtype = resultType([sequence, self]);
  const [list, wanted] = [sequence, self].map((tensor) => comparable(contiguous(tensor, dtype)));
  const [length, order] = [sizeAt(sequence, -1), sorter && toNumbers(sorter)];
  const passesEqual = right || side === "right";
  produce(result, (out) =>
    out.forEach((_, i) => {
      const start = sequence.rank === 1 ? 0 : Math.floor(i / sizeAt(self, -1)) * length;
      let [low, high] = [0, length];
      while (low < high) {
        const middle = (low + high) >> 1;
        const value =
          list[start + (order ? checkedIndex(order[start + middle], length, sequence.rank - 1) : middle)];
        const verdict = Number.isNaN(wanted[i]) ? -1 : compare(value, wanted[i]);
        if (verdict < 0 || (passesEqual && verdict === 0)) low = middle + 1;
        else high = middle;
      }
      out[i] = low;
    }),
  );
}

export const ORDERING: KernelTable = { argsort, mode, searchsorted: searchSorted };
