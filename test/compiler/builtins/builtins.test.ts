// Every expected value is PyTorch's.
import { expect, test } from "vitest";
import { findBuiltin } from "#compiler/builtins/builtins";
import { formatValue } from "#compiler/builtins/format";
import { ScriptError } from "#compiler/operators/dispatcher";
import { schemaById } from "#compiler/schemas/registry";
import { tensorOf } from "#compiler/values/data";
import { Complex, ScriptTuple } from "#compiler/values/values";

const call = (id, args) => findBuiltin(schemaById(id), {})(args);
const tuple = (...items) => new ScriptTuple(items);

test.each([
  ["aten::add.int", [2n ** 63n - 1n, 1n], -(2n ** 63n)],
  ["aten::floordiv.int", [-7n, 2n], -4n],
  ["aten::remainder.int", [7n, -3n], -2n],
  ["aten::remainder.float_int", [-7.25, 2n], 0.75],
  ["aten::divmod.int", [-7n, 2n], tuple(-4n, 1n)],
  ["aten::div.int", [1n, 0n], Infinity],
  ["aten::pow.int", [2n, -1n], 0.5],
  ["aten::round.float", [2.5], 2],
  ["aten::floor.float", [-2.5], -3n],
  ["aten::frexp", [8], tuple(0.5, 4n)],
  ["aten::add", [1n, 0.5], 1.5],
  ["aten::mul.complex_int", [new Complex(1, 2), 2n], new Complex(2, 4)],
  [
    "aten::div.complex",
    [new Complex(3e200, 4e200), new Complex(0, 2 ** 600)],
    new Complex(4e200 / 2 ** 600, -3e200 / 2 ** 600),
  ],
  ["aten::__range_length", [10n, 0n, -3n], 4n],
  ["aten::hex", [-255n], "-0xff"],
  ["aten::slice.t", [[1n, 2n, 3n], null, null, -2n], [3n, 1n]],
  ["aten::mul.right_", [2n, ["a"]], ["a", "a"]],
  ["aten::sorted.any", [[tuple(2n, "a"), tuple(1n, "b")]], [tuple(1n, "b"), tuple(2n, "a")]],
  ["prim::max.int_list", [[1n, 2n], [1n]], [1n, 2n]],
  ["aten::get.default_str", [new Map([["a", null]]), "a", 1n], null],
  [
    "aten::popitem.int",
    [
      new Map([
        [1n, "a"],
        [2n, "b"],
      ]),
    ],
    tuple(1n, "a"),
  ],
  ["aten::len.str", ["naïve"], 6n],
  ["aten::upper", ["naïve"], "NAïVE"],
  ["aten::find", ["abcabc", "c", 3n, -1n], 5n],
  ["aten::split.str", ["a,b,,c", ",", 2n], ["a", "b", ",c"]],
  ["aten::rsplit", ["a,b,,c", ",", 1n], ["a,b,", "c"]],
  ["aten::splitlines", ["a\r\nb\n", false], ["a", "", "b"]],
  ["aten::format", ["{} of {}", 1n, ["a"]], "1 of [a]"],
  ["aten::percentFormat", ["%d%% %e", 3n, 2.5], "3% 2.500000e+00"],
])("%s (%#)", (id, args, expected) => {
  expect(call(id, args)).toEqual(expected);
});

test.each([
  ["aten::floordiv.int", [1n, 0n]],
  ["aten::pow.int", [0n, -1n]],
  ["aten::ceil.float", [NaN]],
  ["aten::__getitem__.t", [[1n], -2n]],
  ["aten::__getitem__.Dict_str", [new Map(), "a"]],
  ["aten::Int.str", ["1.5"]],
  ["aten::format", ["{} {}", 1n]],
  ["aten::device", ["gpu"]],
])("%s fails as a script does", (id, args) => {
  expect(() => call(id, args)).toThrow(ScriptError);
});

test("a string that is cut inside a character joins up again", () => {
  const bytes = call("aten::list", ["é日"]);
  expect([bytes.length, call("aten::join", ["", bytes])]).toEqual([5, "é日"]);
});

test("tensor overloads are left to the dispatcher", () => {
  const ids = ["aten::add.Tensor", "aten::len.Tensor", "aten::index.Tensor", "aten::mul.Scalar", "aten::sum"];
  expect(ids.filter((id) => findBuiltin(schemaById(id), {}))).toEqual([]);
});

test.each([
  [[1, 0.1, 1e20, 1e-5, NaN], "[1., 0.10000000000000001, 1e+20, 1.0000000000000001e-05, nan]"],
  [tuple("a"), "(a,)"],
  [new Map([["a", new Complex(1, 2.5)]]), "{a: 1.+2.5j}"],
  [tensorOf("int64", [], [3n]), "3\n[ CPULongType{} ]"],
  [tensorOf("float32", [2], [0.001, 0.002]), "0.001 *\n 1.0000\n 2.0000\n[ CPUFloatType{2} ]"],
  [tensorOf("float32", [2], [1e-7, 1]), " 1.0000e-07\n 1.0000e+00\n[ CPUFloatType{2} ]"],
  [
    tensorOf("float32", [2, 2], [0.5, -1.25, 100, 3]),
    "   0.5000   -1.2500\n 100.0000    3.0000\n[ CPUFloatType{2,2} ]",
  ],
  [
    tensorOf("float32", [2, 2, 1], [0, 1, 2, 3]),
    "(1,.,.) = \n 0\n  1\n\n(2,.,.) = \n 2\n  3\n[ CPUFloatType{2,2,1} ]",
  ],
])("print writes case %# as TorchScript does", (value, text) => {
  expect(formatValue(value)).toBe(text);
});
