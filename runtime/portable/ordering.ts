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

/** A float32's rank among all floats and a place below this fit one double together. */
const PLACES = 2 ** 21;

/** Keys that rise with the wanted order. Sorting them needs no callback, which is many times faster. */
function packedKeys(row: Float32Array, direction: number): Float64Array {
  const bits = new Int32Array(row.buffer, row.byteOffset, row.length);
  const keys = new Float64Array(row.length);
  for (let i = 0; i < keys.length; i++) {
    const rank = Number.isNaN(row[i]) ? 2 ** 31 - 1 : bits[i] < 0 ? -(bits[i] & 0x7fffffff) : bits[i];
    keys[i] = (direction * rank + 2 ** 31) * PLACES + i;
  }
  return keys;
}

/** The least `count` keys, in order. It moves those that may be among them to the front, and sorts only those. */
function leastOf(keys: Float64Array, count: number): Float64Array {
  const room = 2 * count + 64;
  let [held, bar] = [0, Infinity];
  for (let i = 0; i < keys.length; i++) {
    if (keys[i] > bar) continue;
    keys[held++] = keys[i];
    if (held === room) [held, bar] = [count, keys.subarray(0, held).sort()[count - 1]];
  }
  return keys.subarray(0, held).sort().subarray(0, count);
}

/** The places of a row's first `count` elements in rising or falling order. Equal elements keep theirs. */
function sortedPlaces(
  values: ArrayLike<Value>,
  start: number,
  length: number,
  direction = 1,
  count = length,
): Float64Array {
  if (!(values instanceof Float32Array) || length > PLACES) {
    const places = span(0, length).sort((a, b) => direction * compare(values[start + a], values[start + b]));
    return Float64Array.from(places.slice(0, count));
  }
  const places = leastOf(packedKeys(values.subarray(start, start + length), direction), count);
  for (let i = 0; i < count; i++) places[i] -= Math.floor(places[i] / PLACES) * PLACES;
  return places;
}

/** For each row, the places of as many elements as `result` has there. */
function firstPlaces(result: Tensor, rows: Tensor, dim: number, descending: boolean): Float64Array {
  const [values, length, count] = [comparable(rows), sizeAt(rows, -1), sizeAt(result, dim)];
  const places = new Float64Array(result.numel);
  for (let row = 0; row * count < places.length; row++)
    places.set(sortedPlaces(values, row * length, length, descending ? -1 : 1, count), row * count);
  return places;
}

function argsort(result: Tensor, self: Tensor, _stable: boolean, dim: number, descending: boolean): void {
  storeNumbers(alongDim(result, dim), firstPlaces(result, alongDim(self, dim), dim, descending));
}

function topk(
  [result, indices]: Tensor[],
  self: Tensor,
  _count: number,
  dim: number,
  largest: boolean,
): void {
  const rows = contiguous(alongDim(self, dim));
  const places = firstPlaces(result, rows, dim, largest);
  storeNumbers(alongDim(indices, dim), places);
  pickFromRows(alongDim(result, dim), rows, places, sizeAt(result, dim));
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

export const ORDERING: KernelTable = { argsort, topk, mode, searchsorted: searchSorted };
