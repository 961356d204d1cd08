// Runs the manual's commands and snippets. A command ends with 0, unless its comment says `exit N`.
import { exec } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { loadOnnxRuntime } from "#runtime/backends/onnxruntime";
import { PAGES } from "../manual/pages";
import { makeWorkspace, SCONCE } from "../studio/processes";
import { PYTHON_HEAD, STAND_INS } from "./stand-ins";

const workspace = makeWorkspace();
const prepared = path.join(workspace.parent, "prepared");
const { scripts } = JSON.parse(readFileSync("package.json", "utf8"));
const python = process.env.SCONCE_PYTHON;
const hasPyTorch = python !== undefined && python !== "none";

async function expectExit(command, cwd, status = 0) {
  const alias = `sconce() { "${process.execPath}" "${SCONCE}" "$@"; }`;
  const env = { ...process.env, SCONCE_CACHE: path.resolve("node_modules/.cache/sconce-native") };
  const named = command
    .replace("--test python", `--test "${python}"`)
    .replace("node dist/sconce.js", "sconce");
  const {
    code = 0,
    stdout,
    stderr,
  } = await promisify(exec)(`${alias}\n${named}`, { cwd, env }).catch((failure) => failure);
  expect(code, `${command}\n${stderr}`).toBe(status);
  return stdout;
}

beforeAll(async () => {
  mkdirSync(prepared);
  for (const [name, text] of Object.entries(STAND_INS)) writeFileSync(path.join(prepared, name), text);
  await expectExit("sconce run prepare.py", prepared);
});
afterAll(workspace.remove);

const SNIPPETS = {
  async python(text, folder) {
    writeFileSync(path.join(folder, "snippet.py"), PYTHON_HEAD + text);
    await expectExit("sconce run snippet.py", folder);
  },
  async js(text, folder) {
    writeFileSync(path.join(folder, "snippet.mjs"), text);
    if (text.includes('from "sconce"'))
      return expect(await expectExit("node snippet.mjs", folder)).toContain("Float32Array");
    writeFileSync(
      path.join(folder, "uses.py"),
      "import torch\nprint(torch.ops.example.soft_clip(torch.ones(1), 1.0))",
    );
    expect(await expectExit("sconce run uses.py --operators snippet.mjs", folder)).toContain("0.5");
  },
  async c(text, folder) {
    writeFileSync(
      path.join(folder, "main.c"),
      `#include <classifier.h>\n#include <stdio.h>\nint main(void) {\n${text}}\n`,
    );
    await expectExit("cc -Wall -Werror -Iclassifier/include -c main.c", folder);
  },
  json: (text) => expect(JSON.parse(text)).toBeTypeOf("object"),
};

/** The install tests and CI run the npm scripts themselves. */
async function runLine(line, folder) {
  const [, script] = /^npm (?:run )?([\w:]+)/.exec(line) ?? [];
  if (script) return expect([...Object.keys(scripts), "install", "pack"]).toContain(script);
  if (line.startsWith("code ")) return expect(line).toContain("--install-extension sconce.vsix");
  const lacksPeer = /pytorch|--test python/.test(line)
    ? !hasPyTorch
    : /onnxruntime/.test(line) && "absent" in loadOnnxRuntime();
  if (!lacksPeer) await expectExit(line, folder, Number(/#.*\bexit (\d)\b/.exec(line)?.[1] ?? 0));
}

// The examples of the diagnostics are tested with them.
const pages = PAGES.filter(({ file, blocks }) => file !== "docs/diagnostics.md" && blocks.length > 0);

describe.skipIf(process.platform === "win32")("the manual", () => {
  test.concurrent.each(pages)("$file", async ({ file, blocks }) => {
    const folder = path.join(workspace.parent, path.basename(file, ".md"));
    cpSync(prepared, folder, { recursive: true });
    cpSync(workspace.root, path.join(folder, "examples"), { recursive: true });
    mkdirSync(path.join(folder, "node_modules"));
    symlinkSync(process.cwd(), path.join(folder, "node_modules", "sconce"));
    for (const { language, text } of blocks) {
      if (language === "sh") for (const line of text.trim().split("\n")) await runLine(line, folder);
      else if (language !== "text") await SNIPPETS[language](text, folder);
    }
  });
});
