import { describe, expect, test } from "vitest";
import { parseGraph } from "#compiler/ir/parse";
import { verifyGraph } from "#compiler/ir/verify";
import { printGraph } from "#compiler/printers/ir-text";

const EVERYTHING = String.raw`graph(%x : Float(2, 3),
      %table : Dict(str, int?[]),
      %pair : NamedTuple(a : int, b : Tensor),
      %self : __torch__.Net):
  %4 : NoneType = prim::Constant()
  %yes : bool = prim::Constant[value=1]()
  %small : float = prim::Constant[value=1.0000000000000001e-05]()
  %low : float = prim::Constant[value=-inf]()
  %z : complex = prim::Constant[value=0.-1.5j]()
  %text : str = prim::Constant[value="a\n\"\001 # é"]()
  %sizes : int[] = prim::Constant[value=[1, -9223372036854775808]]()
  %empty : float[] = prim::Constant[value=annotate(List[float], [])]()
  %one : (int) = prim::Constant[value=(1,)]()
  %where : Device = prim::Constant[value="cuda:1"]()
  %n : int = prim::GetAttr[name="n"](%self)
  %found : bool = prim::isinstance[types=[int, str]](%n)
  %task : Future[Tensor] = prim::fork_0(%x)
  %y : Tensor = prim::Loop(%n, %yes, %x)
    block0(%i : int, %x.1 : Tensor):
       = prim::If(%yes)
        block0():
           = prim::Print(%text)
          -> ()
        block1():
          -> ()
      %x.2 : Tensor = aten::add(%x.1, %i, %n)
      -> (%yes, %x.2)
  return (%y)
with prim::fork_0 = graph(%w : Tensor):
  %v : Tensor = aten::neg(%w)
  return (%v)
`;

describe("IR text", () => {
  test("prints as it was read", () => {
    const graph = parseGraph(EVERYTHING);
    verifyGraph(graph);
    expect(printGraph(graph)).toBe(EVERYTHING);
  });

  test("operators get their overloads back", () => {
    const ids = parseGraph(EVERYTHING)
      .allNodes()
      .flatMap((node) => node.schema?.id ?? []);
    expect(ids).toEqual(["aten::add.Scalar"]);
  });

  test("names that PyTorch's parser refuses are changed", () => {
    const graph = parseGraph("graph(%a : int, %b : int, %c : int):\n return (%a)");
    ["größe", "self.in.0", "2d"].forEach((name, at) => (graph.inputs[at].name = name));
    expect(printGraph(graph).match(/%[^ )]+/g)).toEqual(["%gr__e", "%self._in.0", "%_2d", "%gr__e"]);
  });

  test.each([
    ["graph(%x : Tensor):\n  return (%y)", "2:13: %y is not defined"],
    ["graph(%x : Tensr):\n  return (%x)", "1:17: unknown type 'Tensr'"],
    ["graph(%x : str):\n  %y : Tensor = aten::relu(%x)\n  return (%y)", "no overload of aten::relu"],
    ["graph(%x : Tensor):\n", "2:1: expected a value"],
  ])("a fault is named with its place", (text, message) => expect(() => parseGraph(text)).toThrow(message));
});

describe("the verifier", () => {
  const branch = (first, result) =>
    parseGraph(`graph(%c : bool, %n : int):
      %y : int = prim::If(%c)
        block0():
          %inner : int = aten::neg(%n)
          -> (${first})
        block1():
          -> (%n)
      return (${result})`);

  test("refuses a value outside its block", () =>
    expect(() => verifyGraph(branch("%inner", "%inner"))).toThrow("uses %inner outside its scope"));

  test("refuses a branch of the wrong type", () =>
    expect(() => verifyGraph(branch("%c", "%y"))).toThrow(
      "has bool among its block results where int is needed",
    ));
});
