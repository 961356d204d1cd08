// From a model and example arguments to an ONNX graph.
import type { Graph } from "#compiler/ir/graph";
import type { Model } from "#compiler/model";
import type { Dispatcher } from "#compiler/operators/dispatcher";
import { eliminateDeadCode } from "#compiler/passes/dead-code";
import { Pipeline } from "#compiler/passes/pipeline";
import { foldWeights } from "#compiler/passes/weight-folding";
import { isScalar, itemOf } from "#compiler/values/data";
import { type Storage, Tensor } from "#compiler/values/tensor";
import { type ScriptObject, ScriptTuple, type ScriptValue } from "#compiler/values/values";
import type { ExecutionError } from "../../executor/errors";
import { JobError } from "../../session/failure";
import type { Obstacle, Refused } from "../exporter";
import { formatObstacle, Refusal, refuse } from "../obstacles";
import type { ExportSettings } from "../targets";
import { builder, emit, parameter, withBuilder } from "./builder";
import { type Size, Subgraph, Wire } from "./graph";
import { Interpreter } from "./interpreter";
import { Missing } from "./joining";
import { itemWire, Spread } from "./lists";
import { Handle, type Memory } from "./memory";
import { chooseNames, inputPorts, mapItems, parameterNames, type Port, tensorsIn } from "./signature";
import { flat, reshape } from "./tensors";

export interface OnnxModel {
  readonly name: string;
  readonly graph: Subgraph;
  readonly inputs: readonly Port[];
  readonly outputs: readonly Port[];
  /** Puts the outputs back into the form of the model's own result. */
  readonly assemble: (outputs: readonly Tensor[]) => ScriptValue;
  /** Exceptions that the model raises for some inputs, and the ONNX model cannot. */
  readonly droppedChecks: readonly ExecutionError[];
  /** The inputs that the model changes in place, which the caller of the ONNX model does not see. */
  readonly writtenInputs: readonly string[];
}

export interface ConversionOptions extends ExportSettings {
  /** Computes whatever is constant. */
  readonly dispatcher: Dispatcher;
  /** An input or an output without axes gets one, for servers that take no other. */
  readonly withoutScalars?: boolean;
}

export function convertToOnnx(
  model: Model,
  args: readonly ScriptValue[],
  options: ConversionOptions,
): OnnxModel | Refused {
  const result = convertOnce(model, args, options);
  if (!("obstacles" in result)) return result;
  // Past an obstacle, only fixed shapes are still known, so they show more.
  const others = options.dynamicAxes?.length
    ? convertOnce(model, args, { ...options, dynamicAxes: [] })
    : result;
  const all = [...result.obstacles, ...("obstacles" in others ? others.obstacles : [])];
  const keyOf = ({ what, span }: Obstacle): string => [what, span?.file.path, span?.start].join();
  return {
    obstacles: all.filter(
      (obstacle, at) => all.findIndex((other) => keyOf(other) === keyOf(obstacle)) === at,
    ),
  };
}

export function convertOrFail(
  model: Model,
  args: readonly ScriptValue[],
  options: ConversionOptions,
): OnnxModel {
  const converted = convertToOnnx(model, args, options);
  if (!("obstacles" in converted)) return converted;
  const lines = [`${model.name} cannot be converted to ONNX.`, ...converted.obstacles.map(formatObstacle)];
  throw new JobError(
    "program",
    lines.join("\n"),
    converted.obstacles.map(({ span }) => span),
  );
}

function convertOnce(
  model: Model,
  args: readonly ScriptValue[],
  options: ConversionOptions,
): OnnxModel | Refused {
  const widens = (dims: readonly unknown[]): boolean => dims.length === 0 && options.withoutScalars === true;
  const inputs = inputPorts(model, args, options).map((port) =>
    widens(port.dims) ? { ...port, dims: [1] } : port,
  );
  const interpreter = new Interpreter(options.dispatcher);
  const { obstacles, droppedChecks } = interpreter;
  let part = "an input";
  return withBuilder(interpreter.builder, () => {
    try {
      const { wires, handles, labels } = declareInputs(inputs, tensorsIn(args));
      let next = 0;
      const given = parameterNames(model).map((name, at) =>
        mapItems(args[at], name, (item) => (item instanceof Tensor ? handles[next++] : item)),
      );
      const result = call(interpreter, model, given, options.dispatcher);
      part = "the result";
      const { results, paths, assemble } = flatten(result, (wire) => (widens(wire.dims) ? flat(wire) : wire));
      if (obstacles.length > 0) return { obstacles };
      if (results.length === 0)
        refuse("It holds no tensor and no number, so the ONNX model would have no output.");
      const names = chooseNames(
        paths,
        options.outputNames,
        "output",
        new Set(inputs.map(({ name }) => name)),
      );
      const outputs = results.map(({ dtype, dims }, at) => ({
        name: names[at],
        dtype,
        dims: dims.map((size, axis) => labelled(size, labels, `${names[at]}_${axis}`)),
      }));
      const writtenInputs = inputs.filter((_, at) => handles[at].memory.wasWritten).map(({ name }) => name);
      return {
        name: model.name,
        graph: new Subgraph(builder().root, wires, results),
        inputs,
        outputs,
        assemble,
        droppedChecks,
        writtenInputs,
      };
    } catch (error) {
      // What follows an obstacle may fail for want of it.
      if (error instanceof Refusal)
        return { obstacles: [...obstacles, { what: part, reason: error.message }] };
      if (obstacles.length > 0) return { obstacles };
      throw error;
    }
  });
}

function labelled(size: Size, labels: Map<string, string>, fallback: string): number | string {
  if (typeof size === "number") return size;
  if (!labels.has(size.name)) labels.set(size.name, fallback);
  return labels.get(size.name) ?? fallback;
}

function declareInputs(
  ports: readonly Port[],
  examples: readonly Tensor[],
): { wires: Wire[]; handles: Handle[]; labels: Map<string, string> } {
  const sizes = new Map<string, Size>();
  const labels = new Map<string, string>();
  const wires = ports.map(({ name, dtype, dims }) => {
    const wire = parameter(name, {
      dtype,
      dims: dims.map((size) => (typeof size === "number" ? size : sizes.get(size))),
    });
    dims.forEach((label, axis) => {
      const size = wire.dims[axis];
      if (typeof label !== "string" || typeof size === "number") return;
      sizes.set(label, size);
      labels.set(size.name, label);
    });
    return wire;
  });
  const owners = new Map<Storage, Memory>();
  const handles = wires.map((wire, at) => {
    const { storage, isContiguous, rank, offset } = examples[at];
    const handle = new Handle(rank === 0 ? reshape(wire, []) : wire, isContiguous && offset === 0);
    owners.get(storage)?.mayBe(handle.memory);
    owners.set(storage, handle.memory);
    return handle;
  });
  return { wires, handles, labels };
}

function frozenGraph({ function: { graph: original }, self }: Model, dispatcher: Dispatcher): Graph {
  const pipeline = new Pipeline(original, { dispatcher });
  pipeline.inline();
  pipeline.freeze(self);
  pipeline.assumeGradMode(false);
  eliminateDeadCode(pipeline.graph);
  foldWeights(pipeline.graph);
  return pipeline.graph;
}

/** A module is called as a whole, with its hooks. They may change what freezing would take for constant. */
function call(
  interpreter: Interpreter,
  model: Model,
  given: readonly ScriptValue[],
  dispatcher: Dispatcher,
): ScriptValue {
  const { self } = model;
  const { forwardPreHooks = [], forwardHooks = [] } = (model.function.name === "forward" && self?.type) || {};
  if (!self || forwardPreHooks.length + forwardHooks.length === 0) {
    const graph = frozenGraph(model, dispatcher);
    const owner = self && graph.inputs[0].uses.length > 0 ? interpreter.adopt(self, "") : null;
    return interpreter.run(graph, self ? [owner, ...given] : given)[0];
  }
  const module = interpreter.adopt(self, "") as ScriptObject;
  const args = forwardPreHooks.reduce((before, { graph }) => {
    const [changed] = interpreter.run(graph, [module, new ScriptTuple(before)]);
    return changed === null ? before : changed instanceof ScriptTuple ? changed.items : [changed];
  }, given);
  return forwardHooks.reduce(
    (result, { graph }) => interpreter.run(graph, [module, new ScriptTuple(args), result])[0] ?? result,
    interpreter.callMethod(module, "forward", args),
  );
}

function flatten(
  result: ScriptValue,
  shaped: (wire: Wire) => Wire,
): { results: Wire[]; paths: string[]; assemble: OnnxModel["assemble"] } {
  const results: Wire[] = [];
  const paths: string[] = [];
  const isOutput = (item: ScriptValue): boolean =>
    item instanceof Handle || item instanceof Wire || isScalar(item);
  const isNamed = result instanceof Map || (result instanceof ScriptTuple && result.named);
  builder().modulePath = "";
  mapItems(result, isNamed ? "" : "output", (item, path) => {
    if (item instanceof Missing) item.blame?.();
    if (item instanceof Spread)
      refuse("It holds a list whose length varies. Join the items with torch.stack or torch.cat.");
    if (!isOutput(item)) return item;
    const wire = shaped(item instanceof Handle ? item.read() : itemWire(item));
    // An output needs a node of its own to carry its name.
    const isOwn =
      !wire.constant &&
      !results.some(({ name }) => name === wire.name) &&
      builder().root.nodes.some(({ outputs }) => outputs.includes(wire));
    if (!isOwn) builder().root.computed.clear();
    results.push(isOwn ? wire : emit("Identity", [wire], wire));
    paths.push(path || "output");
    return item;
  });
  const assemble = (outputs: readonly Tensor[]): ScriptValue => {
    let next = 0;
    return mapItems(result, "", (item) => {
      if (!isOutput(item)) return item;
      const output = outputs[next++];
      if (!(item instanceof Handle)) return itemOf(output);
      return item.rank === 0 ? new Tensor(output.storage, output.dtype, []) : output;
    });
  };
  return { results, paths, assemble };
}
