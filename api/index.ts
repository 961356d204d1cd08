// What `require("sconce")` gives. `sconce.d.ts` is the contract, and is shipped as it is.
import { availableParallelism } from "node:os";
import path from "node:path";
import { UnreadableSource } from "#analysis/checker";
import { CommandFailure } from "#cli/failure";
import { searchPathsFor, splitName } from "#cli/requests";
import { SconceError as PoolError } from "#runtime/pool/errors";
import { Pool } from "#runtime/pool/pool";
import { Replica, type ReplicaRequest } from "#runtime/pool/replica";
import { type ModelSnapshot, snapshotOfFile, snapshotOfScripted } from "#runtime/pool/snapshot";
import { ownInputs } from "#runtime/pool/values";
import { isPoolWorker, servePool } from "#runtime/pool/worker";
import { createChecker } from "#runtime/session/checker";
import type { JobEvent } from "#runtime/session/jobs";
import { fileName, listenerFor, replicaRequest, wholeNumber } from "./options";
import type * as Api from "./sconce";

const DEFAULT_QUEUE = 1024;
const DEFAULT_GRACE_MS = 1000;

export const SconceError: typeof Api.SconceError = PoolError;

function fail(error: unknown): never {
  const isWrongCall = error instanceof CommandFailure || error instanceof UnreadableSource;
  throw isWrongCall ? new PoolError("call", error.message) : PoolError.from(error);
}

const guarded = async <Result>(action: () => Result | Promise<Result>): Promise<Result> => {
  try {
    return await action();
  } catch (error) {
    fail(error);
  }
};

export const check: typeof Api.check = (named, { searchPaths } = {}) =>
  guarded(() => {
    const { file, name } = splitName(fileName(named));
    const checker = createChecker({ searchPaths: searchPathsFor(file, { searchPath: searchPaths }) });
    if (name === undefined) return checker.check(path.resolve(file), { alwaysParse: true });
    const report = checker.checkDefinition(path.resolve(file), name);
    if (report.targets.length + report.diagnostics.length > 0) return report;
    throw new PoolError("call", `${file} has no function or class '${name}' at its top level.`);
  });

export const load: typeof Api.load = (model, options = {}) =>
  guarded(async () => {
    const replica = await Replica.load(replicaRequest(model, options), listenerFor(options));
    return {
      call<Result>(inputs: readonly Api.Input[], { method }: Api.CallOptions = {}): Result {
        try {
          return replica.call(ownInputs(inputs), method) as Result;
        } catch (error) {
          fail(error);
        }
      },
    };
  });

export const run: typeof Api.run = async (model, inputs, options) => {
  const own = await guarded(() => ownInputs(inputs));
  return (await load(model, options)).call(own, options);
};

async function snapshotOf(request: ReplicaRequest, emit: (event: JobEvent) => void): Promise<ModelSnapshot> {
  const { kind, path: file } = request.model;
  if (kind === "archive") return snapshotOfFile(file);
  const { root } = (await Replica.load(request, emit)).opened;
  return snapshotOfScripted(file, typeof root === "function" ? root(undefined) : root);
}

export const createPool: typeof Api.createPool = (model, options = {}) =>
  guarded(async () => {
    const request = replicaRequest(model, options);
    const { threads = 1 } = request;
    const emit = listenerFor(options);
    const pool = await Pool.start({
      entry: __filename,
      emit,
      workers:
        wholeNumber("workers", options.workers, 1) ??
        Math.max(1, Math.floor(availableParallelism() / threads)),
      maxQueue: wholeNumber("maxQueue", options.maxQueue, 0) ?? DEFAULT_QUEUE,
      cancelGraceMs: wholeNumber("cancelGraceMs", options.cancelGraceMs, 0) ?? DEFAULT_GRACE_MS,
      warmUp: (options.warmUp ?? []).map(({ inputs, method }) => ({ inputs: ownInputs(inputs), method })),
      request: { ...request, threads, model: { kind: "archive", path: request.model.path } },
      snapshot: await snapshotOf(request, emit),
    });
    return {
      call: <Result>(
        inputs: readonly Api.Input[],
        { method, signal }: Parameters<Api.Pool["call"]>[1] = {},
      ) => guarded(() => pool.call({ inputs: ownInputs(inputs), method }, signal)) as Promise<Result>,
      status: () => pool.status,
      kill: (id) => pool.kill(id),
      close: () => pool.close(),
    };
  });

// A pool's workers run this same file.
if (isPoolWorker()) void servePool();
