// Packed weights are C++ classes in PyTorch. Here their methods are calls to the operators that do the same.
import { Graph, Node } from "#compiler/ir/graph";
import { NATIVE_CLASSES, nativeClassType } from "#compiler/schemas/native-classes";
import { schemaById } from "#compiler/schemas/registry";
import { type ClassType, type ScriptFunction, tupleOf } from "#compiler/types/types";
import { COMPILATION_CLASS, compilationClass } from "../../export/nnapi/compilation";

/** An operator, and which of its results the method gives if not all. */
type Methods = Readonly<Record<string, readonly [operator: string, result?: number]>>;

const unpacking = (operator: string): Methods => ({
  unpack: [operator],
  weight: [operator, 0],
  bias: [operator, 1],
});

function convolution(prefix: string): Methods {
  const settings = ["stride", "padding", "output_padding", "dilation", "groups", "transpose"];
  return {
    ...unpacking(`${prefix}_unpack`),
    ...Object.fromEntries(settings.map((name) => [name, [`${prefix}_${name}`]])),
  };
}

const METHODS: Readonly<Record<string, Methods>> = {
  "quantized.Conv2dPackedParamsBase": convolution("quantized::conv2d"),
  "quantized.Conv3dPackedParamsBase": convolution("quantized::conv3d"),
  "quantized.LinearPackedParamsBase": unpacking("quantized::linear_unpack"),
  "quantized.EmbeddingPackedParamsBase": { unpack: ["quantized::embedding_bag_unpack"] },
};

/** The type of `__torch__.torch.classes.namespace.Name`; undefined for any other name. */
export function findNativeClass(qualifiedName: string): ClassType | undefined {
  if (qualifiedName === COMPILATION_CLASS) return compilationClass();
  const name = qualifiedName.slice(NATIVE_CLASSES.length);
  if (!qualifiedName.startsWith(NATIVE_CLASSES) || name.split(".").length !== 2) return undefined;
  const type = nativeClassType(qualifiedName);
  for (const [method, [operator, result]] of Object.entries(METHODS[name] ?? {})) {
    if (!type.methods.has(method)) type.methods.set(method, forwarding(type, method, operator, result));
  }
  return type;
}

function forwarding(type: ClassType, name: string, operator: string, result?: number): ScriptFunction {
  const schema = schemaById(operator)!;
  const graph = new Graph();
  const types = schema.results.map((part) => part.type);
  const call = graph.append(new Node(schema.name, [graph.addInput(type, "self")], types));
  call.schema = schema;
  const whole = (): Node => graph.append(new Node("prim::TupleConstruct", call.outputs, [tupleOf(types)]));
  const output = result === undefined && types.length > 1 ? whole().output : call.outputs[result ?? 0];
  graph.addOutput(output);
  const signature = {
    name,
    id: name,
    parameters: [{ name: "self", type }],
    results: [{ name: "", type: output.type }],
  };
  return { name, qualifiedName: `${type.qualifiedName}.${name}`, span: undefined, schema: signature, graph };
}
