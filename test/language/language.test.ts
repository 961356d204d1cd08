// The language as a list of cases. Whether each is accepted is what PyTorch 2.13 says of it.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { checkText, statuses } from "../analysis/support";

const HEAD = `import math, warnings, collections, enum, dataclasses, functools, typing
from collections import OrderedDict, namedtuple
from dataclasses import dataclass
from enum import Enum
from typing import *
import torch
import torch.nn.functional as F
from torch import Tensor, nn
`;
const HEAD_LINES = HEAD.split("\n").length - 1;
const PARAMETERS =
  "x: Tensor, y: Tensor, i: int, f: float, b: bool, s: str, li: List[int], lf: List[float], lt: List[Tensor], " +
  "ls: List[str], d: Dict[str, int], oi: Optional[int], ot: Optional[Tensor], t: Tuple[int, int], u: Union[int, str], a: Any";

const read = (name) =>
  readFileSync(new URL(`cases/${name}.txt`, import.meta.url), "utf8")
    .replaceAll("\r", "")
    .trimEnd();
/** `;;` parts the statements of a case. */
const block = (text, indent) =>
  text
    .split(";;")
    .filter((line) => line.trim())
    .map((line) => `${indent}${line.trim()}\n`)
    .join("");
const returning = (text) => text.replace(/^(.*;;)?\s*/, "$1 return ");

const asFunction = (text) => `@torch.jit.script\ndef fn(${PARAMETERS}):\n${block(returning(text), "    ")}`;
const asValue = (text) => `torch.jit.script(${text})\n`;
/** `||` parts the class body, `__init__` and `forward`. */
function asModule(text) {
  const [members, init, forward] = text.split("||");
  return (
    `class Net(nn.Module):\n${block(members, "    ")}    def __init__(self):\n        super().__init__()\n${block(init, "        ")}` +
    `    def forward(self, x):\n${block(returning(forward), "        ")}torch.jit.script(Net())\n`
  );
}

function errorsOf(source) {
  const report = checkText(HEAD + source);
  const errors = report.diagnostics.filter(({ severity }) => severity === "error");
  if (errors.length === 0) expect(new Set(statuses(report))).toEqual(new Set(["ok"]));
  return errors;
}

const FORMS = {
  tensors: asFunction,
  operators: asFunction,
  builtins: asFunction,
  statements: asFunction,
  functional: asFunction,
  modules: asModule,
  layers: asValue,
};

describe.each(Object.keys(FORMS))("%s", (name) => {
  test.each(read(name).split("\n"))("%s", (line) => {
    const [text, expected] = line.split("  # ");
    const found = new Set(errorsOf(FORMS[name](text)).map(({ code }) => code));
    expect([...found].sort().join(" ") || "ok").toBe(expected);
  });
});

test.each(read("programs").split("\n\n---\n\n"))("program %#", (source) => {
  const marked = source
    .split("\n")
    .flatMap((line, index) =>
      (/# error: (.*)/.exec(line)?.[1].split(" ") ?? []).map((code) => `${index + 1} ${code}`),
    );
  const found = errorsOf(`${source.replace(/ {2}# error: .*/g, "")}\n`).map(
    ({ line, code }) => `${line - HEAD_LINES} ${code}`,
  );
  expect(new Set(found), source).toEqual(new Set(marked));
});
