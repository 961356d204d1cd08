// Compiles a project to an executable, and runs that.
import { accessSync, constants, existsSync, mkdirSync, readFileSync, renameSync } from "node:fs";
import { homedir } from "node:os";
import path from "node:path";
import { ScriptTuple, type ScriptValue } from "#compiler/values/values";
import {
  Build,
  type Compiler,
  CompilerError,
  findCompiler,
  runProgram,
  type Unit,
  words,
} from "#native/toolchain";
import { inputOf } from "../../archive/input-file";
import { loadValue } from "../../archive/load";
import { saveValue } from "../../archive/save";
import { JobError } from "../../session/failure";
import { inScratch } from "../../session/scratch";
import type { Trial } from "../exporter";
import type { Architecture } from "./plans";
import type { Program } from "./program";
import {
  COMMON_SOURCES,
  FORWARD_FLAGS,
  FORWARD_SOURCE,
  hasLargeWeights,
  LINKER_SCRIPT,
  RUNNER_SOURCES,
  type Source,
  vectorSources,
  WEIGHTS_SOURCE,
} from "./project";

const GNU_NAMES: Record<Architecture, string> = { x64: "x86_64", arm64: "aarch64" };

const CURES: Partial<Record<NodeJS.Platform, string>> = {
  darwin: "Run 'xcode-select --install'",
  win32: "Install LLVM or MinGW-w64 and put it on the PATH",
};

export interface Toolchain {
  readonly compiler: Compiler;
  readonly architecture: Architecture;
  readonly flags: readonly string[];
}

/** Or why there is none, with the cure. */
export async function findToolchain(architecture: Architecture): Promise<Toolchain | string> {
  const isCross = architecture !== process.arch;
  // Apple's compiler builds for both.
  const flags =
    isCross && process.platform === "darwin"
      ? ["-arch", { x64: "x86_64", arm64: "arm64" }[architecture]]
      : [];
  const triple = `${GNU_NAMES[architecture]}-linux-gnu`;
  const needsOther = isCross && flags.length === 0;
  const usual = needsOther ? [`${triple}-g++`] : ["c++", "g++", "clang++"];
  const commands = process.env.CXX ? [process.env.CXX] : usual;
  const compiler = await findCompiler(commands);
  const debian = needsOther ? `g++-${triple.replace("_", "-")}` : "g++";
  const cure = `${CURES[process.platform] ?? `Install one, such as with 'apt install ${debian}'`}, or name one in CXX.`;
  if (!compiler)
    return `No C++ compiler for ${architecture} was found (tried ${commands.join(", ")}). ${cure}`;
  if (compiler.style !== "gnu") return `${compiler.command} cannot embed weights; GCC and Clang can. ${cure}`;
  const { stdout } = await runProgram(compiler.command, [
    ...flags,
    ...words(process.env.CXXFLAGS),
    "-dumpmachine",
  ]);
  const builds = /^(aarch64|arm64)/.test(stdout)
    ? "arm64"
    : /^(x86_64|amd64)/.test(stdout)
      ? "x64"
      : undefined;
  if (builds === architecture || flags.length > 0) return { compiler, architecture, flags };
  return `${compiler.command} is not a C++ compiler for ${architecture}. ${cure}`;
}

/** Where compiled kernels are kept. Without a usable one, each export compiles them anew in `scratch`. */
function cacheFolder(scratch: string): string {
  const { SCONCE_CACHE, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  try {
    const usual = path.join(
      homedir(),
      ...(process.platform === "darwin" ? ["Library", "Caches"] : [".cache"]),
    );
    const folder = path.resolve(SCONCE_CACHE || path.join(XDG_CACHE_HOME || LOCALAPPDATA || usual, "sconce"));
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
    return folder;
  } catch {
    return scratch;
  }
}

export interface Job {
  readonly toolchain: Toolchain;
  readonly program: Program;
  readonly progress: (message: string) => void;
}

/** Builds the project in `folder`, which it leaves as it is, with `extras` among the sources. */
export function buildExecutable(
  { toolchain, program, progress }: Job,
  folder: string,
  output: string,
  extras: readonly string[] = [],
): Promise<void> {
  const { compiler, architecture, flags } = toolchain;
  return inScratch(async (scratch) => {
    const includes = ["sconce", "model", "include"].map((name) => path.resolve(folder, name));
    const build = new Build(compiler, { cache: cacheFolder(scratch), includes, folder });
    const unitOf = ({ file, isa = "" }: Source): Unit => ({
      source: path.resolve(folder, file),
      flags: [...flags, ...(compiler.isaFlags[isa] ?? [])],
      // Only what every model needs is worth keeping.
      object: file.startsWith("sconce/") ? undefined : path.join(scratch, `${path.basename(file)}.o`),
    });
    const generated = [FORWARD_SOURCE, WEIGHTS_SOURCE, ...extras].map((file) => unitOf({ file }));
    const units = [
      ...generated.map((unit) => ({ ...unit, flags: [...flags, ...FORWARD_FLAGS, "-fno-lto"] })),
      ...[...RUNNER_SOURCES, ...COMMON_SOURCES, ...vectorSources(program, architecture)].map(unitOf),
    ];
    try {
      const objects = await build.objects(units, (done) => progress(`Compiling, ${done} of ${units.length}`));
      progress("Linking");
      // Compilers for Windows would add this ending.
      const linked = `${path.resolve(output)}.exe`;
      await link(build, [...flags, ...objects, "-o", linked], hasLargeWeights(program));
      renameSync(linked, output);
    } catch (error) {
      if (!(error instanceof CompilerError)) throw error;
      const lines = error.output.trim().split("\n").slice(0, 20).join("\n");
      throw new JobError("call", `${compiler.command} could not build the model:\n${lines}`);
    }
  });
}

/** With the C++ library inside where that is to be had, so that the file needs only the system's C library. */
async function link(build: Build, args: readonly string[], isLarge: boolean): Promise<void> {
  const common = [...args, "-pthread", ...words(process.env.LDFLAGS)];
  if (process.platform === "darwin") return build.run([...common, "-Wl,-dead_strip"]);
  const isElf = process.platform !== "win32";
  const trimmed = [
    ...common,
    "-s",
    "-Wl,--gc-sections",
    ...(isLarge && isElf ? [`-Wl,-T,${LINKER_SCRIPT}`] : []),
  ];
  const whole = isElf ? ["-static-libstdc++", "-static-libgcc"] : ["-static"];
  await build.run([...trimmed, ...whole]).catch(() => build.run(trimmed));
}

/** How to start an executable for that architecture here, if there is a way. */
async function launcherFor({ compiler, architecture }: Toolchain): Promise<string[] | undefined> {
  if (architecture === process.arch) return [];
  const emulator = `qemu-${GNU_NAMES[architecture]}`;
  const found = (process.env.PATH ?? "")
    .split(path.delimiter)
    .map((folder) => path.join(folder, emulator))
    .find(existsSync);
  if (!found) return undefined;
  const { stdout } = await runProgram(compiler.command, ["-print-file-name=libc.so.6"]);
  return [found, "-L", path.resolve(stdout.trim(), "..", "..")];
}

/** With an empty environment. */
export async function runExecutable(
  toolchain: Toolchain,
  file: string,
  args: readonly ScriptValue[],
): Promise<Trial> {
  const { architecture } = toolchain;
  const launcher = await launcherFor(toolchain);
  if (!launcher)
    return { skipped: `It is for ${architecture}, and qemu-${GNU_NAMES[architecture]} was not found.` };
  return inScratch(async (scratch) => {
    const [inputs, output] = ["in.pt", "out.pt"].map((name) => path.join(scratch, name));
    saveValue(inputs, new ScriptTuple(args));
    const [command, ...rest] = [...launcher, path.resolve(file), "--inputs", inputs, "--output", output];
    const { status, stderr } = await runProgram(command, rest, { env: {} });
    if (status === "absent") return { skipped: "This machine cannot start it." };
    if (status === "failed")
      throw new JobError("program", `The export failed on the example inputs: ${stderr.trim()}`);
    const result = loadValue(inputOf(output, readFileSync(output)));
    return { runner: launcher.length > 0 ? `its ${architecture} code, under qemu` : "its own code", result };
  });
}
