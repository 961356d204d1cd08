// `torch.jit.freeze` and `torch.jit.optimize_for_inference`.
import type { Graph } from "../ir/graph";
import { type Dispatcher, ScriptError } from "../operators/dispatcher";
import { ClassType, type ScriptFunction } from "../types/types";
import { ScriptObject, type ScriptValue } from "../values/values";
import { attributePath, joinPath } from "./inline";
import { Pipeline } from "./pipeline";

export interface FreezeModuleOptions {
  readonly dispatcher: Dispatcher;
  /** Attributes, by path, and methods besides `forward` that the frozen module keeps. */
  readonly preserved?: readonly string[];
  /** Whether to fold batch norm and constants, which changes results in their last digits. On by default. */
  readonly optimize?: boolean;
}

/** A new module whose methods hold the weights as constants. It keeps only the attributes that they still use. */
export function freezeModule(module: ScriptObject, options: FreezeModuleOptions): ScriptObject {
  const { dispatcher, preserved = [], optimize = true } = options;
  const { methods, attributes } = module.type;
  const unknown = preserved.find((path) => !methods.has(path) && !hasPath(module, path));
  if (unknown)
    throw new ScriptError(`cannot preserve '${unknown}': the module has no such attribute or method`);
  const kept = [...new Set(["forward", ...preserved])].flatMap((name) => methods.get(name) ?? []);

  const frozenGraph = (method: ScriptFunction, paths: readonly string[]): Graph => {
    const pipeline = new Pipeline(method.graph, { dispatcher });
    pipeline.inline();
    pipeline.freeze(module, paths);
    if (optimize) pipeline.optimise();
    return pipeline.graph;
  };
  // State that one method changes must stay an attribute in the others too.
  const shared = kept.length > 1 ? kept.flatMap((method) => pathsUsed(frozenGraph(method, preserved))) : [];
  const graphs = kept.map((method) => frozenGraph(method, [...preserved, ...shared]));

  const used = [...preserved, ...graphs.flatMap(pathsUsed)].map((path) => path.split(".")[0]);
  // Code that is handed the module itself may use any part of it.
  if (used.includes("")) return copyOf(module);
  const type = new ClassType(module.type.qualifiedName, true);
  const frozen = new ScriptObject(type);
  for (const [name, attribute] of attributes) {
    const value = module.attributes.get(name);
    if (!used.includes(name) || value === undefined) continue;
    type.attributes.set(name, attribute);
    frozen.attributes.set(name, copyOf(value));
  }
  kept.forEach(({ name, qualifiedName, span, schema }, at) => {
    const [self, ...rest] = schema.parameters;
    const graph = graphs[at];
    graph.inputs[0].type = type;
    type.methods.set(name, {
      name,
      qualifiedName,
      span,
      graph,
      schema: { ...schema, parameters: [{ ...self, type }, ...rest] },
    });
  });
  return frozen;
}

function hasPath(module: ScriptObject, path: string): boolean {
  const step = (owner: ScriptValue | undefined, name: string): ScriptValue | undefined =>
    owner instanceof ScriptObject ? owner.attributes.get(name) : undefined;
  return path.split(".").reduce(step, module) !== undefined;
}

/** The attributes that a graph assigns, or reads for more than a step to another attribute. */
function pathsUsed(graph: Graph): string[] {
  return [...graph.allNodes(), graph.returnNode].flatMap(({ kind, inputs, attributes }) =>
    inputs.flatMap((input, at) => {
      const path = attributePath(input, graph);
      if (path === undefined || kind === "prim::GetAttr") return [];
      return kind === "prim::SetAttr" && at === 0 ? joinPath(path, attributes.name) : path;
    }),
  );
}

/** Submodules get slots of their own. Tensors are shared, as they are in PyTorch. */
function copyOf<Kind extends ScriptValue>(value: Kind): Kind | ScriptObject {
  if (!(value instanceof ScriptObject) || !value.type.isModule) return value;
  return new ScriptObject(
    value.type,
    new Map([...value.attributes].map(([name, item]) => [name, copyOf(item)])),
  );
}
