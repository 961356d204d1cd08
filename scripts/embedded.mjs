// Bundler plugins for `embedded:some/folder` imports, which put data and Python sources inside the bundle.
import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { ROOT } from "./root.mjs";

const PREFIX = "embedded:";

function moduleSource(specifier) {
  const folder = path.join(ROOT, specifier.slice(PREFIX.length));
  const files = readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && !entry.name.endsWith(".pyc"))
    .map((entry) => path.join(entry.parentPath, entry.name))
    .sort()
    .map((file) => [path.relative(folder, file).replaceAll(path.sep, "/"), readFileSync(file, "utf8")]);
  return `export default ${JSON.stringify(Object.fromEntries(files))};`;
}

export const esbuildEmbedded = {
  name: "embedded",
  setup(build) {
    build.onResolve({ filter: /^embedded:/ }, ({ path: id }) => ({ path: id, namespace: "embedded" }));
    build.onLoad({ filter: /./, namespace: "embedded" }, ({ path: id }) => ({ contents: moduleSource(id) }));
  },
};

export const viteEmbedded = {
  name: "embedded",
  resolveId: (id) => (id.startsWith(PREFIX) ? `\0${id}` : undefined),
  load: (id) => (id.startsWith(`\0${PREFIX}`) ? moduleSource(id.slice(1)) : undefined),
};
