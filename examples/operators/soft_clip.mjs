// sconce run model.py --operators soft_clip.mjs
export default {
  "example::soft_clip(Tensor x, float limit) -> Tensor"({ dtype, shape, data }, limit) {
    if (dtype !== "float32") throw new Error(`x must be float32, not ${dtype}`);
    return { dtype, shape, data: data.map((value) => value / (1 + Math.abs(value) / limit)) };
  },
};
