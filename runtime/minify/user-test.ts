// The user's own command as the judge of whether a repro fails.
import path from "node:path";
import { JobError } from "../session/failure";
import { inScratch } from "../session/scratch";
import { withoutNumbers } from "../verify/symptoms";
import { writeFiles } from "./folder";
import type { ReproFiles } from "./report";
import { runInShell } from "./shell";

const REPEATS = 3;
/** A candidate may loop for ever, so it gets some times what the first run took. */
const PATIENCE = { factor: 5, extraMs: 10_000 };
/** The path reaches the shell as a variable, so that none of its characters mean anything there. */
const PATH_VARIABLE = "SCONCE_REPRO";
const NOT_FOUND = process.platform === "win32" ? 9009 : 127;

interface Verdict {
  /** Two runs fail alike if these are equal. */
  readonly identity: string;
  readonly description: string;
}

export class UserTest {
  private readonly pattern: RegExp | undefined;
  private wanted: Verdict | undefined;
  private timeout: number | undefined;

  constructor(
    private readonly command: string,
    match: string | undefined,
    /** Folders whose modules a candidate may still import. */
    private readonly importRoots: readonly string[] = [],
  ) {
    try {
      this.pattern = match === undefined ? undefined : new RegExp(match, "m");
    } catch (error) {
      throw new JobError(
        "call",
        `The pattern to match is not valid. ${error instanceof Error ? error.message : ""}`,
      );
    }
  }

  get description(): string {
    return this.wanted?.description ?? "";
  }

  /** Notes how the command fails on the original, and that it does so every time. */
  async learn(files: ReproFiles): Promise<void> {
    const start = performance.now();
    const verdicts: (Verdict | undefined)[] = [];
    while (verdicts.length < REPEATS) verdicts.push(await this.run(files));
    this.timeout = Math.ceil((PATIENCE.factor * (performance.now() - start)) / REPEATS + PATIENCE.extraMs);
    const wanted = verdicts.find((verdict) => verdict !== undefined);
    if (!wanted) {
      const how = this.pattern ? "its output does not match" : "it exits with 0";
      throw new JobError(
        "program",
        `The test does not fail on the original: ${how}. There is nothing to shrink.`,
      );
    }
    const alike = verdicts.filter((verdict) => verdict?.identity === wanted.identity).length;
    if (alike < REPEATS)
      throw new JobError(
        "program",
        `The test fails only sometimes: alike in ${alike} of ${REPEATS} runs. Shrinking needs it to fail every time.`,
      );
    this.wanted = wanted;
  }

  async failsAlike(files: ReproFiles): Promise<boolean> {
    const verdict = await this.run(files);
    if (verdict === undefined || verdict.identity !== this.wanted?.identity) return false;
    this.wanted = verdict;
    return true;
  }

  private run(files: ReproFiles): Promise<Verdict | undefined> {
    return inScratch(async (folder) => {
      writeFiles(folder, files);
      const file = process.platform === "win32" ? `"%${PATH_VARIABLE}%"` : `"$${PATH_VARIABLE}"`;
      const line = this.command.includes("{}")
        ? this.command.replaceAll("{}", () => file)
        : `${this.command} ${file}`;
      const PYTHONPATH = [...this.importRoots, process.env.PYTHONPATH].filter(Boolean).join(path.delimiter);
      const env = { ...process.env, PYTHONPATH, [PATH_VARIABLE]: path.join(folder, "repro.py") };
      const { status, signal, stdout, stderr, isLate } = await runInShell(line, env, this.timeout).catch(
        ({ message }: Error) => cannotRun(message),
      );
      if (!this.wanted && status === NOT_FOUND) cannotRun(stderr.trim());
      if (isLate) return undefined;
      const [out, complaints] = [stdout, stderr].map((text) => text.replaceAll(folder + path.sep, ""));
      if (this.pattern) {
        const found = this.pattern.exec(`${out}\n${complaints}`);
        return found ? { identity: "", description: `The test prints: ${found[0]}` } : undefined;
      }
      if (status === 0) return undefined;
      const ending = signal ? `is ended by ${signal}` : `exits with ${status}`;
      const summary = summaryOf(complaints.trim() || out.trim());
      return {
        identity: `${ending} ${withoutNumbers(summary)}`,
        description: `The test ${ending}${summary && `: ${summary}`}`,
      };
    });
  }
}

function cannotRun(why: string): never {
  throw new JobError("call", `The test could not be run: ${why}`);
}

/** The last exception that Python names, or else the last line. TorchScript's messages end in quoted source. */
function summaryOf(output: string): string {
  const lines = output.split(/\r?\n/).filter((line) => line.trim() !== "");
  const at = lines.findLastIndex((line) => /^[\w.]+(Error|Exception):/.test(line));
  if (at < 0) return lines.at(-1)?.trim() ?? "";
  return (
    /:\s*$/.test(lines[at]) && !/: \S/.test(lines[at])
      ? `${lines[at].trim()} ${lines[at + 1] ?? ""}`
      : lines[at]
  ).trim();
}
