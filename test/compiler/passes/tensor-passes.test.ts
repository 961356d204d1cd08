import { describe, expect, test } from "vitest";
import { constantNode } from "#compiler/ir/constants";
import { copyGraph } from "#compiler/ir/copy";
import { eliminateDeadCode } from "#compiler/passes/dead-code";
import { fuse } from "#compiler/passes/fusion";
import { batchLinearLayers } from "#compiler/passes/linear-batching";
import { removeMutation } from "#compiler/passes/mutation-removal";
import { foldWeights } from "#compiler/passes/weight-folding";
import { tensorOf, toNumbers } from "#compiler/values/data";
import { elementCount } from "#compiler/values/tensor";
import { Executor } from "#runtime/executor/executor";
import { check, checkUnchanged, dispatcher, expectBody, ir, simplified } from "./helpers";

const kinds = (graph) => graph.nodes().flatMap(({ kind }) => (kind === "prim::Constant" ? [] : kind));
const filled = (shape, seed) =>
  tensorOf(
    "float32",
    shape,
    Array.from({ length: elementCount(shape) }, (_, at) => 1.5 + Math.sin(seed + 3 * at)),
  );

describe("mutation removal", () => {
  const typed = (graph) => {
    simplified(graph);
    removeMutation(graph);
  };

  test("later readers of a temporary take the new result", () =>
    check(
      typed,
      `graph(%x : Float(2)):
        %y : Tensor = aten::neg(%x)
        %before : Tensor = aten::abs(%y)
        %1 : Tensor = aten::add_(%y, %x, 1)
        %2 : Tensor = aten::relu_(%y)
        return (%before, %y)`,
      `%y = aten::neg(%x)
       %before = aten::abs(%y)
       %1 = aten::add(%y, %x, 1)
       %2 = aten::relu(%1)
       return (%before, %2)`,
    ));

  test.each([
    ["an input", "%y : Tensor = aten::t(%x)"],
    [
      "a tensor with a view",
      "%y : Tensor = aten::neg(%x)\n%view : Tensor = aten::t(%y)\n= prim::Print(%view)",
    ],
    ["a narrower dtype", "%y : Tensor = aten::to(%x, 5, False, True, None)\n%2 : Tensor = aten::abs(%y)"],
  ])("a write to %s stays", (_, made) => {
    const graph = ir(`graph(%x : Float(2, 2)):\n${made}\n%1 : Tensor = aten::add_(%y, %x, 1)\nreturn (%y)`);
    typed(graph);
    expect(kinds(graph)).toContain("aten::add_");
  });

  test("a write in a loop to a tensor from outside stays", () =>
    checkUnchanged(
      typed,
      `graph(%x : Float(2), %n : int):
        %y : Tensor = aten::neg(%x)
        = prim::Loop(%n, True)
          block0(%i : int):
            %1 : Tensor = aten::add_(%y, %x, 1)
            -> (True)
        return (%y)`,
    ));
});

describe("weight folding", () => {
  /** Gives the constants data, folds, and compares the results before and after. */
  function folded(text) {
    const graph = ir(text);
    graph.nodes().forEach((node, seed) => {
      if (node.kind !== "prim::Constant" || !node.output.type.shape) return;
      node.attributes = constantNode(filled(node.output.type.shape, seed)).attributes;
    });
    simplified(graph);
    const run = () =>
      toNumbers(
        new Executor({ dispatcher }).compileGraph(copyGraph(graph))([
          filled(graph.inputs[0].type.shape, 0),
        ])[0],
      );
    const before = run();
    foldWeights(graph);
    eliminateDeadCode(graph);
    run().forEach((number, at) => expect(number / before[at]).toBeCloseTo(1, 4));
    return kinds(graph);
  }
  const constants = (shapes) =>
    Object.entries(shapes)
      .map(([name, shape]) => `%${name} : Float(${shape}) = prim::Constant[value=<Tensor>]()`)
      .join("\n");
  const statistics = { gain: 3, offset: 3, mean: 3, variance: 3 };
  const norm =
    "%z : Tensor = aten::batch_norm(%y, %gain, %offset, %mean, %variance, False, 0.1, 0.001, False)";

  test("batch norm, a scale and a shift go into a convolution", () => {
    expect(
      folded(`graph(%x : Float(1, 2, 3, 3)):
        ${constants({ w: "3, 2, 2, 2", scale: "1, 3, 1, 1", ...statistics })}
        %y : Tensor = aten::conv2d(%x, %w, None, [1, 1], [0, 0], [1, 1], 1)
        ${norm}
        %scaled : Tensor = aten::mul(%scale, %z)
        %shifted : Tensor = aten::sub(%scaled, 2.5, 1)
        return (%shifted)`),
    ).toEqual(["aten::conv2d"]);
  });

  test("a constant that varies along the width stays", () => {
    expect(
      folded(`graph(%x : Float(1, 2, 3, 3)):
        ${constants({ w: "3, 2, 1, 1", scale: 3 })}
        %y : Tensor = aten::conv2d(%x, %w, None, [1, 1], [0, 0], [1, 1], 1)
        %z : Tensor = aten::mul(%y, %scale)
        return (%z)`),
    ).toEqual(["aten::conv2d", "aten::mul"]);
  });

  test.each([
    ["2, 4", ["aten::linear"]],
    ["2, 3, 4", ["aten::linear", "aten::batch_norm"]],
  ])(
    "after a linear layer on Float(%s), batch norm folds only if it works on the features",
    (shape, left) => {
      expect(
        folded(`graph(%x : Float(${shape})):
        ${constants({ w: "3, 4", b: 3, ...statistics })}
        %y : Tensor = aten::linear(%x, %w, %b)
        ${norm}
        return (%z)`),
      ).toEqual(left);
    },
  );
});

test("one linear layer on every step becomes one product", () => {
  const graph = ir(`graph(%x : Float(2, 5, 3)):
    %w : Float(4, 3) = prim::Constant[value=<Tensor>]()
    %1 : Tensor = aten::select(%x, 0, 0)
    %a : Tensor = aten::linear(%1, %w, None)
    %2 : Tensor = aten::select(%x, 0, 1)
    %b : Tensor = aten::linear(%2, %w, None)
    %y : Tensor = aten::mul(%a, %b)
    return (%y)`);
  simplified(graph);
  batchLinearLayers(graph);
  eliminateDeadCode(graph);
  expectBody(
    graph,
    `%1 = aten::linear(%x, Float(4, 3), None)
     %a = aten::select(%1, 0, 0)
     %b = aten::select(%1, 0, 1)
     %y = aten::mul(%a, %b)
     return (%y)`,
  );
});

describe("fusion", () => {
  const groups = (text) => {
    const graph = ir(text);
    simplified(graph);
    fuse(graph);
    return graph
      .nodes()
      .flatMap(({ attributes: { fusion, subgraph } }) =>
        fusion ? { ...fusion, members: kinds(subgraph).join(" ").replaceAll("aten::", "") } : [],
      );
  };

  test("a convolution takes its residual and activation", () => {
    expect(
      groups(`graph(%x : Float(1, 2, 4, 4), %w : Float(2, 2, 1, 1)):
        %a : Tensor = aten::conv2d(%x, %w, None, [1, 1], [0, 0], [1, 1], 1)
        %b : Tensor = aten::add(%a, %x, 1)
        %c : Tensor = aten::relu(%b)
        %d : Tensor = aten::max_pool2d(%c, [2, 2], [2, 2], [0, 0], [1, 1], False)
        return (%d)`),
    ).toEqual([
      {
        kind: "convolution",
        members: "conv2d add relu",
        boundaries: [expect.stringContaining("`max_pool2d`")],
      },
    ]);
  });

  test("reductions along rows join elementwise operators, and others do not", () => {
    expect(
      groups(`graph(%x : Float(4, 8)):
        %e : Tensor = aten::exp(%x)
        %total : Tensor = aten::sum(%e, [-1], True, None)
        %y : Tensor = aten::div(%e, %total)
        %z : Tensor = aten::sum(%y, [0], True, None)
        return (%z)`),
    ).toEqual([
      { kind: "reduction", members: "exp sum div", boundaries: [expect.stringContaining("last axis")] },
    ]);
  });

  test("a read does not move past a write", () => {
    expect(
      groups(`graph(%x : Float(4)):
        %a : Tensor = aten::exp(%x)
        %b : Tensor = aten::neg(%a)
        %1 : Tensor = aten::zero_(%x)
        %c : Tensor = aten::sin(%b)
        return (%c)`),
    ).toEqual([
      {
        kind: "elementwise",
        members: "exp neg",
        boundaries: [expect.stringContaining("`zero_` may change")],
      },
    ]);
  });
});
