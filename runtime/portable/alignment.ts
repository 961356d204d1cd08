/** The forward pass of connectionist temporal classification. */
import type { Shape } from "#compiler/operators/shapes";
import type { KernelTable } from "#compiler/operators/tensor-dispatcher";
import { storeNumbers, toNumbers } from "#compiler/values/data";
import type { Tensor } from "#compiler/values/tensor";
import { checkedIndex } from "./access";

function logSum(a: number, b: number, c = -Infinity): number {
  const top = Math.max(a, b, c);
  return top === -Infinity ? top : top + Math.log(Math.exp(a - top) + Math.exp(b - top) + Math.exp(c - top));
}

function align(
  [losses, table]: Tensor[],
  scores: Tensor,
  targets: Tensor,
  lengths: Shape,
  targetLengths: Shape,
  blank: number,
): void {
  const [[steps, batch, classes], width] = [scores.shape, table.shape[2]];
  const [chances, labels] = [toNumbers(scores), toNumbers(targets)];
  const paths = new Float64Array(table.numel).fill(-Infinity);
  let next = 0;
  const totals = targetLengths.map((count, sample) => {
    const first = targets.rank === 2 ? sample * targets.shape[1] : (next += count) - count;
    // The labels with a blank around each.
    const states = Array.from({ length: 2 * count + 1 }, (_, i) =>
      i % 2 ? checkedIndex(labels[first + (i >> 1)], classes, 2) : blank,
    );
    let before = states.map((_, i) => (i === 0 ? 0 : -Infinity));
    for (let step = 0; step < lengths[sample]; step++) {
      const last = before;
      before = states.map(
        (label, i) =>
          logSum(
            last[i],
            last[i - 1] ?? -Infinity,
            i > 1 && label !== states[i - 2] ? last[i - 2] : -Infinity,
          ) + chances[(step * batch + sample) * classes + label],
      );
      paths.set(before, (sample * steps + step) * width);
    }
    return -logSum(before[2 * count], before[2 * count - 1] ?? -Infinity);
  });
  storeNumbers(losses, totals);
  storeNumbers(table, paths);
}

export const ALIGNMENT: KernelTable = { _ctc_loss: align };
