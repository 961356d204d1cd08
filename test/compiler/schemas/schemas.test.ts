import { expect, test } from "vitest";
import { parseSchema } from "#compiler/schemas/parse";
import { printSchema } from "#compiler/schemas/print";
import { operatorNames, overloadsOf, schemaById, SchemaRegistry } from "#compiler/schemas/registry";

test("every name is found, and each schema survives printing", () => {
  expect(operatorNames().length).toBeGreaterThan(2000);
  for (const name of operatorNames()) {
    expect(overloadsOf(name).length, name).toBeGreaterThan(0);
    for (const schema of overloadsOf(name)) expect(parseSchema(printSchema(schema))).toEqual(schema);
  }
});

test("overloads keep the order in which TorchScript tries them", () => {
  const ids = overloadsOf("aten::add").map(({ id }) => id);
  expect(ids.slice(0, 2)).toEqual(["aten::add.Tensor", "aten::add.Scalar"]);
  expect(ids.at(-1)).toBe("aten::add");
  expect(["", "aten::ad", "zzz"].flatMap(overloadsOf)).toEqual([]);
});

test("parameters keep defaults, lengths, spellings and aliases", () => {
  expect(schemaById("aten::max_pool2d")?.parameters[3]).toMatchObject({ default: [0n, 0n], fixedLength: 2 });
  expect(schemaById("aten::zeros")?.parameters[1]).toMatchObject({
    type: { kind: "Optional", element: { kind: "int" } },
    declaredAs: "ScalarType",
    keywordOnly: true,
    default: null,
  });
  const split = schemaById("aten::split.Tensor");
  expect(split?.parameters[0].alias).toEqual({
    sets: ["a"],
    writes: false,
    escapes: true,
    onElements: false,
  });
  expect(split?.results[0].alias?.onElements).toBe(true);
});

test("a program's own operators stay in its registry", () => {
  const registry = new SchemaRegistry();
  registry.define(parseSchema("scale(Tensor! x, float by=2) -> ()", "mine"));
  expect(registry.schemaById("mine::scale")?.parameters).toMatchObject([
    { alias: { writes: true } },
    { default: 2 },
  ]);
  expect(registry.schemaById("aten::relu")).toBe(schemaById("aten::relu"));
  expect(overloadsOf("mine::scale")).toEqual([]);
});

test("a malformed schema names what was expected", () => {
  expect(() => parseSchema("a::b(Tensr x) -> Tensor")).toThrow("Expected a type but found 'Tensr'");
  expect(() => parseSchema("a::b(Tensor x)")).toThrow("Expected '->' but found the end");
});
