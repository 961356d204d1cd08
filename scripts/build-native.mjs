// The C++ addon. Needs Node and a C++17 compiler only; without a compiler it says so and the build goes on.
// CXX names the compiler, and CXXFLAGS adds flags.
import * as esbuild from "esbuild";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { DIST, ROOT } from "./root.mjs";

// Node 20 reads no TypeScript.
const { code } = await esbuild.transform(fs.readFileSync(path.join(ROOT, "native", "toolchain.ts")), {
  loader: "ts",
});
const toolchain = await import(`data:text/javascript,${encodeURIComponent(code)}`);
const { Build, ISA_FILES, runProgram, words, writeWhole } = toolchain;

const packageFolder = (name) => path.dirname(createRequire(import.meta.url).resolve(`${name}/package.json`));

const SOURCES = path.join(ROOT, "native", "src");
const CACHE = path.join(ROOT, "node_modules", ".cache", "sconce-native");
const COMPILERS = process.platform === "win32" ? ["clang-cl", "cl"] : ["c++", "g++", "clang++"];

const LINK = {
  gnu: (objects, file) => [
    ...(process.platform === "darwin" ? words("-bundle -undefined dynamic_lookup") : ["-shared", "-pthread"]),
    ...objects,
    "-o",
    file,
  ],
  // Node-API is loaded late, from whichever program hosts the addon: see windows_host.cc.
  microsoft: async (objects, file) => {
    const imports = path.join(CACHE, "node_api.lib");
    const definitions = path.join(packageFolder("node-api-headers"), "def", "node_api.def");
    const args = ["/nologo", `/def:${definitions}`, `/out:${imports}`, `/machine:${process.arch}`];
    if ((await runProgram("lib", args)).status !== "succeeded") throw new Error("lib could not be run");
    return ["/LD", ...objects, imports, "delayimp.lib", `/Fe${file}`, "/link", "/DELAYLOAD:node.exe"];
  },
};

export async function build() {
  const addon = path.join(DIST, "sconce.node");
  const excuse = path.join(DIST, "sconce.node.txt");
  fs.mkdirSync(DIST, { recursive: true });
  try {
    const built = await buildAddon(await findCompiler());
    await writeWhole(addon, (file) => fs.copyFileSync(built, file));
    fs.rmSync(excuse, { force: true });
  } catch (error) {
    process.stderr.write(error.output ?? "");
    fs.rmSync(addon, { force: true });
    fs.writeFileSync(excuse, error.message);
    console.warn(
      `The native kernels were not built: ${error.message}. Models will run on the portable backend.`,
    );
  }
}

export async function findCompiler(named = process.env.CXX) {
  const names = named ? [named] : COMPILERS;
  const compiler = await toolchain.findCompiler(names);
  if (compiler) return compiler;
  throw new Error(
    `no C++ compiler was found (tried ${names.join(", ")}); install one and run 'npm run build'`,
  );
}

/** Gives the path of the addon in the cache. */
export async function buildAddon(compiler, architecture = process.arch) {
  const warn = (text) => process.stderr.write(text);
  const builder = new Build(compiler, { cache: CACHE, includes: [SOURCES], warn });
  const listed = (folder) =>
    fs
      .readdirSync(path.join(SOURCES, folder))
      .filter((name) => name.endsWith(".cc"))
      .map((name) => path.join(SOURCES, folder, name));
  const headers = [packageFolder("node-addon-api"), path.join(packageFolder("node-api-headers"), "include")];
  // Baseline objects come first, so that the linker keeps their copy of any shared inline function.
  const objects = await builder.objects([
    ...listed("node").map((source) => ({ source, flags: headers.map((folder) => `-I${folder}`) })),
    ...[...listed("."), ...listed("steps")].map((source) => ({ source })),
    ...(ISA_FILES[architecture] ?? ["scalar"]).map((isa) => ({
      source: path.join(SOURCES, "isa", `${isa}.cc`),
      flags: compiler.isaFlags[isa],
    })),
  ]);
  const key = objects.map((object) => path.basename(object));
  return builder.cached(key, ".node", async (file) => builder.run(await LINK[compiler.style](objects, file)));
}
