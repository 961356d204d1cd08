// The C++ addon. Needs Node and a C++17 compiler only; without a compiler it says so and the build goes on.
// CXX names the compiler, and CXXFLAGS adds flags.
import { execFile } from "node:child_process";
import { createHash, randomUUID } from "node:crypto";
import fs from "node:fs";
import { createRequire } from "node:module";
import os from "node:os";
import path from "node:path";
import { promisify } from "node:util";
import { DIST, ROOT } from "./root.mjs";

const run = promisify(execFile);
const packageFolder = (name) => path.dirname(createRequire(import.meta.url).resolve(`${name}/package.json`));
const words = (text = "") => text.split(/\s+/).filter(Boolean);
const digest = (parts) => createHash("sha256").update(parts.join("\0")).digest("hex").slice(0, 24);

const SOURCES = path.join(ROOT, "native", "src");
const CACHE = path.join(ROOT, "node_modules", ".cache", "sconce-native");
const ISAS = { x64: ["scalar", "avx2", "avx512", "vnni"], arm64: ["scalar", "neon"] };
const COMPILERS = process.platform === "win32" ? ["clang-cl", "cl"] : ["c++", "g++", "clang++"];

const GNU = {
  version: ["--version"],
  flags: words("-std=c++17 -O2 -fPIC -fvisibility=hidden -fno-math-errno -ffp-contract=off -Wall -Wextra"),
  isaFlags: {
    avx2: words("-mavx2 -mfma"),
    avx512: words("-mavx512f -mavx512dq -mavx512bw -mavx512vl -mfma"),
    vnni: words("-mavx512f -mavx512dq -mavx512bw -mavx512vl -mavx512vnni -mfma"),
  },
  compile: (source, object) => ["-c", source, "-o", object],
  link: (objects, file) => [
    ...(process.platform === "darwin" ? words("-bundle -undefined dynamic_lookup") : ["-shared", "-pthread"]),
    ...objects,
    "-o",
    file,
  ],
};

const MICROSOFT = {
  version: [],
  flags: words("/nologo /std:c++17 /O2 /EHsc /MT /W3"),
  isaFlags: { avx2: ["/arch:AVX2"], avx512: ["/arch:AVX512"], vnni: ["/arch:AVX512"] },
  compile: (source, object) => ["/c", source, `/Fo${object}`],
  // Node-API is loaded late, from whichever program hosts the addon: see windows_host.cc.
  link: async (objects, file) => {
    const imports = path.join(CACHE, "node_api.lib");
    const definitions = path.join(packageFolder("node-api-headers"), "def", "node_api.def");
    await run("lib", ["/nologo", `/def:${definitions}`, `/out:${imports}`, `/machine:${process.arch}`]);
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
    fs.rmSync(addon, { force: true });
    fs.writeFileSync(excuse, error.message);
    console.warn(
      `The native kernels were not built: ${error.message}. Models will run on the portable backend.`,
    );
  }
}

export async function findCompiler(named = process.env.CXX) {
  const names = named ? [named] : COMPILERS;
  for (const command of names) {
    const style = /(^|[-\\/])cl(\.exe)?$/i.test(command) ? MICROSOFT : GNU;
    // With no file to compile, Microsoft's drivers print their version and fail.
    const reply = await run(command, style.version).catch((error) => error);
    if (typeof reply.code !== "string") return { ...style, command, identity: reply.stdout + reply.stderr };
  }
  throw new Error(
    `no C++ compiler was found (tried ${names.join(", ")}); install one and run 'npm run build'`,
  );
}

/** Gives the path of the addon in the cache. */
export async function buildAddon(compiler, architecture = process.arch) {
  fs.mkdirSync(CACHE, { recursive: true });
  const flags = [...compiler.flags, ...words(process.env.CXXFLAGS)];
  const listed = (folder) =>
    fs
      .readdirSync(path.join(SOURCES, folder))
      .filter((name) => name.endsWith(".cc"))
      .map((name) => path.join(SOURCES, folder, name));
  const headers = [packageFolder("node-addon-api"), path.join(packageFolder("node-api-headers"), "include")];
  // Baseline objects come first, so that the linker keeps their copy of any shared inline function.
  const units = [
    ...listed("node").map((source) => ({ source, extra: headers.map((folder) => `-I${folder}`) })),
    ...[...listed("."), ...listed("steps")].map((source) => ({ source, extra: [] })),
    ...(ISAS[architecture] ?? ["scalar"]).map((isa) => ({
      source: path.join(SOURCES, "isa", `${isa}.cc`),
      extra: compiler.isaFlags[isa] ?? [],
    })),
  ];
  const objects = await inParallel(units, ({ source, extra }) =>
    cached(compiler, [...flags, ...extra, ...textsOf(source)], ".obj", (object) => [
      ...flags,
      ...extra,
      `-I${SOURCES}`,
      ...compiler.compile(source, object),
    ]),
  );
  const key = objects.map((object) => path.basename(object));
  return cached(compiler, key, ".node", async (file) => [...flags, ...(await compiler.link(objects, file))]);
}

/** The file that the compiler writes when given `argumentsFor(file)`, made once for each `key`. */
async function cached(compiler, key, extension, argumentsFor) {
  const file = path.join(CACHE, digest([compiler.identity, ...key]) + extension);
  if (fs.existsSync(file)) return file;
  await writeWhole(file, async (draft) => {
    const reply = await run(compiler.command, await argumentsFor(draft)).catch((error) => error);
    process.stderr.write(reply.stderr ?? "");
    if (!(reply instanceof Error)) return;
    process.stderr.write(reply.stdout ?? "");
    throw new Error(`${compiler.command} could not compile them`);
  });
  return file;
}

/** The text of `source` and of every header of ours that it reaches. */
function textsOf(source, seen = new Set()) {
  if (seen.has(source)) return [];
  seen.add(source);
  const text = fs.readFileSync(source, "utf8");
  const included = [...text.matchAll(/^#include "(.+)"/gm)];
  return [text, ...included.flatMap(([, name]) => textsOf(path.join(SOURCES, name), seen))];
}

async function writeWhole(file, write) {
  const draft = path.join(path.dirname(file), randomUUID() + path.extname(file));
  try {
    await write(draft);
    fs.renameSync(draft, file);
  } finally {
    fs.rmSync(draft, { force: true });
  }
}

async function inParallel(items, work) {
  const results = [];
  const queue = items.entries();
  const drain = async () => {
    for (const [index, item] of queue) results[index] = await work(item);
  };
  await Promise.all(Array.from({ length: os.availableParallelism() }, drain));
  return results;
}
