// The command line, which is also the language server and the runtime's child process, and the API.
import * as esbuild from "esbuild";
import { spawnSync } from "node:child_process";
import { copyFileSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { esbuildEmbedded } from "./embedded.mjs";
import { DIST, ROOT } from "./root.mjs";

const ENTRY = path.join(DIST, "sconce.js");
const SAMPLE = path.join(DIST, "sample.pt");
const COMMON = { absWorkingDir: ROOT, bundle: true, platform: "node", target: "node20", logLevel: "warning" };
/** The functions that these commands call are those whose bytecode is kept. */
const TYPICAL_COMMANDS = [
  ["check", "examples"],
  ["export", "examples/resnet.py:model", "--to", "torchscript", "-o", SAMPLE, "--no-check"],
  ["run", SAMPLE, "--input", "torch.ones(1, 3, 32, 32)", "--output", SAMPLE],
  ["graph", "examples/attention.py:encoder", "--stage", "fused", "--format", "json"],
];

export async function build() {
  rmSync(path.join(DIST, "core.bytecode"), { force: true });
  await Promise.all([
    esbuild.build({
      ...COMMON,
      entryPoints: ["cli/launcher.ts"],
      outfile: ENTRY,
      banner: { js: "#!/usr/bin/env node" },
    }),
    esbuild.build({
      ...COMMON,
      entryPoints: ["cli/main.ts"],
      outfile: path.join(DIST, "core.js"),
      banner: { js: "(function (require, __filename, __dirname) {" },
      footer: { js: "})" },
      plugins: [esbuildEmbedded],
    }),
    // Its extension keeps it out of the editor's package, which takes every `.js` here.
    esbuild.build({
      ...COMMON,
      entryPoints: ["api/index.ts"],
      outfile: path.join(DIST, "api.cjs"),
      plugins: [esbuildEmbedded],
    }),
  ]);
  // The launcher reads it as Latin-1. esbuild escapes all but comments and regular expressions.
  const core = path.join(DIST, "core.js");
  const escape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  writeFileSync(core, readFileSync(core, "utf8").replace(/[\u0080-\uffff]/g, escape));
  copyFileSync(path.join(ROOT, "api", "sconce.d.ts"), path.join(DIST, "api.d.cts"));
}

export function cacheBytecode() {
  const env = { ...process.env, SCONCE_WRITE_BYTECODE: "1" };
  for (const words of TYPICAL_COMMANDS)
    spawnSync(process.execPath, [ENTRY, ...words], { cwd: ROOT, env, stdio: "ignore" });
  rmSync(SAMPLE, { force: true });
}
