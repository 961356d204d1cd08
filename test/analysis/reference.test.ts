import { describe, expect, test } from "vitest";
import { diagnosticEntries } from "#compiler/diagnostics/catalog";
import { checkText, codes, PRELUDE, statuses } from "./support";

const entries = diagnosticEntries();
const program = (example) =>
  `${PRELUDE}\n${example}\n${/jit\.(script|interface|trace)\b|torch\.compile\b/.test(example) ? "" : "\ntorch.jit.script(f)\n"}`;

describe.each(entries)("$code", ({ code, wrong, right }) => {
  test("the wrong example gets this diagnostic alone", () => {
    expect(codes(checkText(program(wrong)))).toEqual([code]);
  });

  test("the right example is accepted", () => {
    const report = checkText(program(right));
    expect(report.diagnostics).toEqual([]);
    expect(new Set([...statuses(report), ...(report.compiled ?? []).map(() => "ok")])).toEqual(
      new Set(["ok"]),
    );
  });
});

test("no code is used twice", () => {
  expect(new Set(entries.map(({ code }) => code)).size).toBe(entries.length);
});

test("docs/diagnostics.md is current", async () => {
  const block = (text) => `\`\`\`python\n${text}\n\`\`\``;
  const section = ({ code, severity, explanation, wrong, right }) =>
    [
      `## ${code}`,
      `_${severity}_. ${explanation}`,
      block(`# Wrong\n${wrong}`),
      block(`# Right\n${right}`),
    ].join("\n\n");
  const head =
    "# Diagnostics\n\nEvery code that `sconce check` and the editor report. The examples assume that `torch`, `nn`, `Tensor` and the\n" +
    "names of `typing` are imported, and that `f` is scripted. [Checking](checking.md) says how to switch a warning off.\n\n" +
    "This page is generated from `compiler/diagnostics` by `npm run docs`, and each example is tested.";
  await expect(`${[head, ...entries.map(section)].join("\n\n")}\n`).toMatchFileSnapshot(
    "../../docs/diagnostics.md",
  );
});
