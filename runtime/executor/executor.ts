import type { BuiltinContext } from "#compiler/builtins/builtin";
import type { NodeFunction } from "#compiler/builtins/node-rules";
import type { Graph, Node, Origin } from "#compiler/ir/graph";
import { type Dispatcher, ScriptError } from "#compiler/operators/dispatcher";
import type { ScriptFunction } from "#compiler/types/types";
import { type ScriptObject, ScriptTuple, type ScriptValue } from "#compiler/values/values";
import { LIMITS } from "../limits";
import { compileProgram } from "./program";

export type { NodeFunction };

export interface ExecutionOptions {
  readonly dispatcher: Dispatcher;
  /** Receives whole lines, with their ending. */
  readonly print?: (text: string) => void;
  /** Called once per call site. */
  readonly warn?: (message: string, origin: Origin) => void;
  /** What `torch.is_grad_enabled` reads and `torch.no_grad` writes. Off by default. */
  readonly gradMode?: { enabled: boolean };
  /** Lets a backend run a node its own way. It is asked once per node, before anything else. */
  readonly compileNode?: (node: Node, executor: Executor) => NodeFunction | undefined;
}

/** Runs graphs as JavaScript closures. Each graph is compiled once, so it must not change afterwards. */
export class Executor implements BuiltinContext {
  readonly gradMode: { enabled: boolean };
  private readonly programs = new WeakMap<Graph, NodeFunction>();
  private readonly warned = new Set<unknown>();
  private depth = 0;

  constructor(readonly options: ExecutionOptions) {
    this.gradMode = options.gradMode ?? { enabled: false };
  }

  compileGraph(graph: Graph): NodeFunction {
    let program = this.programs.get(graph);
    if (!program) this.programs.set(graph, (program = compileProgram(graph, this)));
    return program;
  }

  /** A method takes its object first. Arguments left off the end take their defaults. */
  call(callee: ScriptFunction, args: readonly ScriptValue[]): ScriptValue {
    const program = this.compileGraph(callee.graph);
    if (this.depth >= LIMITS.callDepth) {
      throw new ScriptError(`calls nest more than ${LIMITS.callDepth} deep`, "RecursionError");
    }
    this.depth++;
    try {
      return program(withDefaults(callee, args))[0];
    } finally {
      this.depth--;
    }
  }

  callMethod(object: ScriptObject, name: string, args: readonly ScriptValue[]): ScriptValue {
    const method = object.type.methods.get(name);
    if (!method)
      throw new ScriptError(`${object.type.qualifiedName} has no method '${name}'`, "AttributeError");
    return this.call(method, [object, ...args]);
  }

  callOperator(id: string, args: readonly ScriptValue[]): ScriptValue {
    return this.options.dispatcher.call(id, args);
  }

  /** `module(*args)`: `forward` between its hooks. */
  callModule(module: ScriptObject, args: readonly ScriptValue[]): ScriptValue {
    let inputs = args;
    for (const hook of module.type.forwardPreHooks) {
      const changed = this.call(hook, [module, new ScriptTuple(inputs)]);
      if (changed !== null) inputs = changed instanceof ScriptTuple ? changed.items : [changed];
    }
    let result = this.callMethod(module, "forward", inputs);
    for (const hook of module.type.forwardHooks) {
      result = this.call(hook, [module, new ScriptTuple(inputs), result]) ?? result;
    }
    return result;
  }

  /** Inlining and unrolling copy a node, so its place in the source identifies the call site. */
  warnOnce(message: string, node: Node): void {
    const { span } = node.origin;
    const site = span ? `${span.file.path}:${span.start}` : node;
    if (this.warned.has(site)) return;
    this.warned.add(site);
    this.options.warn?.(message, node.origin);
  }
}

function withDefaults(callee: ScriptFunction, args: readonly ScriptValue[]): readonly ScriptValue[] {
  const count = callee.graph.inputs.length;
  if (args.length === count) return args;
  if (args.length > count) {
    throw new ScriptError(`${callee.name}() takes ${count} arguments, but got ${args.length}`);
  }
  const rest = callee.schema.parameters.slice(args.length).map((parameter) => {
    if (parameter.default !== undefined) return parameter.default;
    throw new ScriptError(`${callee.name}() needs a value for '${parameter.name}'`);
  });
  return [...args, ...rest];
}
