// Calls the C++ compiler, for the addon and for standalone exports. CXX names it, and CXXFLAGS adds flags.
import { execFile } from "node:child_process";
import { createHash, randomUUID } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { availableParallelism } from "node:os";
import path from "node:path";

export const words = (text = ""): string[] => text.split(/\s+/).filter(Boolean);

interface Style {
  readonly style: "gnu" | "microsoft";
  readonly version: readonly string[];
  readonly flags: readonly string[];
  /** By the name of a file in src/isa. */
  readonly isaFlags: Readonly<Partial<Record<string, readonly string[]>>>;
  compile(source: string, object: string): string[];
}

export const GNU: Style = {
  style: "gnu",
  version: ["--version"],
  flags: words("-std=c++17 -O2 -fPIC -fvisibility=hidden -fno-math-errno -ffp-contract=off -Wall -Wextra"),
  isaFlags: {
    avx2: words("-mavx2 -mfma"),
    avx512: words("-mavx512f -mavx512dq -mavx512bw -mavx512vl -mfma"),
    vnni: words("-mavx512f -mavx512dq -mavx512bw -mavx512vl -mavx512vnni -mfma"),
  },
  compile: (source, object) => ["-c", source, "-o", object],
};

const MICROSOFT: Style = {
  style: "microsoft",
  version: [],
  flags: words("/nologo /std:c++17 /O2 /EHsc /MT /W3"),
  isaFlags: { avx2: ["/arch:AVX2"], avx512: ["/arch:AVX512"], vnni: ["/arch:AVX512"] },
  compile: (source, object) => ["/c", source, `/Fo${object}`],
};

/** The files of src/isa that each architecture needs. Any other has only the scalar kernels. */
export const ISA_FILES = { x64: ["scalar", "avx2", "avx512", "vnni"], arm64: ["scalar", "neon"] } as const;

export interface Compiler extends Style {
  readonly command: string;
  readonly identity: string;
}

export interface Reply {
  readonly status: "succeeded" | "failed" | "absent";
  readonly stdout: string;
  readonly stderr: string;
}

export function runProgram(
  command: string,
  args: readonly string[],
  options: { readonly cwd?: string; readonly env?: NodeJS.ProcessEnv } = {},
): Promise<Reply> {
  return new Promise((resolve) => {
    execFile(command, args, { ...options, maxBuffer: Infinity }, (error, stdout, stderr) => {
      const status = !error ? "succeeded" : typeof error.code === "string" ? "absent" : "failed";
      resolve({ status, stdout, stderr: stderr || (error?.signal ?? "") });
    });
  });
}

/** The first of `commands` that can be started. */
export async function findCompiler(commands: readonly string[]): Promise<Compiler | undefined> {
  for (const command of commands) {
    const style = /(^|[-\\/])cl(\.exe)?$/i.test(command) ? MICROSOFT : GNU;
    // With no file to compile, Microsoft's drivers print their version and fail.
    const { status, stdout, stderr } = await runProgram(command, style.version);
    if (status !== "absent") return { ...style, command, identity: stdout + stderr };
  }
  return undefined;
}

export class CompilerError extends Error {
  constructor(
    command: string,
    readonly output: string,
  ) {
    super(`${command} could not compile them`);
  }
}

/** One source file, and the flags that it needs beyond the common ones. */
export interface Unit {
  readonly source: string;
  readonly flags?: readonly string[];
  /** Where its object goes, if not to the cache. */
  readonly object?: string;
}

export interface BuildOptions {
  readonly cache: string;
  /** Where `#include "…"` looks. */
  readonly includes: readonly string[];
  /** Where the compiler runs. */
  readonly folder?: string;
  readonly warn?: (text: string) => void;
}

export class Build {
  readonly flags: readonly string[];

  constructor(
    readonly compiler: Compiler,
    private readonly options: BuildOptions,
  ) {
    this.flags = [...compiler.flags, ...words(process.env.CXXFLAGS)];
    mkdirSync(options.cache, { recursive: true });
  }

  /** The path of each unit's object. */
  objects(units: readonly Unit[], progress?: (done: number) => void): Promise<string[]> {
    let done = 0;
    return inParallel(units, async (unit) => {
      const object = await this.objectOf(unit);
      progress?.(++done);
      return object;
    });
  }

  /** The file that `write` makes, once for each `key`. */
  async cached(
    key: readonly string[],
    extension: string,
    write: (draft: string) => Promise<void>,
  ): Promise<string> {
    const digest = createHash("sha256").update([this.compiler.identity, ...key].join("\0"));
    const file = path.join(this.options.cache, digest.digest("hex").slice(0, 24) + extension);
    if (!existsSync(file)) await writeWhole(file, write);
    return file;
  }

  async run(args: readonly string[]): Promise<void> {
    const { command } = this.compiler;
    const reply = await runProgram(command, [...this.flags, ...args], { cwd: this.options.folder });
    if (reply.status !== "succeeded") throw new CompilerError(command, reply.stderr + reply.stdout);
    this.options.warn?.(reply.stderr);
  }

  private async objectOf({ source, flags = [], object }: Unit): Promise<string> {
    const includes = this.options.includes.map((folder) => `-I${folder}`);
    const compile = (file: string): Promise<void> =>
      this.run([...flags, ...includes, ...this.compiler.compile(source, file)]);
    if (!object) return this.cached([...this.flags, ...flags, ...this.textsOf(source)], ".obj", compile);
    await compile(object);
    return object;
  }

  /** The text of `source` and of every header of ours that it reaches. */
  private textsOf(source: string, seen = new Set<string>()): string[] {
    if (seen.has(source)) return [];
    seen.add(source);
    const text = readFileSync(source, "utf8");
    const headers = [...text.matchAll(/^#include "(.+)"/gm)].flatMap(
      ([, name]) => this.options.includes.map((folder) => path.join(folder, name)).find(existsSync) ?? [],
    );
    return [text, ...headers.flatMap((header) => this.textsOf(header, seen))];
  }
}

export async function writeWhole(
  file: string,
  write: (draft: string) => void | Promise<void>,
): Promise<void> {
  const draft = path.join(path.dirname(file), randomUUID() + path.extname(file));
  try {
    await write(draft);
    renameSync(draft, file);
  } finally {
    rmSync(draft, { force: true });
  }
}

/** After a failure it starts no more, and waits for those under way. */
async function inParallel<Item, Result>(
  items: readonly Item[],
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  const faults: unknown[] = [];
  const queue = items.entries();
  const drain = async (): Promise<void> => {
    for (const [index, item] of queue) if (faults.length === 0) results[index] = await work(item);
  };
  await Promise.all(
    Array.from({ length: availableParallelism() }, () => drain().catch((fault) => faults.push(fault))),
  );
  if (faults.length > 0) throw faults[0];
  return results;
}
