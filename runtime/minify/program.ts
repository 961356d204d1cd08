// Really runs a file, to find the scripted call in it that fails.
import { isPyError, PyError } from "#python/api";
import { supplyOperators } from "../custom/supply";
import type { Emit } from "../session/perform";
import { PythonWorld } from "../session/python-world";
import { withoutInjection } from "../verify/injection";
import type { Lab } from "../verify/lab";
import type { Call } from "../verify/tape";
import { copiesOf } from "../verify/values";
import type { MinifyRequest } from "./report";

export interface ProgramRun {
  /** The last call if the file ended in an exception, and then the first call of each model. */
  readonly calls: readonly Call[];
  /** `Type: message` */
  readonly ending?: string;
}

export async function callsOfProgram(request: MinifyRequest, lab: Lab, emit: Emit): Promise<ProgramRun> {
  const { backend } = lab;
  emit({ kind: "progress", message: "Running the file" });
  const supplied = supplyOperators(request.operators ?? [], backend);
  const python = new PythonWorld({ ...request, backend, emit, supplied });
  const calls: Call[] = [];
  let last: Call | undefined;
  python.observer.onCall = (model, args) => {
    last = { model, args: copiesOf(args) };
    if (!calls.some((call) => call.model.function === model.function && call.model.self === model.self))
      calls.push(last);
  };
  const { error } = await withoutInjection(async () => python.world.run(python.read(request.model.path)));
  lab.registry = python.world.torch.schemas;
  const ending =
    error && !isPyError(error, "SystemExit")
      ? error instanceof PyError
        ? error.summary
        : error.message
      : undefined;
  return {
    calls: ending !== undefined && last ? [last, ...calls.filter((call) => call !== last)] : calls,
    ending,
  };
}
