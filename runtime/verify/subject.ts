// Loads the call that `verify` and `minify` start from.
import { inlinedGraph } from "#compiler/passes/inline";
import { currentContext } from "#prelude/torch/context";
import type { ModelRequest } from "../session/jobs";
import { argumentsFor, bind, loadModel } from "../session/models";
import type { Emit } from "../session/perform";
import { currentInjection, isInjected, withoutInjection } from "./injection";
import type { Lab } from "./lab";
import type { Call } from "./tape";

/** Without inputs, it is the file's own first call. */
export async function loadCall(request: ModelRequest, lab: Lab, emit: Emit): Promise<Call> {
  emit({ kind: "progress", message: "Loading the model" });
  const loaded = await withoutInjection(() => loadModel(request, { backend: lab.backend, emit }));
  const { model, observed } = loaded;
  if (request.model.kind !== "archive") lab.registry = currentContext().schemas;
  const injection = currentInjection();
  if (
    injection &&
    !inlinedGraph(model.function.graph)
      .allNodes()
      .some(({ kind }) => isInjected(injection, kind))
  )
    emit({ kind: "notice", message: `${model.name} has no ${injection.operator}, so no fault is injected.` });
  return {
    model,
    args: argumentsFor(request, loaded) ?? observed ?? bind(model, [], () => null),
  };
}
