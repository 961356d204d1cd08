import { describe, expect, test } from "vitest";
import { check, checkUnchanged, ir, simplified } from "./helpers";

const unrolled = (graph) => simplified(graph, { unroll: true });
const shapes = (graph) => graph.outputs.map(({ type }) => type.shape);

describe("peepholes", () => {
  test("dropout outside training and a second relu go", () =>
    check(
      simplified,
      `graph(%x : Tensor):
        %a : Tensor = aten::relu(%x)
        %b : Tensor = aten::dropout(%a, 0.5, False)
        %c : Tensor = aten::relu(%b)
        return (%c)`,
      `%a = aten::relu(%x)\nreturn (%a)`,
    ));

  test("a second relu stays when the first result is seen too", () =>
    checkUnchanged(
      simplified,
      `graph(%x : Tensor):
        %a : Tensor = aten::relu(%x)
        %b : Tensor = aten::relu(%a)
        return (%a, %b)`,
    ));

  test("a check that has passed is not made again", () => {
    const guard = `= prim::If(%bad)
      block0():
        = prim::RaiseException("no", None)
        -> ()
      block1():
        -> ()`;
    const graph = ir(`graph(%bad : bool):\n${guard}\n${guard}\nreturn (%bad)`);
    simplified(graph);
    expect(graph.nodes().filter(({ kind }) => kind === "prim::If")).toHaveLength(1);
  });

  test("a traced convolution and addmm take their plain forms", () =>
    check(
      simplified,
      `graph(%x : Float(1, 2, 4, 4), %rows : Float(5, 3)):
        %w : Float(3, 2, 1, 1) = prim::Constant[value=<Tensor>]()
        %m : Float(3, 7) = prim::Constant[value=<Tensor>]()
        %b : Float(7) = prim::Constant[value=<Tensor>]()
        %y : Tensor = aten::_convolution(%x, %w, None, [1, 1], [0, 0], [1, 1], False, [0, 0], 1, False, False, True, True)
        %z : Tensor = aten::addmm(%b, %rows, %m, 1, 1)
        return (%y, %z)`,
      `%y = aten::conv2d(%x, Float(3, 2, 1, 1), None, [1, 1], [0, 0], [1, 1], 1)
       %z = aten::linear(%rows, Float(7, 3), Float(7))
       return (%y, %z)`,
    ));
});

describe("lists", () => {
  test("each reader sees the items of its own moment", () =>
    check(
      simplified,
      `graph(%x : Tensor, %y : Tensor):
        %list : Tensor[] = prim::ListConstruct(%x)
        %a : Tensor = aten::cat(%list, 0)
        %1 : Tensor[] = aten::append(%list, %y)
        %b : Tensor = aten::cat(%list, 0)
        %last : Tensor = aten::__getitem__(%list, -1)
        return (%a, %b, %last)`,
      `%list = prim::ListConstruct(%x)
       %a = aten::cat(%list, 0)
       %list.1 = prim::ListConstruct(%x, %y)
       %b = aten::cat(%list.1, 0)
       return (%a, %b, %y)`,
    ));

  test("a list that a branch changes is left alone", () =>
    checkUnchanged(
      simplified,
      `graph(%c : bool):
        %list : int[] = prim::ListConstruct(1)
        = prim::If(%c)
          block0():
            %1 : int[] = aten::append(%list, 2)
            -> ()
          block1():
            -> ()
        %n : int = aten::len(%list)
        return (%n)`,
    ));

  test("a list inside another is changed where it is", () =>
    checkUnchanged(
      simplified,
      `graph(%n : int):
        %inner : int[] = prim::ListConstruct()
        %outer : int[][] = prim::ListConstruct()
        %1 : int[][] = aten::append(%outer, %inner)
        %2 : int[] = aten::append(%inner, %n)
        return (%outer)`,
    ));
});

describe("shapes", () => {
  test("sizes become constants, and give the next shape in the same sweep", () => {
    const graph = ir(`graph(%x : Float(2, 3, 4)):
      %size : int[] = aten::size(%x)
      %1 : int = aten::pop(%size, -1)
      %2 : int[] = aten::append(%size, 2)
      %3 : int[] = aten::append(%size, -1)
      %y : Tensor = aten::view(%x, %size)
      %parts : Tensor[] = aten::chunk(%y, 2, 1)
      %a : Tensor, %b : Tensor = prim::ListUnpack(%parts)
      return (%a, %b)`);
    simplified(graph);
    expect(shapes(graph)).toEqual([
      [2, 2, 2, 2],
      [2, 1, 2, 2],
    ]);
  });

  test("a carried tensor keeps its shape only if the body keeps it", () => {
    const graph = ir(`graph(%x : Float(2, 3), %n : int):
      %a : Tensor, %b : Tensor = prim::Loop(%n, True, %x, %x)
        block0(%i : int, %same : Tensor, %growing : Tensor):
          %p : Tensor = aten::tanh(%same)
          %both : Tensor[] = prim::ListConstruct(%growing, %same)
          %q : Tensor = aten::cat(%both, 0)
          -> (True, %p, %q)
      return (%a, %b)`);
    simplified(graph);
    expect(shapes(graph)).toEqual([[2, 3], undefined]);
  });

  test("a tensor that is reshaped in place has no fixed shape", () =>
    checkUnchanged(
      simplified,
      `graph(%x : Float(2, 3)):
        %y : Tensor = aten::neg(%x)
        %1 : Tensor = aten::unsqueeze_(%y, 0)
        %rank : int = aten::dim(%y)
        return (%rank)`,
    ));

  test("a mismatch names its operands, unless it lies on a branch that may not run", () => {
    const found = [];
    const graph = ir(`graph(%x : Float(2, 3), %c : bool):
      = prim::If(%c)
        block0():
          %1 : Tensor = aten::matmul(%x, %x)
          -> ()
        block1():
          -> ()
      %y : Tensor = aten::neg(%x)
      %z : Tensor = aten::mm(%x, %y)
      return (%z)`);
    simplified(graph, { report: (mismatch) => found.push(mismatch) });
    expect(found).toMatchObject([
      {
        node: { kind: "aten::mm" },
        operands: [
          { name: "self", shape: [2, 3], input: "x" },
          { name: "mat2", shape: [2, 3] },
        ],
      },
    ]);
  });
});

describe("unrolling", () => {
  const loop = (proceed) => `graph(%x : Float(2, 3), %c : bool):
    %rows : Tensor[] = prim::ListConstruct()
    %n : int = aten::size(%x, 0)
    = prim::Loop(%n, True)
      block0(%i : int):
        %row : Tensor = aten::select(%x, 0, %i)
        %1 : Tensor[] = aten::append(%rows, %row)
        -> (${proceed})
    %y : Tensor = aten::stack(%rows, 0)
    return (%y)`;

  test("a loop over an axis becomes straight code", () =>
    check(
      unrolled,
      loop("True"),
      `%row = aten::select(%x, 0, 0)
       %row.1 = aten::select(%x, 0, 1)
       %rows = prim::ListConstruct(%row, %row.1)
       %y = aten::stack(%rows, 0)
       return (%y)`,
    ));

  test("a loop that may break stays", () => {
    const graph = ir(loop("%c"));
    unrolled(graph);
    expect(graph.nodes().map(({ kind }) => kind)).toContain("prim::Loop");
  });
});
