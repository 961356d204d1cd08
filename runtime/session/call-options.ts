import type { Model } from "#compiler/model";
import type { Backend, PrepareOptions } from "../backends/prepare";
import { missingFromModel } from "../executor/missing";
import { JobError } from "./failure";
import type { JobEvent } from "./jobs";

export type CallOptions = PrepareOptions & { readonly on: Backend };

/** Sends what the model prints to `emit`. A model with operators that the backend lacks is refused. */
export function callOptions(model: Model, on: Backend, emit: (event: JobEvent) => void): CallOptions {
  const missing = missingFromModel(model, on.dispatcher);
  if (missing.length > 0)
    throw new JobError(
      "program",
      `${model.name} uses operators that Sconce does not have: ${missing.join(", ")}.`,
    );
  return {
    on,
    print: (text) => emit({ kind: "output", stream: "stdout", text }),
    warn: (message) => emit({ kind: "output", stream: "stderr", text: `UserWarning: ${message}\n` }),
  };
}
