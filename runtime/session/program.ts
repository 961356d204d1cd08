// `python file.py`, on Sconce's runtime.
import { findAttr, Halt, str } from "#python/api";
import { openBackend } from "../backends/prepare";
import { supplyOperators } from "../custom/supply";
import type { RunRequest } from "./jobs";
import type { Emit } from "./perform";
import { PythonWorld } from "./python-world";

export interface ProgramRequest extends Pick<
  RunRequest,
  "searchPaths" | "overlays" | "backend" | "threads" | "operators"
> {
  readonly path: string;
  readonly argv: readonly string[];
}

/** Gives the exit code. */
export async function runProgram(request: ProgramRequest, emit: Emit): Promise<number> {
  const backend = openBackend({ ...request, notice: (message) => emit({ kind: "notice", message }) });
  const supplied = supplyOperators(request.operators ?? [], backend);
  const python = new PythonWorld({ ...request, backend, emit, supplied });
  const { error } = python.world.run(python.read(request.path));
  const fail = (text: string): number => {
    emit({ kind: "output", stream: "stderr", text });
    return 1;
  };
  if (!error) return 0;
  if (error instanceof Halt) return fail(`MemoryError: ${error.message}\n`);
  if (!error.is("SystemExit")) return fail(error.format());
  const code = findAttr(error.value, "code") ?? null;
  if (code === null || typeof code === "bigint" || typeof code === "boolean")
    return Number(BigInt.asUintN(8, BigInt(code ?? 0)));
  return fail(`${str(code)}\n`);
}
