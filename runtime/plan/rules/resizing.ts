// Resizing picks pixels, which a pool with windows of one pixel does.
import { tensorOf } from "#compiler/values/data";
import { type Tap, tapsAlong } from "../../portable/resizing";
import { axesOf } from "../layout";
import { constant, map, type Term } from "../terms";
import { type Call, demand, type Rules } from "./call";
import { everyPixel, picks, poolAxes } from "./pooling";

const SCALE_NAMES = [["scales"], ["scales_h", "scales_w"], ["scales_d", "scales_h", "scales_w"]];

function factorOf(call: Call, axis: number): number {
  if (call.has("scale_factors")) return call.numbers("scale_factors")[axis];
  return call.number(SCALE_NAMES[call.self.rank - 3][axis], 0);
}

const tapsOf = (call: Call, filter: "nearest" | "linear", axis: number, factor: number): Tap[][] =>
  tapsAlong(filter, call.self.shape[2 + axis], call.shape[2 + axis], call.flag("align_corners"), factor);

const spatialAxes = (call: Call): number[] => axesOf(call.shape.slice(2));

function nearest(call: Call): Term {
  const windows = spatialAxes(call).map((axis) => {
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
  return poolAxes("max", call.self, windows);
}

const linear = (call: Call): Term =>
  spatialAxes(call).reduceRight((image, axis) => {
    const [size, whole] = [call.shape[2 + axis], image.shape.slice(2).map(everyPixel)];
    if (size === image.shape[2 + axis]) return image;
    const lines = tapsOf(call, "linear", axis, factorOf(call, axis));
    const [low, high] = [0, 1].map((tap): [Term, Term] => [
      poolAxes("max", image, whole.with(axis, picks(lines.map((taps) => taps[tap][0])))),
      constant(
        tensorOf(
          "float32",
          whole.map(() => 1).with(axis, size),
          lines.map((taps) => taps[tap][1]),
        ),
      ),
    ]);
    return map("mulAdd", ...low, map("mul", ...high));
  }, call.self);

export const RESIZING_RULES: Rules = {
  "upsample_nearest1d upsample_nearest2d upsample_nearest3d": nearest,
  "upsample_linear1d upsample_bilinear2d upsample_trilinear3d": linear,
};
