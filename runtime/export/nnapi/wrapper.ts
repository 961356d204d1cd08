// The TorchScript module around a serialised model. Its attributes have the names that PyTorch gives them.
import { CompiledFunction } from "#compiler/frontend/function";
import { optionalOf } from "#compiler/types/relations";
import { BOOL, ClassType, INT, listOf, TENSOR, type Type } from "#compiler/types/types";
import { tensorOf } from "#compiler/values/data";
import { DTYPES } from "#compiler/values/dtype";
import { ScriptObject, type ScriptValue } from "#compiler/values/values";
import { BUILT_IN_ROOT, SourceFile } from "#python/source";
import { parse } from "#python/syntax/parse";
import { ArchiveResolver } from "../../archive/code/resolver";
import { type Feature, TO_NCHW, TO_NHWC } from "./builder";
import { COMPILATION_CLASS, compilationClass } from "./compilation";
import type { Conversion } from "./convert";
import { encodeModel } from "./format";
import { isFlexible, sizeText } from "./sizes";

export interface DeviceOptions {
  /** NNAPI's `PreferenceCode`: 0 for low power, 1 for one fast answer, 2 for sustained speed. */
  readonly preference: number;
  /** Lets the device compute float32 in float16. */
  readonly relaxed: boolean;
}

export const DEFAULT_DEVICE_OPTIONS: DeviceOptions = { preference: 2, relaxed: false };

type Attributes = Readonly<Record<string, readonly [Type, ScriptValue]>>;

/** `method` is one definition, in the dialect of archives. */
function moduleOf(name: string, attributes: Attributes, method: readonly string[]): ScriptObject {
  const type = new ClassType(`__torch__.sconce.nnapi.${name}`, true);
  const module = new ScriptObject(type);
  const all: Attributes = { training: [BOOL, false], ...attributes };
  for (const [key, [declared, value]] of Object.entries(all)) {
    type.attributes.set(key, {
      type: declared,
      role: value instanceof ScriptObject ? "module" : "attribute",
    });
    module.attributes.set(key, value);
  }
  const nothing = (): undefined => undefined;
  const resolver = new ArchiveResolver({
    findType: (wanted) => (wanted === COMPILATION_CLASS ? compilationClass() : undefined),
    constant: nothing,
    findFunction: nothing,
    olderOperator: nothing,
  });
  const file = new SourceFile(`${BUILT_IN_ROOT}nnapi.py`, `${method.join("\n  ")}\n`);
  for (const definition of parse(file).module.body.filter((statement) => statement.kind === "FunctionDef")) {
    const qualifiedName = `${type.qualifiedName}.${definition.name}`;
    const source = { definition, qualifiedName, resolver, self: { type }, dialect: "archive" } as const;
    type.methods.set(definition.name, new CompiledFunction(source));
  }
  return module;
}

const held = (module: ScriptObject): Attributes[string] => [module.type, module];
const listed = (items: readonly (string | number)[]): string => `[${items.join(", ")}]`;

function emptyResult(feature: Feature): string {
  const { type, scale, zeroPoint } = feature.elements;
  const zeros = `torch.zeros(${listed(feature.stored(feature.shape).map(sizeText))}, dtype=${DTYPES.float32.code})`;
  if (type === "TENSOR_FLOAT32") return zeros;
  return `torch.quantize_per_tensor(${zeros}, ${scale.toExponential()}, ${zeroPoint}, ${DTYPES.quint8.code})`;
}

export function wrapConversion(conversion: Conversion, { preference, relaxed }: DeviceOptions): ScriptObject {
  const { model, weights, inputs, outputs, givesTuple, sizeLines } = conversion;
  const words = encodeModel(model);
  const shapes = moduleOf("Shapes", {}, [
    "def prepare(self, ser_model: Tensor, args: List[Tensor]) -> List[Tensor]:",
    ...sizeLines,
    ...words.flatMap((word, at) =>
      isFlexible(word) ? `torch.fill_(torch.select(ser_model, 0, ${at}), ${word.name})` : [],
    ),
    `return ${listed(outputs.map(emptyResult))}`,
  ]);

  const reordered = (list: string, features: readonly Feature[], order: readonly number[]): string[] =>
    features.map(({ channelsLast }, at) =>
      channelsLast ? `torch.permute(${list}[${at}], ${listed(order)})` : `${list}[${at}]`,
    );
  const layouts = (features: readonly Feature[]): Attributes[string] => [
    listOf(INT),
    features.map(({ channelsLast }) => BigInt(channelsLast)),
  ];
  const serialised = tensorOf(
    "int32",
    [words.length],
    words.map((word) => (isFlexible(word) ? 0 : word)),
  );
  const runner = moduleOf(
    "Runner",
    {
      shape_compute_module: held(shapes),
      ser_model: [TENSOR, serialised],
      weights: [listOf(TENSOR), [...weights]],
      inp_mem_fmts: layouts(inputs),
      out_mem_fmts: layouts(outputs),
      out_templates: [listOf(TENSOR), []],
      comp: [optionalOf(compilationClass()), null],
    },
    [
      "def forward(self, args: List[Tensor]) -> List[Tensor]:",
      "compiled = self.comp",
      "if compiled is None:",
      "  self.out_templates = self.shape_compute_module.prepare(self.ser_model, args)",
      `  compiled = ${COMPILATION_CLASS}.__new__(${COMPILATION_CLASS})`,
      "  compiled.__init__()",
      `  compiled.init2(self.ser_model, self.weights, ${preference}, ${relaxed ? "True" : "False"})`,
      "  self.comp = compiled",
      `results = ${listed(outputs.map((_, at) => `torch.clone(self.out_templates[${at}])`))}`,
      `compiled.run(${listed(reordered("args", inputs, TO_NHWC).map((text) => `torch.contiguous(${text})`))}, results)`,
      `return ${listed(reordered("results", outputs, TO_NCHW))}`,
    ],
  );

  const names = inputs.map((_, at) => `arg_${at}`);
  return moduleOf("Model", { mod: held(runner) }, [
    `def forward(self, ${names.map((name) => `${name}: Tensor`).join(", ")}):`,
    `results = self.mod.forward(${listed(names)})`,
    `return ${givesTuple ? `(${outputs.map((_, at) => `results[${at}], `).join("")})` : "results[0]"}`,
  ]);
}
