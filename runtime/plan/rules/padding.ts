// Padding, as a concatenation with its borders.
import { concat, expand, literal, slice, type Term } from "../terms";
import { type Call, demand } from "./call";

/** A mirrored border is gathered one slice at a time. */
const WIDEST_REFLECTION = 32;

/** The parts of a border of that width, before the axis or after it. */
type Border = (x: Term, axis: number, width: number, isBefore: boolean) => Term[];

const BORDERS: Readonly<Record<string, Border>> = {
  reflect(x, axis, width, isBefore) {
    demand(width <= WIDEST_REFLECTION, "its mirrored border is very wide");
    const first = isBefore ? width : x.shape[axis] - 2;
    return Array.from({ length: width }, (_, at) => slice(x, axis, first - at, 1));
  },
  replicate: (x, axis, width, isBefore) => [
    expand(slice(x, axis, isBefore ? 0 : x.shape[axis] - 1, 1), x.shape.with(axis, width)),
  ],
  circular: (x, axis, width, isBefore) => [slice(x, axis, isBefore ? x.shape[axis] - width : 0, width)],
};

export function pad(call: Call, mode = String(call.value("mode") ?? "constant")): Term {
  const amounts = call.numbers(call.has("pad") ? "pad" : "padding");
  const isConstant = mode === "constant";
  demand(isConstant || amounts.every((amount) => amount >= 0), "it both crops and pads from the edges");
  const value = literal(call.number("value", 0));
  let result = call.self;
  for (let i = 0; i < amounts.length; i += 2) {
    const axis = result.rank - 1 - i / 2;
    const [before, after] = amounts.slice(i);
    const count = result.shape[axis] + Math.min(before, 0) + Math.min(after, 0);
    demand(count > 0, "it crops all of its input");
    const kept = slice(result, axis, Math.max(-before, 0), count);
    const border = (width: number, isBefore: boolean): Term[] => {
      if (width <= 0) return [];
      return isConstant
        ? [expand(value, kept.shape.with(axis, width))]
        : BORDERS[mode](kept, axis, width, isBefore);
    };
    result = concat([...border(before, true), kept, ...border(after, false)], axis);
  }
  return result;
}
