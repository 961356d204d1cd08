// All that users see: the extension, the graph export, and the pages of the webview and the studio.
import * as esbuild from "esbuild";
import { copyFile, rm } from "node:fs/promises";
import { createRequire } from "node:module";
import path from "node:path";
import { esbuildEmbedded } from "./embedded.mjs";
import { DIST, ROOT } from "./root.mjs";

const WEB = path.join(DIST, "web");
const COMMON = { absWorkingDir: ROOT, bundle: true, logLevel: "warning", plugins: [esbuildEmbedded] };
const NODE = { ...COMMON, outdir: DIST, platform: "node", target: "node20" };
const BROWSER = { ...COMMON, outdir: WEB, minify: true, target: ["chrome128", "firefox128", "safari18"] };

const BUNDLES = [
  { ...NODE, entryPoints: ["extension/extension.ts"], external: ["vscode"], sourcemap: true },
  // ELK asks for `web-worker` only when it is told to use one.
  { ...NODE, entryPoints: ["graph-viewer/export/graph-export.ts"], external: ["web-worker"] },
  // The two hosts share their chunks, so Monaco ships once.
  {
    ...BROWSER,
    entryPoints: {
      webview: "graph-viewer/pages/webview.ts",
      studio: "cli/studio/page/studio.ts",
    },
    format: "esm",
    splitting: true,
    loader: { ".ttf": "file" },
  },
  {
    ...BROWSER,
    entryPoints: {
      standalone: "graph-viewer/pages/standalone.ts",
      "editor-worker": "monaco-editor/editor/editor.worker",
    },
  },
];

const COPIES = {
  "layout-worker.js": createRequire(import.meta.url).resolve("elkjs/lib/elk-worker.min.js"),
  "icon.png": path.join(ROOT, "extension", "media", "icon.png"),
};

export async function build() {
  // Chunks are named by their content, so old ones would pile up.
  await rm(WEB, { recursive: true, force: true });
  await Promise.all(BUNDLES.map((options) => esbuild.build(options)));
  await Promise.all(Object.entries(COPIES).map(([name, source]) => copyFile(source, path.join(WEB, name))));
}
