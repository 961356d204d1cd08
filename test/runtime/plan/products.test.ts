import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { checkPlan, noAddon, random } from "./harness";

const upTo = (max: number) => fc.integer({ min: 1, max });

describe.skipIf(noAddon)("matrix products", () => {
  test("linear layers of any size", () => {
    const activations = fc.constantFrom("relu", "gelu", "tanh", "sigmoid");
    const check = (rows, depth, columns, activation) => {
      const kernels = checkPlan([random([2, rows, depth]), random([2, rows, columns])], (op, x, skip) =>
        op(
          activation,
          op("add.Tensor", op("linear", x, random([columns, depth], 0.1), random([columns])), skip),
        ),
      );
      expect(kernels).toEqual(["matmul"]);
    };
    fc.assert(fc.property(upTo(20), upTo(700), upTo(150), activations, check), { numRuns: 40, seed: 1 });
  });

  test("more rows than one block", () => {
    checkPlan([random([700, 40])], (op, x) => op("linear", x, random([70, 40])));
  });

  test("vectors, transposes and broadcast batches", () => {
    checkPlan([random([2, 1, 5, 7]), random([3, 7, 9]), random([7])], (op, a, b, v) => [
      op("matmul", a, b),
      op("matmul", op("transpose.int", b, 1, 2), op("transpose.int", a, 2, 3)),
      op("matmul", a, v),
      op("matmul", v, b),
      op("matmul", v, v),
      op("matmul", random([4, 7]), b),
      op("baddbmm", random([9]), random([3, 2, 7]), b, 0.5, 2),
      op("addmm", random([5, 1]), op("select.int", op("select.int", a, 0, 1), 0, 0), random([7, 4])),
    ]);
  });

  test("attention reads its heads in place and writes them side by side", () => {
    const kernels = checkPlan([random([2, 11, 24])], (op, x) => {
      const heads = op(
        "permute",
        op("view", op("linear", x, random([72, 24])), [2, 11, 3, 4, 6]),
        [2, 0, 3, 1, 4],
      );
      const mixed = op(
        "scaled_dot_product_attention",
        ...[0, 1, 2].map((i) => op("select.int", heads, 0, i)),
      );
      return op("linear", op("reshape", op("transpose.int", mixed, 1, 2), [2, 11, 24]), random([5, 24]));
    });
    expect(kernels).not.toContain("copy");
  });

  test("masked attention gives zeros for a row that sees nothing", () => {
    checkPlan([random([2, 3, 5, 8]), random([2, 3, 6, 8]), random([5, 1])], (op, q, k, mask) => [
      op("scaled_dot_product_attention", q, k, k, op("gt.Scalar", op("expand", mask, [5, 6]), 0)),
      op("scaled_dot_product_attention", q, k, k, random([5, 6])),
      op("scaled_dot_product_attention", q, k, k, null, 0, true),
    ]);
  });
});
