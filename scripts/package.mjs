// Writes sconce.vsix from what is built. `--target linux-x64` and the like mark it for one platform.
import { createVSIX } from "@vscode/vsce";
import { existsSync } from "node:fs";
import path from "node:path";
import { parseArgs } from "node:util";
import { DIST, ROOT } from "./root.mjs";

const { values } = parseArgs({ options: { target: { type: "string" } } });
if (!existsSync(path.join(DIST, "sconce.node"))) {
  const complaint = "The native kernels are not built, so this package has the portable backend only.";
  // A package for one platform exists for the sake of its kernels.
  if (values.target) throw new Error(complaint);
  console.warn(complaint);
}
await createVSIX({
  cwd: ROOT,
  packagePath: path.join(ROOT, values.target ? `sconce-${values.target}.vsix` : "sconce.vsix"),
  target: values.target,
  // Everything is bundled, and the README's links are to files in the package.
  dependencies: false,
  allowMissingRepository: true,
  rewriteRelativeLinks: false,
});
