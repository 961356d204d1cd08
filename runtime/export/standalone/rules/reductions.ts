// Reductions that give indices or work on integers.
import { isFloat } from "#compiler/values/dtype";
import { contiguousStrides, elementCount } from "#compiler/values/tensor";
import { axesOf } from "../../../plan/layout";
import type { Index, Loops } from "../code/loops";
import { cType, demand, type TensorOperand } from "../code/operands";
import type { Call, Rule, Rules } from "./call";

/** Loops over the rows of the first argument. `row` gets the place in the results, and a loop over one row. */
function byRows(
  call: Call,
  row: (loops: Loops, place: Index, along: (body: (index: Index, position: string) => void) => void) => void,
): void {
  const { shape } = call.self;
  const dims = call.numbers("dim").map((dim) => (dim + shape.length) % shape.length);
  demand(dims.length > 0 || !call.has("dim"), "its list of axes is empty");
  const isReduced = (axis: number): boolean => dims.length === 0 || dims.includes(axis);
  const keeps = call.number("keepdim") !== 0 || call.result.rank === shape.length;
  const [outer, inner] = [false, true].map((wanted) =>
    shape.map((size, axis) => (isReduced(axis) === wanted ? size : 1)),
  );
  const steps = contiguousStrides(inner);
  call.writer.loops((loops) =>
    loops.over(outer, (place) =>
      row(loops, keeps ? place : place.filter((_, axis) => !isReduced(axis)), (body) =>
        loops.over(inner, (within) => {
          const terms = axesOf(shape).flatMap((axis) =>
            inner[axis] > 1 ? [`${within[axis]} * ${steps[axis]}`] : [],
          );
          body(
            place.map((at, axis) => (isReduced(axis) ? within[axis] : at)),
            terms.join(" + ") || "0",
          );
        }),
      ),
    ),
  );
}

/** Floats are combined as doubles. */
const folding =
  (initial: string, sign: string, running = false): Rule =>
  (call) => {
    const result = call.allocate();
    const wide = isFloat(result.dtype) ? "float64" : result.dtype;
    if (elementCount(result.shape) === 0) return result;
    byRows(call, (loops, place, along) => {
      const total = loops.local(cType(wide), initial);
      along((index) => {
        loops.line(`${total} = ${total} ${sign} ${loops.read(call.self, index, result.dtype)};`);
        if (running) loops.line(`${loops.at(result, index)} = ${total};`);
      });
      if (!running) loops.line(`${loops.at(result, place)} = ${total};`);
    });
    return result;
  };

/** Of equal elements the first wins. */
const extreme =
  (order: "Above" | "Below", gives: "values" | "indices"): Rule =>
  (call) => {
    demand(!call.has("other"), "it compares two tensors of a dtype that has no native kernel");
    const results = call.results.map((result) => call.allocate(result));
    byRows(call, (loops, place, along) => {
      const [best, found] = [loops.local(cType(call.self.dtype), "{}"), loops.local("Index", "-1")];
      along((index, position) => {
        const value = loops.at(call.self, index);
        loops.line(
          `if (${found} < 0 || ${order}(${value}, ${best})) ${best} = ${value}, ${found} = ${position};`,
        );
      });
      results.forEach((result, at) =>
        loops.line(`${loops.at(result, place)} = ${gives === "indices" || at > 0 ? found : best};`),
      );
    });
    return results;
  };

/** By insertion, which suits the few that are usually wanted. A NaN counts as the largest. */
function topk(call: Call): TensorOperand[] {
  const [values, indices] = call.results.map((result) => call.allocate(result));
  const [axis, count, largest] = [call.axis("dim"), call.number("k"), call.number("largest") !== 0];
  demand(call.number("sorted") !== 0, "PyTorch gives unsorted results in an order of its own");
  if (count === 0) return [values, indices];
  const { self } = call;
  call.writer.loops((loops) =>
    loops.over(self.shape.with(axis, 1), (row) =>
      loops.over([self.shape[axis]], ([position]) => {
        const value = loops.local(cType(self.dtype), loops.at(self, row.with(axis, position)));
        const slot = loops.local("Index", `${position} < ${count} ? ${position} : ${count}`);
        const [here, before] = [slot, `${slot} - 1`].map((at) =>
          [values, indices].map((result) => loops.at(result, row.with(axis, at))),
        );
        const beats = largest ? `Above(${value}, ${before[0]})` : `Above(${before[0]}, ${value})`;
        loops.line(`for (; ${slot} > 0 && ${beats}; --${slot})`);
        loops.line(`  if (${slot} < ${count}) ${here[0]} = ${before[0]}, ${here[1]} = ${before[1]};`);
        loops.line(`if (${slot} < ${count}) ${here[0]} = ${value}, ${here[1]} = ${position};`);
      }),
    ),
  );
  return [values, indices];
}

export const REDUCTION_RULES: Rules = {
  sum: folding("0", "+"),
  prod: folding("1", "*"),
  any: folding("false", "||"),
  all: folding("true", "&&"),
  cumsum: folding("0", "+", true),
  cumprod: folding("1", "*", true),
  argmax: extreme("Above", "indices"),
  argmin: extreme("Below", "indices"),
  max: extreme("Above", "values"),
  min: extreme("Below", "values"),
  amax: extreme("Above", "values"),
  amin: extreme("Below", "values"),
  topk,
};
