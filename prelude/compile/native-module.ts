// `_sconce_compile`, through which the Python of `torch.compile` reaches the capture.
import {
  asInt,
  asString,
  call,
  callStack,
  currentWatcher,
  defineFunctions,
  getAttr,
  PyFunction,
  type PyModule,
  PyTuple,
  type PyValue,
  toArray,
  truthy,
  watchedBy,
} from "#python/api";
import { currentSite } from "../jit/current";
import { currentContext } from "../torch/context";
import { causeOf, type Cause } from "./calls";
import { Capture } from "./capture";
import { unpacked } from "./program";
import { compileState } from "./state";

const DEFAULT_LIMIT = 8;

function capturing(): Capture | undefined {
  const watcher = currentWatcher();
  return watcher instanceof Capture && watcher.isCapturing ? watcher : undefined;
}

function breaking(cause: Cause, given: PyValue, proceed: () => PyValue): PyValue {
  const capture = capturing();
  return capture ? capture.breakAt(cause, given, proceed) : proceed();
}

/** The limit has two names, and the one that the program has changed counts. */
function limitIn(config: PyValue): number {
  const limits = ["recompile_limit", "cache_size_limit"].map((name) => Number(asInt(getAttr(config, name))));
  return limits.find((limit) => limit !== DEFAULT_LIMIT) ?? DEFAULT_LIMIT;
}

function run(handle: PyValue, callee: PyValue, args: PyValue, kwargs: PyValue, options: PyValue): PyValue {
  const [positional, named] = unpacked(new PyTuple([args, kwargs]));
  // Compiled code that calls compiled code is one capture, and a trace sees through it.
  if (currentWatcher() || currentContext().tracer) return call(callee, positional, named);
  const { compilation } = currentSite();
  compilation.host.onCompiledCall?.(handle, positional);
  const [backend, fullgraph, dynamic, stance, config] = toArray(options);
  return new Capture(compileState(compilation), {
    backend,
    fullgraph: truthy(fullgraph),
    dynamic: dynamic === null ? undefined : truthy(dynamic),
    stance: asString(stance),
    recompileLimit: () => limitIn(config),
  }).run(callee, positional, named);
}

function callDisabled(
  callee: PyValue,
  name: PyValue,
  args: PyValue,
  kwargs: PyValue,
  isRecursive: PyValue,
): PyValue {
  const given = new PyTuple([args, kwargs]);
  if (!truthy(isRecursive) && callee instanceof PyFunction) compileState().skipped.add(callee.node);
  return breaking(causeOf("disabled", `'${asString(name)}'`), given, () =>
    watchedBy(truthy(isRecursive) ? undefined : currentWatcher(), () => call(callee, ...unpacked(given))),
  );
}

function announce(handle: PyValue, original: PyValue): void {
  const stack = callStack().map(({ at, function: fn }) => ({ at, function: fn }));
  currentSite().compilation.host.onCompile?.({ handle, original, stack });
}

export function compileModule(module: PyModule): void {
  defineFunctions(
    module,
    {
      "announce(handle, original)": announce,
      "run(handle, callee, args, kwargs, options)": run,
      "call_disabled(callee, name, args, kwargs, recursive)": callDisabled,
      "graph_break()": () => breaking(causeOf("asked"), null, () => null),
      "is_compiling()": () => capturing() !== undefined,
      "is_watching()": () => currentWatcher() !== undefined,
      "is_users(function)": (fn) => fn instanceof PyFunction && !fn.node.file.isBuiltIn,
      "reset()": () => compileState().reset(),
    },
    { acceptsUnknown: true },
  );
}
