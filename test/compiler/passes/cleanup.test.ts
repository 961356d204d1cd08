import { describe, expect, test } from "vitest";
import { AliasAnalysis } from "#compiler/passes/analysis/aliases";
import { eliminateCommonSubexpressions } from "#compiler/passes/common-subexpressions";
import { poolConstants } from "#compiler/passes/constant-pooling";
import { propagateConstants } from "#compiler/passes/constant-propagation";
import { eliminateDeadCode } from "#compiler/passes/dead-code";
import { hoistLoopInvariants } from "#compiler/passes/loop-invariants";
import { check, checkUnchanged, dispatcher, ir } from "./helpers";

describe("alias analysis", () => {
  const written = (text) => {
    const graph = ir(text);
    const aliases = new AliasAnalysis(graph);
    const values = [...graph.inputs, ...graph.allNodes().flatMap((node) => node.outputs)];
    return values.filter((value) => value.name && aliases.isWritten(value)).map((value) => value.name);
  };

  test("a write reaches back through views, lists and branches", () => {
    expect(
      written(`graph(%x : Tensor, %c : bool):
        %a : Tensor = aten::neg(%x)
        %b : Tensor = aten::neg(%x)
        %other : Tensor = aten::neg(%x)
        %parts : Tensor[] = aten::chunk(%a, 2, 0)
        %part : Tensor = aten::__getitem__(%parts, 0)
        %either : Tensor = prim::If(%c)
          block0():
            -> (%part)
          block1():
            -> (%b)
        %1 : Tensor = aten::relu_(%either)
        return (%other)`),
    ).toEqual(["a", "b", "parts", "part", "either"]);
  });

  test("appending changes the list and not its items", () => {
    expect(
      written(`graph(%x : Tensor):
        %list : Tensor[] = prim::ListConstruct()
        %1 : Tensor[] = aten::append(%list, %x)
        return (%list)`),
    ).toEqual(["list"]);
  });

  test("inputs may be one tensor, and dropout may hand back its input", () => {
    expect(
      written(`graph(%x : Tensor, %y : Tensor):
        %kept : Tensor = aten::dropout(%x, 0.5, False)
        %1 : Tensor = aten::relu_(%kept)
        return (%y)`),
    ).toEqual(["x", "y", "kept"]);
  });

  test("batch norm in training writes its statistics", () => {
    const text = (training) => `graph(%x : Tensor):
      %mean : Tensor = aten::neg(%x)
      %1 : Tensor = aten::batch_norm(%x, None, None, %mean, None, ${training}, 0.1, 0.1, False)
      return (%1)`;
    expect([written(text("True")), written(text("False"))]).toEqual([["mean"], []]);
  });
});

describe("dead code", () => {
  test("keeps writes that can be seen and drops the others", () =>
    check(
      eliminateDeadCode,
      `graph(%x : Tensor):
        %unseen : Tensor = aten::neg(%x)
        %1 : Tensor = aten::relu_(%unseen)
        %y : Tensor = aten::abs(%x)
        %row : Tensor = aten::select(%y, 0, 0)
        %2 : Tensor = aten::zero_(%row)
        %3 : Tensor = aten::relu_(%x)
        return (%y)`,
      `%y = aten::abs(%x)
       %row = aten::select(%y, 0, 0)
       %1 = aten::zero_(%row)
       %2 = aten::relu_(%x)
       return (%y)`,
    ));

  test("drops a carried value that only feeds itself", () =>
    check(
      eliminateDeadCode,
      `graph(%n : int):
        %a : int, %b : int = prim::Loop(%n, True, 0, 1)
          block0(%i : int, %p : int, %q : int):
            %r : int = aten::add(%p, %i)
            %s : int = aten::mul(%q, 2)
            -> (True, %r, %s)
        return (%a)`,
      `%a = prim::Loop(%n, True, 0)
       block0(%i, %p):
       %r = aten::add(%p, %i)
       -> (True, %r)
       return (%a)`,
    ));
});

describe("constants", () => {
  const propagate = (graph) => propagateConstants(graph, { dispatcher });

  test("decide branches", () =>
    check(
      propagate,
      `graph(%x : Tensor):
        %c : bool = aten::lt(1, 2)
        %y : Tensor = prim::If(%c)
          block0():
            %z : Tensor = aten::neg(%x)
            -> (%z)
          block1():
            -> (%x)
        return (%y)`,
      `%z = aten::neg(%x)
       return (%z)`,
    ));

  test("a tensor is folded unless it is random, written or handed out", () =>
    check(
      propagate,
      `graph(%x : Tensor):
        %folded : Tensor = aten::ones([2], None, None, None, None)
        %random : Tensor = aten::rand([2], None, None, None, None)
        %written : Tensor = aten::ones([2], None, None, None, None)
        %returned : Tensor = aten::ones([2], None, None, None, None)
        %1 : Tensor = aten::addcmul_(%written, %folded, %random, 1)
        %2 : Tensor = aten::neg(%written)
        return (%2, %returned)`,
      `%random = aten::rand([2], None, None, None, None)
       %written = aten::ones([2], None, None, None, None)
       %returned = aten::ones([2], None, None, None, None)
       %1 = aten::addcmul_(%written, Float(2), %random, 1)
       %2 = aten::neg(%written)
       return (%2, %returned)`,
    ));

  test("a failure is left for run time", () =>
    checkUnchanged(propagate, `graph():\n %1 : int = aten::floordiv(1, 0)\n return (%1)`));

  test("pooling tells 0 from 0.0 and -0.0", () => {
    const graph = ir(`graph():
      %a : int = prim::Constant[value=0]()
      %b : float = prim::Constant[value=0.]()
      %c : float = prim::Constant[value=-0.]()
      %d : float = prim::Constant[value=0.]()
      return (%a, %b, %c, %d)`);
    poolConstants(graph);
    expect(graph.outputs.map((value) => value.name)).toEqual(["a", "b", "c", "b"]);
  });
});

describe("common subexpressions", () => {
  const twice = (between) => `graph(%x : Tensor):
    %a : Tensor = aten::neg(%x)
    ${between}
    %b : Tensor = aten::neg(%x)
    %c : Tensor = aten::mul(%a, %b)
    return (%c)`;

  test("are computed once", () =>
    check(
      eliminateCommonSubexpressions,
      twice(""),
      `%a = aten::neg(%x)\n%c = aten::mul(%a, %a)\nreturn (%c)`,
    ));

  test.each(["%x", "%a"])("stay apart when %s is written between them", (target) =>
    checkUnchanged(eliminateCommonSubexpressions, twice(`%1 : Tensor = aten::relu_(${target})`)),
  );

  test("stay apart when the caller gets both", () =>
    checkUnchanged(eliminateCommonSubexpressions, twice("").replace("return (%c)", "return (%a, %b)")));
});

describe("loop invariants", () => {
  const loop = (count) => `graph(%x : Tensor, %w : Tensor, %n : int):
    %y : Tensor = prim::Loop(${count}, True, %x)
      block0(%i : int, %h : Tensor):
        %square : Tensor = aten::mm(%w, %w)
        %next : Tensor = aten::mm(%h, %square)
        -> (True, %next)
    return (%y)`;

  test("move before a loop that is sure to run", () =>
    check(
      hoistLoopInvariants,
      loop("3"),
      `%square = aten::mm(%w, %w)
       %y = prim::Loop(3, True, %x)
       block0(%i, %h):
       %next = aten::mm(%h, %square)
       -> (True, %next)
       return (%y)`,
    ));

  test("stay where they could fail in a loop that never runs", () =>
    checkUnchanged(hoistLoopInvariants, loop("%n")));
});
