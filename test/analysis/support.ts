import path from "node:path";
import { expect } from "vitest";
import { createChecker } from "#runtime/session/checker";
import { runProgram } from "#runtime/session/program";

export const PRELUDE =
  "from typing import *\nimport torch\nimport torch.nn.functional as F\nfrom torch import Tensor, nn\n";
export const FOLDER = path.resolve("/project");
export const MAIN = path.join(FOLDER, "main.py");

export const checker = createChecker({ searchPaths: [] });

export function dedent(text) {
  const lines = text.replace(/^\n/, "").trimEnd().split("\n");
  const margin = Math.min(...lines.filter((line) => line.trim()).map((line) => line.search(/\S/)));
  return `${lines.map((line) => line.slice(margin)).join("\n")}\n`;
}

/** Runs `action` while these texts stand in for files of one folder. */
export function withFiles(files, action) {
  const entries = Object.entries(files).map(([name, text]) => [path.join(FOLDER, name), text]);
  for (const [file, text] of entries) checker.setOverlay(file, text);
  try {
    return action();
  } finally {
    for (const [file] of entries) checker.setOverlay(file, undefined);
  }
}

export function checkText(text, others = {}) {
  return withFiles({ "main.py": text, ...others }, () => checker.check(MAIN, { alwaysParse: true }));
}

/** Checks a program, with the usual imports above it. */
export const check = (source, others) => checkText(PRELUDE + dedent(source), others);

export const statuses = (report) => report.targets.map(({ status }) => status);
export const codes = (report) => report.diagnostics.map(({ code }) => code);

/** Comments such as `# ^^^ code` under a line are the whole expectation, so an unmarked diagnostic fails. */
export function checkFixture(source) {
  const text = PRELUDE + dedent(source);
  const expected = [];
  let line = 0;
  text.split("\n").forEach((row, index) => {
    const marker = /^(\s*#\s*)(\^+) ([\w-]+)$/.exec(row);
    if (!marker) line = index + 1;
    else
      expected.push(
        `${line}:${marker[1].length + 1}-${marker[1].length + marker[2].length + 1} ${marker[3]}`,
      );
  });
  const report = checkText(text);
  const found = report.diagnostics.map((one) => `${one.line}:${one.column}-${one.endColumn} ${one.code}`);
  expect(found).toEqual(expected);
  return report;
}

export function applyFix(text, { edits }) {
  const starts = [0, ...[...text.matchAll(/\n/g)].map(({ index }) => index + 1)];
  const offset = (line, column) => starts[line - 1] + column - 1;
  return edits
    .map((edit) => ({
      start: offset(edit.line, edit.column),
      end: offset(edit.endLine, edit.endColumn),
      text: edit.text,
    }))
    .reverse()
    .sort((a, b) => b.start - a.start)
    .reduce((result, edit) => result.slice(0, edit.start) + edit.text + result.slice(edit.end), text);
}

/** Really runs a program, with the usual imports above it, and gives its lines. */
export async function printed(source) {
  const output = { stdout: "", stderr: "" };
  const request = { path: MAIN, argv: [], overlays: { [MAIN]: PRELUDE + dedent(source) } };
  const code = await runProgram(
    request,
    (event) => event.kind === "output" && (output[event.stream] += event.text),
  );
  expect(code, output.stderr).toBe(0);
  return output.stdout.trimEnd().split("\n");
}
