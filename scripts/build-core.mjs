// The command line, which is also the language server and the runtime's child process.
import * as esbuild from "esbuild";
import path from "node:path";
import { esbuildEmbedded } from "./embedded.mjs";
import { DIST, ROOT } from "./root.mjs";

export async function build() {
  await esbuild.build({
    absWorkingDir: ROOT,
    entryPoints: ["cli/main.ts"],
    outfile: path.join(DIST, "sconce.js"),
    banner: { js: "#!/usr/bin/env node" },
    bundle: true,
    platform: "node",
    target: "node20",
    sourcemap: true,
    logLevel: "warning",
    plugins: [esbuildEmbedded],
  });
}
