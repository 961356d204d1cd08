// Bundles one TypeScript script and runs it, since Node 20 reads no TypeScript.
import * as esbuild from "esbuild";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { esbuildEmbedded } from "./embedded.mjs";
import { DIST, ROOT } from "./root.mjs";

const [script] = process.argv.splice(2, 1);
const outfile = path.join(DIST, "scripts", `${path.parse(script).name}.mjs`);
await esbuild.build({
  absWorkingDir: ROOT,
  entryPoints: [script],
  outfile,
  bundle: true,
  packages: "external",
  platform: "node",
  format: "esm",
  plugins: [esbuildEmbedded],
});
await import(pathToFileURL(outfile).href);
