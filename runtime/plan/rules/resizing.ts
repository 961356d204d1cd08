// Resizing picks pixels, which a pool with windows of one pixel does.
import { tensorOf } from "#compiler/values/data";
import type { Windows } from "#native/format";
import { type Tap, tapsAlong } from "../../portable/resizing";
import { constant, map, pool, type Term } from "../terms";
import { type Call, demand, type Rules } from "./call";

const picks = (starts: readonly number[]): Windows => {
  const ones = starts.map(() => 1);
  return { starts, counts: ones, divisors: ones, dilation: 1 };
};
const all = (size: number): Windows => picks(Array.from({ length: size }, (_, at) => at));

function factorOf(call: Call, axis: number): number {
  if (call.has("scale_factors")) return call.numbers("scale_factors")[axis];
  return call.number(axis === 0 ? "scales_h" : "scales_w", 0);
}

const tapsOf = (call: Call, filter: "nearest" | "linear", axis: number, factor: number): Tap[][] =>
  tapsAlong(filter, call.self.shape[2 + axis], call.shape[2 + axis], call.flag("align_corners"), factor);

function nearest(call: Call): Term {
  const [rows, columns] = [0, 1].map((axis) => {
    const [scaled, plain] = [factorOf(call, axis), 0].map((factor) =>
      tapsOf(call, "nearest", axis, factor).map(([[at]]) => at),
    );
    const mayIgnoreFactor = [1, 2].includes(call.shape[2 + axis] / call.self.shape[2 + axis]);
    demand(
      !mayIgnoreFactor || scaled.join() === plain.join(),
      "its pixels depend on the layout of its input",
    );
    return picks(scaled);
  });
  return pool("max", call.self, rows, columns);
}

const bilinear = (call: Call): Term =>
  [1, 0].reduce((image, axis) => {
    const [size, other] = [call.shape[2 + axis], all(image.shape[3 - axis])];
    if (size === image.shape[2 + axis]) return image;
    const lines = tapsOf(call, "linear", axis, factorOf(call, axis));
    const [low, high] = [0, 1].map((tap): [Term, Term] => {
      const own = picks(lines.map((taps) => taps[tap][0]));
      const weights = lines.map((taps) => taps[tap][1]);
      return [
        axis === 0 ? pool("max", image, own, other) : pool("max", image, other, own),
        constant(tensorOf("float32", axis === 0 ? [size, 1] : [size], weights)),
      ];
    });
    return map("mulAdd", ...low, map("mul", ...high));
  }, call.self);

export const RESIZING_RULES: Rules = { upsample_nearest2d: nearest, upsample_bilinear2d: bilinear };
