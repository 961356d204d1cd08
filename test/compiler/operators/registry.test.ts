import { expect, test } from "vitest";
import { flopsOf } from "#compiler/operators/flops";
import { qualified } from "#compiler/operators/keys";
import { expand, operatorOf, ruleEntries } from "#compiler/operators/registry";
import { RULES } from "#compiler/operators/rules/all";
import { TensorDispatcher } from "#compiler/operators/tensor-dispatcher";
import { operatorNames, overloadsOf, schemaById } from "#compiler/schemas/registry";
import { Tensor } from "#compiler/values/tensor";
import { PORTABLE_KERNELS } from "#runtime/portable/kernels";

const operator = (id) => operatorOf(schemaById(id));
const meta = (...shape) => Tensor.meta("float32", shape);

test("each key of a rule names an overload, once", () => {
  const keys = RULES.flatMap(Object.keys)
    .flatMap((list) => list.split(" "))
    .map(qualified);
  expect(keys.filter((key, i) => keys.indexOf(key) !== i)).toEqual([]);
  const named = (key) =>
    key.endsWith(".*") ? overloadsOf(key.slice(0, -2)) : [schemaById(key) ?? []].flat();
  expect([...ruleEntries().keys()].filter((key) => !named(key).some(operatorOf))).toEqual([]);
});

test("primitives and portable kernels match one to one", () => {
  const wanted = new Set(
    operatorNames()
      .flatMap(overloadsOf)
      .flatMap((schema) => operatorOf(schema)?.kernel ?? []),
  );
  expect([...wanted].sort()).toEqual([...Object.keys(PORTABLE_KERNELS), "copy_"].sort());
});

test("traits follow from the rule and the schema", () => {
  expect([...operator("aten::add.Tensor").traits].sort()).toEqual(["elementwise", "pure"]);
  expect([...operator("aten::relu_").traits].sort()).toEqual(["aliases", "elementwise", "mutates"]);
  expect(operator("aten::add.out").functional.id).toBe("aten::add.Tensor");
  expect(operator("aten::dropout").pureUnless).toBe("train");
  expect(operator("aten::add.int")).toBeUndefined();
});

test("a decomposition expands one level through the given dispatcher", () => {
  const shapes = new TensorDispatcher({}, { checking: true });
  const seen = [];
  const recorder = { resolve: () => undefined, call: (id, args) => (seen.push(id), shapes.call(id, args)) };
  const result = expand(schemaById("aten::linear"), [meta(2, 3), meta(5, 3), meta(5)], recorder);
  expect(seen).toEqual(["aten::t", "aten::matmul", "aten::add.Tensor"]);
  expect(result.shape).toEqual([2, 5]);
});

test("FLOPs count a multiply-add as two", () => {
  expect(flopsOf(schemaById("aten::conv2d"), [meta(1, 3, 8, 8), meta(4, 3, 3, 3)])).toBe(2 * 4 * 36 * 27);
  expect(flopsOf(schemaById("aten::linear"), [meta(2, 3), meta(5, 3), meta(5)])).toBe(2 * 10 * 3 + 10);
});
