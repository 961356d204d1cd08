// The readers of text, on damaged copies of our own files. Each gives a result or its own kind of error.
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { IrSyntaxError, parseGraph } from "#compiler/ir/parse";
import { printGraph } from "#compiler/printers/ir-text";
import { parseSchema, SchemaSyntaxError } from "#compiler/schemas/parse";
import { printSchema } from "#compiler/schemas/print";
import { overloadsOf } from "#compiler/schemas/registry";
import { PERFORMERS } from "#runtime/session/perform";
import { checkText } from "../analysis/support";
import { edits, mutate, settings } from "./mutation";

const TOKEN = /\s+|[\p{L}\p{N}_]+|[^]/gu;

/** Whole tokens are moved, which gets past the lexer far more often than bytes do. */
function withTokensChanged(text, changes) {
  const tokens = text.match(TOKEN);
  for (const { at, from, kind } of changes) {
    const other = tokens[from % tokens.length];
    const isAlike = (token) =>
      /^\w/.test(token) === /^\w/.test(other) && /^\s/.test(token) === /^\s/.test(other);
    const here =
      kind === 0
        ? at % tokens.length
        : tokens.findIndex((token, index) => index >= at % tokens.length && isAlike(token));
    tokens.splice(here, 1, ...(kind === 0 ? [] : [other]));
  }
  return tokens.join("");
}

function fuzz(texts, use, times = 1) {
  const property = fc.property(fc.constantFrom(...texts), edits, fc.nat(3), (text, changes, way) => {
    use(way === 0 ? mutate(text, changes).toString() : withTokensChanged(text, changes));
  });
  fc.assert(property, { ...settings, numRuns: times * settings.numRuns });
}

const refusedBy = (kind, read) => (text) => {
  try {
    read(text);
  } catch (error) {
    if (!(error instanceof kind)) throw error;
  }
};

test("schemas", () => {
  const schemas = ["aten::conv2d", "aten::sort", "aten::div_", "aten::lstm", "aten::to"].flatMap((name) =>
    overloadsOf(name),
  );
  fuzz(
    schemas.map((schema) => printSchema(schema)),
    refusedBy(SchemaSyntaxError, (text) => printSchema(parseSchema(text))),
    20,
  );
});

test("IR text", async () => {
  const graphOf = async ([path, expression]) =>
    (await PERFORMERS.graph({ model: { kind: "expression", path, expression }, stage: "fused" }, () => {}))
      .text;
  const texts = [
    await graphOf(["examples/recurrent.py", "layer"]),
    await graphOf(["examples/activation.py", "gate"]),
  ];
  fuzz(
    texts,
    refusedBy(IrSyntaxError, (text) => printGraph(parseGraph(text))),
    10,
  );
});

test("Python, from the lexer to the compiler", () => {
  const names = ["activation", "attention", "compiled", "mistakes", "recurrent"];
  fuzz(
    names.map((name) => readFileSync(`examples/${name}.py`, "utf8")),
    (text) => {
      const { diagnostics } = checkText(text);
      expect(
        diagnostics.filter(({ message, line }) => !(line >= 1) || /undefined\b(?!-)|\[object /.test(message)),
      ).toEqual([]);
    },
    3,
  );
});
