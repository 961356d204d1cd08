// Throughput and tail latency of a pool.
import { type Model, withoutDefaults } from "#compiler/model";
import type { ScriptValue } from "#compiler/values/values";
import { openBackend } from "../backends/prepare";
import { BUDGET_MS, MIN_RUNS } from "../bench/bench";
import { quantile } from "../bench/statistics";
import { JobError } from "../session/failure";
import type { BenchRequest, JobEvent } from "../session/jobs";
import { SconceError } from "./errors";
import type { Call } from "./messages";
import { Pool, type PoolOptions } from "./pool";
import type { PoolTiming } from "./report";
import { type ModelSnapshot, snapshotOfFile, snapshotOfScripted } from "./snapshot";
import { fromScript, ownInputs } from "./values";

const WARM_UP_MS = 300;

export async function benchPools(
  request: BenchRequest,
  model: Model,
  args: readonly ScriptValue[],
  emit: (event: JobEvent) => void,
): Promise<PoolTiming[]> {
  const { concurrency = [], operators, searchPaths, threads = 1, runs } = request;
  if (request.backend === "pytorch" || request.backend === "onnxruntime")
    throw new JobError("call", "A pool runs on the native or the portable backend.");
  const { snapshot, method } = await sourceOf(request, model);
  const { name: backend, threads: used } = openBackend({ backend: request.backend, threads: threads || 1 });
  // Defaults are left to the workers, since those of a model that stays Python cannot be sent.
  const call = { inputs: withoutDefaults(model, args).map(fromScript), method };
  const timings: PoolTiming[] = [];
  for (const workers of concurrency) {
    emit({ kind: "progress", message: "Timing the pool", fraction: timings.length / concurrency.length });
    const timing = await withPool(
      {
        entry: __filename,
        request: {
          model: { kind: "archive", path: snapshot.path },
          backend: request.backend,
          threads: used,
          operators,
          searchPaths,
          packageMode: "either",
        },
        snapshot,
        warmUp: [call],
        workers,
        maxQueue: workers,
        cancelGraceMs: 0,
        // The model has been loaded here already, and its notices given.
        emit: (event) => event.kind === "output" && emit(event),
      },
      (pool) => timePool(pool, call, workers, runs),
    );
    timings.push({ backend, workers, threads: used, ...timing });
  }
  return timings;
}

/** A file serves as it is, unless settings have changed the model. Anything else is saved to memory. */
async function sourceOf(
  { model: reference, settings = [], method }: BenchRequest,
  model: Model,
): Promise<{ snapshot: ModelSnapshot; method?: string }> {
  if (reference.kind === "archive" && settings.length === 0)
    return { snapshot: await snapshotOfFile(reference.path), method };
  return { snapshot: snapshotOfScripted(reference.path, model), method: method?.split(".").at(-1) };
}

async function withPool<Result>(options: PoolOptions, use: (pool: Pool) => Promise<Result>): Promise<Result> {
  let pool: Pool | undefined;
  try {
    return await use((pool = await Pool.start(options)));
  } catch (error) {
    throw error instanceof SconceError
      ? new JobError(error.code === "call" ? "call" : "program", error.message)
      : error;
  } finally {
    await pool?.close();
  }
}

async function timePool(
  pool: Pool,
  { inputs, method }: Call,
  workers: number,
  runs: number | undefined,
): Promise<Omit<PoolTiming, "backend" | "workers" | "threads">> {
  const load = async (goesOn: (begun: number, elapsedMs: number) => boolean): Promise<[number[], number]> => {
    const [samples, opened] = [[] as number[], performance.now()];
    let begun = 0;
    const caller = async (): Promise<void> => {
      while (goesOn(begun, performance.now() - opened)) {
        begun++;
        const start = performance.now();
        await pool.call({ inputs: ownInputs(inputs), method });
        samples.push(performance.now() - start);
      }
    };
    await Promise.all(Array.from({ length: workers }, caller));
    return [samples, performance.now() - opened];
  };
  await load((begun, elapsedMs) => elapsedMs < WARM_UP_MS && begun < (runs ?? Infinity));
  const [samples, elapsedMs] = await load((begun, elapsed) =>
    runs === undefined ? begun < MIN_RUNS * workers || elapsed < BUDGET_MS : begun < runs,
  );
  const sorted = Float64Array.from(samples).sort();
  const [medianMs, p90Ms, p99Ms, maxMs] = [0.5, 0.9, 0.99, 1].map((fraction) => quantile(sorted, fraction));
  const callsPerSecond = (1000 * samples.length) / elapsedMs;
  return {
    runs: samples.length,
    callsPerSecond,
    medianMs,
    p90Ms,
    p99Ms,
    maxMs,
    sharedBytes: pool.status.sharedBytes,
  };
}
