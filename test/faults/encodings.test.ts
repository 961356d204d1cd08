import { writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { createChecker } from "#runtime/session/checker";
import { runProgram } from "#runtime/session/program";
import { temporaryFolder } from "../runtime/archive/helpers";

// The bytes are those that Python's own codecs give.
const SPELLINGS = [
  ["", "é😀", "c3a9f09f9880"],
  ["\xef\xbb\xbf", "é", "c3a9"],
  ["# -*- coding: latin-1 -*-", "é\x80", "e980"],
  ["# coding=cp1252", "€é", "80e9"],
  ["# vim: set fileencoding=iso8859_15 :", "€", "a4"],
  ["# coding: koi8-r", "жук", "d6d5cb"],
  ["# coding: cp437", "é░", "82b0"],
  ["# coding: cp850", "Ø", "9d"],
  ["# coding: mac_roman", "é", "8e"],
  ["# coding: shift_jis", "表示", "955c8ea6"],
  ["# coding: euc_jp", "表示", "c9bdbca8"],
  ["# coding: gb18030", "中", "d6d0"],
  ["# coding: big5", "中", "a4a4"],
  ["# coding: cp949", "한", "c7d1"],
  ["# coding: utf-8-unix", "é", "c3a9"],
];
const checker = createChecker({ searchPaths: [] });

test.each(SPELLINGS)(
  "a file that starts with %j reads alike with every line ending",
  async (head, word, hex) => {
    const spelled = Buffer.from(hex, "hex").toString("latin1");
    const lines = [
      head,
      "import torch",
      `text = """${spelled}`,
      '""" \\',
      '  "!"',
      "print(text)",
      "@torch.jit.script",
      "def f(x):",
      `    return "${spelled}", x.nothing`,
      "",
    ];
    for (const [at, ending] of ["\n", "\r\n", "\r"].entries()) {
      const file = path.join(temporaryFolder(), `spelled${at}.py`);
      writeFileSync(file, lines.join(ending), "latin1");
      expect(checker.check(file).diagnostics).toMatchObject([
        { code: "unknown-attribute", line: 9, column: 18 + word.length },
      ]);
      let printed = "";
      await runProgram(
        { path: file, argv: [] },
        (event) => event.stream === "stdout" && (printed += event.text),
      );
      expect(printed).toBe(`${word}\n!\n`);
    }
  },
);
