/** The observer that quantization-aware training leaves in a model. */
import { tensorOf, toNumbers } from "../../../values/data";
import type { Tensor } from "../../../values/tensor";
import { add, amax, amin, call, clone, copyTo, full, moveDim, mul, reshape, sub, where } from "../../calls";
import { decomposition, type Rules } from "../../definition";
import { affineCovering } from "./tensors";

const isOn = (flag: Tensor): boolean => call<boolean>("is_nonzero", flag);

/** A range that has seen nothing yet is infinite, or empty if it is per channel. */
function follow(running: Tensor, seen: Tensor, rate: number): void {
  if (running.numel === 0) copyTo(call("resize_", running, seen.shape), full([], Infinity, running.dtype));
  const latest = reshape(seen, running.shape);
  copyTo(running, where(call("isinf", running), latest, add(running, mul(sub(latest, running), rate))));
}

function observeAndSimulate(
  x: Tensor,
  observes: Tensor,
  simulates: Tensor,
  least: Tensor,
  most: Tensor,
  scale: Tensor,
  zeroPoint: Tensor,
  rate: number,
  low: number,
  high: number,
  axis: number,
  perChannel: boolean,
  symmetric: boolean,
): Tensor {
  if (!x.storage.hasData) return clone(x);
  if (isOn(observes)) {
    const rows = perChannel ? reshape(moveDim(x, axis, 0), [x.shape.at(axis) ?? 1, -1]) : reshape(x, [1, -1]);
    follow(least, amin(rows, 1), rate);
    follow(most, amax(rows, 1), rate);
    if (perChannel) for (const part of [scale, zeroPoint]) call("resize_", part, least.shape);
  }
  if (!isOn(simulates)) return clone(x);
  const tops = toNumbers(most);
  const maps = Array.from(toNumbers(least), (bottom, i) =>
    affineCovering([bottom, tops[i]], low, high, symmetric),
  );
  copyTo(
    scale,
    tensorOf(
      scale.dtype,
      scale.shape,
      maps.map((map) => map.scale),
    ),
  );
  copyTo(
    zeroPoint,
    tensorOf(
      zeroPoint.dtype,
      zeroPoint.shape,
      maps.map((map) => map.zeroPoint),
    ),
  );
  return perChannel
    ? call("fake_quantize_per_channel_affine", x, scale, zeroPoint, axis, low, high)
    : call("fake_quantize_per_tensor_affine", x, maps[0].scale, maps[0].zeroPoint, low, high);
}

export const OBSERVER: Rules = { fused_moving_avg_obs_fake_quant: decomposition(observeAndSimulate) };
