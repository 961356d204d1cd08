import { readFileSync } from "node:fs";
import { fileError } from "#runtime/archive/errors";
import { writeAtomically } from "#runtime/archive/output-file";
import {
  BaselineError,
  type BaselineTiming,
  compareWithBaseline,
  parseBaseline,
} from "#runtime/bench/baseline";
import { chromeTrace } from "#runtime/bench/chrome-trace";
import { PERFORMERS } from "#runtime/session/perform";
import { EventPrinter } from "../events";
import { CommandFailure, EXIT } from "../failure";
import type { BackendOptions, ModelOptions } from "../options";
import {
  formatComparisons,
  formatPools,
  formatProfile,
  formatRival,
  formatTimings,
} from "../reports/timings";
import { backendNamed, modelReference, modelRequest } from "../requests";

interface BenchOptions extends ModelOptions, BackendOptions {
  readonly format: "text" | "json";
  readonly threads?: readonly number[];
  readonly runs?: number;
  readonly concurrency?: readonly number[];
  readonly batch?: readonly number[];
  readonly unoptimised?: boolean;
  readonly against?: string;
  readonly profile?: boolean;
  readonly trace?: string;
  readonly baseline?: string;
  readonly tolerance?: number;
}

export async function bench(argument: string, options: BenchOptions): Promise<void> {
  try {
    await measure(argument, options);
  } catch (error) {
    throw error instanceof BaselineError
      ? new CommandFailure(`${options.baseline} is no baseline for this run: ${error.message}.`)
      : error;
  }
}

async function measure(argument: string, options: BenchOptions): Promise<void> {
  const { runs, output, trace, threads } = options;
  if (options.against !== undefined && options.batch)
    throw new CommandFailure(
      "--against compares the two models on the inputs as they are, so it cannot go with --batch.",
    );
  if (options.concurrency && (options.batch || (threads?.length ?? 0) > 1 || options.backend === "pytorch"))
    throw new CommandFailure(
      "--concurrency times Sconce's own pool on the inputs as they are, so it cannot go with --batch, several --threads or the pytorch backend.",
    );
  const baseline = options.baseline === undefined ? undefined : readBaseline(options.baseline);
  const request = {
    ...modelRequest(argument, options),
    backend: backendNamed(options.backend),
    threads: threads?.[0],
    threadCounts: threads,
    batches: options.batch,
    concurrency: options.concurrency,
    compareUnoptimised: options.unoptimised,
    profile: options.profile || trace !== undefined,
    against: options.against === undefined ? undefined : modelReference(options.against),
    runs,
    output,
  };
  const result = await new EventPrinter(true).watch((emit) => PERFORMERS.bench(request, emit));
  const { name, results, profile } = result;
  if (trace !== undefined && profile)
    writeAtomically(trace, (write) => write(Buffer.from(chromeTrace(name, profile))));
  const details =
    (result.concurrency ? `\n${formatPools(result.concurrency)}` : "") +
    (result.rival
      ? `\n${formatRival(argument, results[0], { ...result.rival, name: options.against ?? "" })}`
      : "") +
    (options.profile && profile ? `\n${formatProfile(profile)}` : "");
  process.stdout.write(
    options.format === "json"
      ? `${JSON.stringify(result, null, 2)}\n`
      : formatTimings(name, results) + details,
  );
  if (!baseline) return;
  const comparisons = compareWithBaseline(results, baseline, options.tolerance);
  process.stderr.write(formatComparisons(comparisons));
  if (comparisons.some(({ regressed }) => regressed)) process.exitCode = EXIT.programFault;
}

function readBaseline(file: string): BaselineTiming[] {
  try {
    return parseBaseline(readFileSync(file, "utf8"));
  } catch (error) {
    throw fileError(file, "read", error);
  }
}
