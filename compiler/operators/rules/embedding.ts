import { isIntegral } from "../../values/dtype";
import type { Tensor } from "../../values/tensor";
import {
  add,
  arange,
  call,
  cast,
  clamp,
  clone,
  div,
  eq,
  expandTo,
  full,
  gt,
  indexSelect,
  inFloat32,
  mul,
  reshape,
  slice,
  sub,
  unsqueeze,
  where,
  zeros,
} from "../calls";
import { decomposition, type Rules } from "../definition";
import { choose, fail, requireRank, sameShape, shapeText } from "../shapes";

function embedding(weight: Tensor, indices: Tensor): Tensor {
  requireRank(weight, 2, "The weight of an embedding");
  if (indices.dtype !== "int64" && indices.dtype !== "int32")
    fail(`The indices of an embedding must be int64 or int32, not ${indices.dtype}.`);
  return reshape(indexSelect(weight, 0, reshape(indices, [indices.numel])), [
    ...indices.shape,
    weight.shape[1],
  ]);
}

function renormalized(weight: Tensor, indices: Tensor, limit: number, order: number): Tensor {
  const used = call(
    "remainder.Scalar",
    cast(reshape(indices, [indices.numel]), "int64"),
    BigInt(weight.shape[0]),
  );
  const rows = embedding(weight, used);
  const norms = call("linalg_vector_norm", rows, order, [1], true);
  return call(
    "index_copy",
    weight,
    0,
    used,
    mul(rows, where(gt(norms, limit), div(limit, add(norms, 1e-7)), 1)),
  );
}

function embeddingBag(
  weight: Tensor,
  indices: Tensor,
  offsets: Tensor,
  _scaleGradient: boolean,
  mode: number,
  _sparse: boolean,
  sampleWeights: Tensor | null,
  hasLastOffset: boolean,
  padding: number | null = null,
): Tensor[] {
  const reduce = choose({ 0: "sum", 1: "mean", 2: "amax" }, mode, "mode of an embedding bag");
  requireRank(offsets, 1, "The offsets");
  if (!isIntegral(offsets.dtype)) fail(`The offsets must be integers, not ${offsets.dtype}.`);
  if (sampleWeights && (reduce !== "sum" || !sameShape(sampleWeights.shape, indices.shape)))
    fail(`Weights per sample need the mode 'sum' and the shape ${shapeText(indices)} of the indices.`);
  const flat = reshape(indices, [indices.numel]);
  const bags = offsets.numel - Number(hasLastOffset);
  const looked = embedding(weight, flat);
  const rows = sampleWeights ? mul(looked, reshape(sampleWeights, [flat.numel, 1])) : looked;
  const owners = sub(
    call("searchsorted.Tensor", cast(offsets, "int64"), arange(flat.numel), false, true),
    1n,
  );
  // Padding goes to one more bag, which is dropped.
  const bagOf =
    padding === null
      ? owners
      : where(eq(flat, BigInt(padding < 0 ? padding + weight.shape[0] : padding)), BigInt(bags), owners);
  const reduced = (values: Tensor, how: string): Tensor =>
    call(
      "scatter_reduce.two",
      zeros([bags + 1, values.shape[1]], values.dtype),
      0,
      expandTo(unsqueeze(bagOf, 1), values.shape),
      values,
      how,
      false,
    );
  const kept = (x: Tensor): Tensor => clone(slice(x, 0, 0, bags));
  const counts = reduced(full([flat.numel, 1], 1n, "int64"), "sum");
  const totals = reduced(rows, reduce === "amax" ? reduce : "sum");
  const sizes = reshape(kept(counts), [bags]);
  const winners = (): Tensor =>
    kept(
      reduced(
        where(
          eq(rows, indexSelect(totals, 0, bagOf)),
          cast(unsqueeze(flat, 1), "int64"),
          BigInt(weight.shape[0]),
        ),
        "amin",
      ),
    );
  return [
    kept(reduce === "mean" ? div(totals, clamp(counts, 1n)) : totals),
    owners,
    sizes,
    reduce === "amax" ? winners() : clone(sizes),
  ];
}

export const EMBEDDING: Rules = {
  embedding: decomposition(embedding),
  embedding_renorm: decomposition(renormalized),
  "embedding_bag embedding_bag.padding_idx": decomposition(inFloat32(embeddingBag)),
  "_embedding_bag _embedding_bag_forward_only": decomposition((...args: unknown[]) =>
    call("embedding_bag.padding_idx", ...args.slice(0, 8), args[8] === -1 ? null : args[8]),
  ),
};
