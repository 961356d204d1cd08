// `torch.jit.trace`: from one call of Python code to a compiled function.
import { untraceableValue } from "#compiler/diagnostics/tracing";
import { constantOf } from "#compiler/ir/constants";
import type { Graph, Node } from "#compiler/ir/graph";
import { constantKey } from "#compiler/passes/constant-pooling";
import { eliminateDeadCode } from "#compiler/passes/dead-code";
import type { ScriptFunction } from "#compiler/types/types";
import { Tensor } from "#compiler/values/tensor";
import { type ScriptObject, ScriptTuple, type ScriptValue } from "#compiler/values/values";
import {
  asString,
  call,
  PyDict,
  PyList,
  PyTuple,
  type PyValue,
  toArray,
  truthy,
  typeName,
  Unknown,
} from "#python/api";
import { currentContext } from "../../torch/context";
import { PyTensor, unknownShapeOf } from "../../torch/tensor-object";
import { currentSite } from "../current";
import { PyScriptFunction } from "../objects/script-function";
import { wrapScriptObject } from "../objects/script-object";
import { modelOf, type Outcome, target } from "../script";
import { type Site, undecided } from "../site";
import { Recorder } from "./recorder";
import { tracedModule } from "./traced-module";

/** One function or method to trace. */
interface Run {
  readonly name: string;
  /** Takes the inputs by position. */
  readonly action: PyValue;
  readonly inputs: ReadonlyMap<string, PyValue>;
}

function runOf(given: PyValue): Run {
  const [name, action, inputs] = toArray(given);
  const entries = inputs instanceof PyDict ? inputs.entries() : [];
  return {
    name: asString(name),
    action,
    inputs: new Map(entries.map(([key, value]) => [asString(key), value])),
  };
}

/** `module` is None for a function. A trace that only checks another is no target. */
export function trace(module: PyValue, given: PyValue, strict: PyValue, isTarget: PyValue): PyValue {
  const runs = toArray(given).map(runOf);
  const examples = new Map<ScriptFunction, readonly ScriptValue[]>();
  let outcome: Outcome | undefined;
  const compile = (site: Site): Outcome => {
    const self = module === null ? undefined : tracedModule(module, site);
    const functions = runs.map((run) => {
      const args = [...run.inputs].map(([name, value]) =>
        tensorsIn(value, `the input '${name}'`, site, true),
      );
      const traced = record(run, args, self, site, truthy(strict));
      self?.type.methods.set(run.name, traced);
      examples.set(traced, args);
      return traced;
    });
    return (outcome = self
      ? {
          module: self,
          model: modelOf(self, runs[0]?.name),
          result: wrapScriptObject(self, site.compilation),
        }
      : {
          model: { name: runs[0].name, function: functions[0] },
          result: new PyScriptFunction(functions[0]),
        });
  };
  const [name, kind] =
    module === null ? [runs[0].name, "function" as const] : [typeName(module), "module" as const];
  const result = target(name, kind, module ?? runs[0].action, compile, truthy(isTarget));
  const { model } = outcome ?? {};
  if (model && truthy(isTarget))
    currentSite().compilation.host.onCall?.(model, examples.get(model.function) ?? []);
  return result;
}

function record(
  { name, action, inputs }: Run,
  args: readonly ScriptValue[],
  self: ScriptObject | undefined,
  site: Site,
  strict: boolean,
): ScriptFunction {
  const recorder = new Recorder(site);
  const { builder } = recorder;
  const { graph } = builder;
  if (self) builder.addSelf(self);
  [...inputs.keys()].forEach((input, at) => builder.addInput(input, args[at]));
  const context = currentContext();
  const outer = context.tracer;
  let result: PyValue;
  try {
    context.tracer = recorder;
    result = call(action, [...inputs.values()]);
  } finally {
    context.tracer = outer;
  }
  builder.origin = { span: site.span };
  graph.addOutput(builder.valueOf(tensorsIn(result, "the result", site, !strict)));
  eliminateDeadCode(graph);
  const qualifiedName = self
    ? `${self.type.qualifiedName}.${name}`
    : site.compilation.uniqueName("__main__", name);
  const parameters = graph.inputs.map(({ name: parameter = "", type }) => ({ name: parameter, type }));
  const schema = { name, id: name, parameters, results: [{ name: "", type: graph.outputs[0].type }] };
  return { name, qualifiedName, span: site.span, schema, graph };
}

/** What crosses the border of a trace is tensors, in tuples, lists and dicts. */
function tensorsIn(value: PyValue, what: string, site: Site, allowsDicts: boolean): ScriptValue {
  const inner = (item: PyValue): ScriptValue => tensorsIn(item, what, site, allowsDicts);
  const refuse = (problem: string): never => {
    throw untraceableValue.error(site.span, { problem: `${what} ${problem}` });
  };
  const cause = value instanceof PyTensor ? unknownShapeOf(value.tensor) : value;
  if (cause instanceof Unknown) throw undecided(site, cause);
  if (value instanceof PyTensor) return value.tensor;
  if (value instanceof PyTuple) return new ScriptTuple(value.items.map(inner));
  if (value instanceof PyList) return value.items.map(inner);
  if (!(value instanceof PyDict))
    return refuse(`has a value of type ${typeName(value)} where a tensor is needed`);
  if (!allowsDicts)
    refuse("has a dict, whose keys the trace would fix. Pass strict=False if they never change");
  return new Map(
    value
      .entries()
      .map(([key, item]) => [
        typeof key === "string" ? key : refuse("has a key that is no str"),
        inner(item),
      ]),
  );
}

/** The tensor constants of two traces in pairs, or undefined if the traces differ in more than those. */
export function pairConstants(first: Graph, second: Graph): [Tensor, Tensor][] | undefined {
  const tensorsOf = (graph: Graph): Tensor[] =>
    graph.nodes().flatMap(({ attributes: { value } }) => (value instanceof Tensor ? [value] : []));
  if (outlineOf(first) !== outlineOf(second)) return undefined;
  const theirs = tensorsOf(second);
  return tensorsOf(first).map((tensor, at) => [tensor, theirs[at]]);
}

function outlineOf(graph: Graph): string {
  const nodes = [graph.paramNode, ...graph.nodes(), graph.returnNode];
  const numbers = new Map(nodes.flatMap(({ outputs }) => outputs).map((value, at) => [value, at]));
  const describe = ({ kind, schema, attributes, inputs, outputs }: Node): string => {
    const constant = outputs.length === 1 ? constantOf(outputs[0]) : undefined;
    const held = constant === undefined || constant instanceof Tensor ? "" : constantKey(constant);
    return [schema?.id ?? kind, attributes.name, held, ...inputs.map((input) => numbers.get(input))].join(
      " ",
    );
  };
  return nodes.map(describe).join("\n");
}
