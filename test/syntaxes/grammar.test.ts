import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import oniguruma from "vscode-oniguruma";
import textmate, { type IGrammar } from "vscode-textmate";
import { beforeAll, expect, test } from "vitest";

const FILE = "syntaxes/torchscript-ir.tmLanguage.json";
let grammar: IGrammar | null;

beforeAll(async () => {
  await oniguruma.loadWASM(
    readFileSync(createRequire(import.meta.url).resolve("vscode-oniguruma/release/onig.wasm")),
  );
  const registry = new textmate.Registry({
    onigLib: Promise.resolve(oniguruma),
    loadGrammar: async () => textmate.parseRawGrammar(readFileSync(FILE, "utf8"), FILE),
  });
  grammar = await registry.loadGrammar("source.torchscript-ir");
});

/** Each coloured piece of a line, with the first two parts of its scope. */
function tokens(line: string) {
  return grammar
    ?.tokenizeLine(line, textmate.INITIAL)
    .tokens.filter(({ scopes }) => scopes.length > 1)
    .map(
      ({ startIndex, endIndex, scopes }) =>
        `${line.slice(startIndex, endIndex)} ${scopes[1].split(".", 2).join(".")}`,
    );
}

test.each([
  [
    "graph(%self : __torch__.a.Net,",
    ["graph keyword.control", "%self variable.other", "__torch__.a.Net entity.name"],
  ],
  [
    "%y.1 : Float(2, 3) = aten::add_(%x) # a.py:3:4",
    [
      "%y.1 variable.other",
      "Float support.type",
      "2 constant.numeric",
      "3 constant.numeric",
      "aten::add_ entity.name",
      "%x variable.other",
      "# a.py:3:4 comment.line",
    ],
  ],
  [
    "prim::Constant[value=-1.5e-05]()",
    ["prim::Constant entity.name", "value entity.other", "-1.5e-05 constant.numeric"],
  ],
  ['[name="a \\" # %b"]', ["name entity.other", '"a \\" # %b" string.quoted']],
  ["int[] = prim::Loop(", ["int support.type", "prim::Loop keyword.control"]],
  ["block0(): -> (%1)", ["block0 keyword.control", "-> keyword.control", "%1 variable.other"]],
  [
    "with prim::FusionGroup_12 = graph(",
    ["with keyword.control", "prim::FusionGroup_12 keyword.control", "graph keyword.control"],
  ],
  ["[value=<Tensor>]", ["value entity.other", "<Tensor> constant.language"]],
])("%s", (line, expected) => {
  expect(tokens(line)).toEqual(expected);
});
