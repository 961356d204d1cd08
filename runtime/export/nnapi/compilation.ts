// `torch.classes._nnapi.Compilation`. On a phone it hands the model to NNAPI; here, to the reference interpreter.
import { Graph, Node } from "#compiler/ir/graph";
import { ScriptError } from "#compiler/operators/dispatcher";
import { nativeClassType } from "#compiler/schemas/native-classes";
import { BOOL, type ClassType, INT, listOf, NONE, TENSOR, type Type } from "#compiler/types/types";
import { toNumbers } from "#compiler/values/data";
import type { Tensor } from "#compiler/values/tensor";
import type { ScriptObject, ScriptValue } from "#compiler/values/values";
import { decodeModel, type NnapiModel } from "./format";
import { runModel } from "./interpreter";

export const COMPILATION_CLASS = "__torch__.torch.classes._nnapi.Compilation";

const TENSORS = listOf(TENSOR);
const compiled = new WeakMap<ScriptObject, { model: NnapiModel; weights: readonly Tensor[] }>();

function compile(self: ScriptObject, words: Tensor, weights: Tensor[]): void {
  compiled.set(self, { model: decodeModel(Array.from(toNumbers(words))), weights });
}

/** Each of `targets` takes its result's shape and values, and keeps its own scale. */
function run(self: ScriptObject, args: Tensor[], targets: Tensor[]): void {
  const { model, weights = [] } = compiled.get(self) ?? {};
  if (!model) throw new ScriptError("The NNAPI model has not been initialised.");
  runModel(model, weights, args).forEach(({ storage, shape, strides, offset }, at) =>
    Object.assign(targets[at], { storage, shape, strides, offset }),
  );
}

function refuseToSave(): never {
  throw new ScriptError("An NNAPI model cannot be saved once it has been called. Save it first.");
}

const METHODS: Readonly<Record<string, readonly [readonly Type[], (...args: never[]) => void]>> = {
  __init__: [[], () => undefined],
  __getstate__: [[], refuseToSave],
  init: [[TENSOR, TENSORS], compile],
  // The two further arguments say what to optimise for, and whether float16 will do.
  init2: [[TENSOR, TENSORS, INT, BOOL], compile],
  run: [[TENSORS, TENSORS], run],
};

export function compilationClass(): ClassType {
  const type = nativeClassType(COMPILATION_CLASS);
  if (type.methods.size > 0) return type;
  for (const [name, [types, body]] of Object.entries(METHODS)) {
    const parameters = [type, ...types].map((one, at) => ({ name: at === 0 ? "self" : `_${at}`, type: one }));
    const graph = new Graph();
    const inputs = parameters.map((parameter) => graph.addInput(parameter.type, parameter.name));
    const call = graph.append(new Node("prim::PythonOp", inputs, [NONE]));
    const python = (args: readonly ScriptValue[]): null => {
      body(...(args as never[]));
      return null;
    };
    call.attributes = { name, python };
    graph.addOutput(call.output);
    const schema = { name, id: name, parameters, results: [{ name: "", type: NONE }] };
    type.methods.set(name, {
      name,
      qualifiedName: `${COMPILATION_CLASS}.${name}`,
      span: undefined,
      schema,
      graph,
    });
  }
  return type;
}
