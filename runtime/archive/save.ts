import { copyGraph } from "#compiler/ir/copy";
import type { Model } from "#compiler/model";
import { BOOL, ClassType } from "#compiler/types/types";
import { ScriptObject, ScriptTuple, type ScriptValue } from "#compiler/values/values";
import type { Executor } from "../executor/executor";
import { Exporter } from "./code/exporter";
import { NEWEST_VERSION, type Records, writeContainer } from "./container";
import { portableExecutor } from "./load";
import { writeAtomically } from "./output-file";
import { stateOfPacked } from "./packed-weights";
import { pickleRecords, type ScriptClasses } from "./pickle-values";

/** Writes a value as `torch.save` would. `torch.load` reads it with `weights_only` on. */
export function saveValue(path: string, value: ScriptValue): void {
  writeAtomically(path, (sink) => writeContainer(sink, valueRecords(value)));
}

export function valueRecords(value: ScriptValue): Records {
  return [...pickleRecords("data", value), ["version", "3\n"]];
}

/** Writes a model as `torch.jit.save` would: a method with its whole module, or a function. */
export function saveArchive(
  path: string,
  model: Model | ScriptObject,
  extraFiles?: ReadonlyMap<string, Uint8Array>,
): void {
  writeAtomically(path, (sink) => writeContainer(sink, archiveRecords(model, extraFiles)));
}

/** `executor` runs each `__getstate__`. */
export function scriptClassesOf(exporter: Exporter, executor: Executor = portableExecutor()): ScriptClasses {
  return {
    nameOf: exporter.nameOf,
    annotationOf: exporter.annotationOf,
    stateOf(object) {
      const method = object.type.methods.get("__getstate__");
      if (!method) return stateOfPacked(object);
      return { value: executor.call(method, [object]), type: method.schema.results[0].type };
    },
  };
}

export function archiveRecords(
  model: Model | ScriptObject,
  extraFiles: ReadonlyMap<string, Uint8Array> = new Map(),
  executor?: Executor,
  bytecodeOf?: (classes: ScriptClasses) => ScriptValue,
): Records {
  const exporter = new Exporter();
  const classes = scriptClassesOf(exporter, executor);
  const data = pickleRecords(
    "data",
    model instanceof ScriptObject ? model : (model.self ?? moduleAround(model)),
    classes,
  );
  const companions = bytecodeOf && { bytecode: bytecodeOf(classes) };
  // Code has constants, and an object among the constants has code.
  let constants: Records = [];
  while (exporter.printPending())
    constants = pickleRecords("constants", new ScriptTuple(exporter.constants), classes, { companions });
  return [
    ...Array.from(extraFiles, ([name, contents]) => [`extra/${name}`, contents] as const),
    ...data,
    ...exporter.records(),
    ...constants,
    [".data/version", `${NEWEST_VERSION}\n`],
  ];
}

/** An archive's root is a module, so a function becomes the `forward` of an empty one. */
export function moduleAround({ function: { schema, graph: body, span } }: Model): ScriptObject {
  const type = new ClassType("__torch__.PlaceholderModule", true);
  const graph = copyGraph(body);
  graph.addInput(type, "self");
  graph.paramNode.outputs.unshift(...graph.paramNode.outputs.splice(-1));
  const signature = {
    ...schema,
    name: "forward",
    parameters: [{ name: "self", type }, ...schema.parameters],
  };
  type.methods.set("forward", {
    name: "forward",
    qualifiedName: `${type.qualifiedName}.forward`,
    span,
    schema: signature,
    graph,
  });
  type.attributes.set("training", { type: BOOL, role: "attribute" });
  return new ScriptObject(type, new Map([["training", true]]));
}
