import { elementCount } from "#compiler/values/tensor";
import { packedSize } from "#native/format";
import { axesOf, expanded, hasDenseRows, reshaped, type Shape } from "../layout";
import { preparing, type Purpose, type Region, type Schedule, temporary } from "../schedule";
import type { MatmulOperation, Term } from "../terms";
import { conformed } from "./program";

/** From [batch…, depth…, N] to [batch…, panels]. */
export function packed(schedule: Schedule, purpose: Purpose, matrices: Region, batchRank: number): Region {
  return schedule.derive(matrices, `packed ${batchRank}`, () => {
    const { shape } = matrices;
    const size = packedSize(
      schedule.target.isa,
      elementCount(shape.slice(batchRank, -1)),
      shape[shape.length - 1],
    );
    const output = temporary([...shape.slice(0, batchRank), size]);
    schedule.add(purpose, "pack", 0, (use) => ({
      kind: "pack",
      input: use(matrices),
      batchRank,
      output: use(output),
    }));
    return output;
  });
}

/** An operand of `reader` under `shape`, with no gaps along its last axis. */
export function rowsOf(
  schedule: Schedule,
  operand: Term,
  reader: Term,
  shape: Shape,
  region = schedule.regionOf(operand),
): Region {
  return conformed(schedule, preparing(operand, reader), region, shape, hasDenseRows);
}

/** A term's place, and the same memory in the form in which a kernel writes it, if that has dense rows. */
export function destinationAs(
  schedule: Schedule,
  term: Term,
  order: readonly number[],
  form: (region: Region) => Region | undefined,
): { result: Region; output: Region } {
  const result = schedule.destination(term, order, (home) => {
    const output = form(home);
    return output !== undefined && hasDenseRows(output);
  });
  const output = form(result);
  if (!output) throw new Error("A kernel cannot write its own layout.");
  return { result, output };
}

export function emitMatmul(schedule: Schedule, term: Term, operation: MatmulOperation): Region {
  const { input, weight, bias, residual, activation } = operation;
  const [depth, columns] = weight.shape.slice(-2);
  // With one matrix of weights, the whole batch is just more rows.
  const batch = weight.rank === 2 ? [] : term.shape.slice(0, -2);
  const shape = [...batch, term.size / elementCount(batch) / columns, columns];
  const { result, output } = destinationAs(schedule, term, axesOf(term.shape), (region) =>
    reshaped(region, shape),
  );

  const rows = expanded(rowsOf(schedule, input, term, input.shape), term.shape.with(-1, depth));
  const panels = packed(schedule, preparing(weight, term), schedule.regionOf(weight), weight.rank - 2);
  const biases = bias && expanded(rowsOf(schedule, bias, term, [columns]), [...batch, columns]);
  const addends =
    residual && rowsOf(schedule, residual, term, shape, expanded(schedule.regionOf(residual), term.shape));
  schedule.add(term, "matmul", 2 * term.size * depth, (use) => ({
    kind: "gemm",
    input: use(rows),
    batchRank: batch.length,
    depthRank: 1,
    weights: use(expanded(panels, [...batch, ...panels.shape.slice(-1)])),
    bias: biases && use(biases),
    residual: addends && use(addends),
    activation,
    output: use(output),
  }));
  return result;
}
