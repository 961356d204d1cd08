// From the API's options to the runtime's requests. Callers may have no type checker, so each is checked.
import path from "node:path";
import { modelReference, searchPathsFor } from "#cli/requests";
import { SconceError } from "#runtime/pool/errors";
import type { ReplicaRequest } from "#runtime/pool/replica";
import type { JobEvent } from "#runtime/session/jobs";
import type { LoadOptions } from "./sconce";

/** The longest wait that a timer can hold. */
const LARGEST = 2 ** 31 - 1;

export function wholeNumber(name: string, value: number | undefined, least: number): number | undefined {
  if (value === undefined || (Number.isInteger(value) && value >= least))
    return value && Math.min(value, LARGEST);
  throw new SconceError(
    "call",
    `The option ${name} must be a whole number from ${least} up, not ${String(value)}.`,
  );
}

export function fileName(name: unknown): string {
  if (typeof name === "string" && name !== "") return name;
  throw new SconceError("call", "The first argument must be the name of a file.");
}

export function replicaRequest(name: string, options: LoadOptions): ReplicaRequest {
  const { backend = "native", threads, operators, searchPaths, compile } = options;
  if (backend !== "native" && backend !== "portable")
    throw new SconceError("call", `The backend is native or portable, not ${String(backend)}.`);
  const model = modelReference(fileName(name));
  return {
    model,
    backend,
    threads: wholeNumber("threads", threads, 1),
    operators: operators?.map((file) => path.resolve(file)),
    searchPaths: searchPathsFor(model.path, { searchPath: searchPaths }),
    packageMode: compile === undefined ? "either" : compile ? "compiled" : "python",
  };
}

/** What a model prints goes where Python would send it. */
export function listenerFor({ onNotice }: LoadOptions): (event: JobEvent) => void {
  return (event) => {
    if (event.kind === "output") process[event.stream].write(event.text);
    else if (event.kind === "notice") (onNotice ?? console.error)(event.message);
  };
}
