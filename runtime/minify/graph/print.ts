// A tape as Python that PyTorch and Sconce both script.
import { UnsupportedError } from "#compiler/operators/dispatcher";
import { sameConstant } from "#compiler/passes/constant-pooling";
import { stringLiteral } from "#compiler/printers/literals";
import { Names } from "#compiler/printers/python/dialect";
import type { Parameter } from "#compiler/schemas/schema";
import type { Type } from "#compiler/types/types";
import { contiguousCopy } from "#compiler/values/copy";
import { type NestedScalars, tensorToNested, toScalars } from "#compiler/values/data";
import { dtypeOfCode, isComplex, isFloat } from "#compiler/values/dtype";
import { wrappedNumbers } from "#compiler/values/promotion";
import { Tensor } from "#compiler/values/tensor";
import { Complex, Device, ScriptTuple, type ScriptValue } from "#compiler/values/values";
import { factsAbout } from "#prelude/torch/function-facts";
import { kindInPyTorch } from "#prelude/torch/names";
import { MEMORY_FORMATS } from "#prelude/torch/value-objects";
import { repr } from "#python/api";
import { outlineValue } from "../../executor/outline";
import { type Operand, Slot, slotsIn, type Step, type Tape } from "../../verify/tape";
import { annotationFor, floatExpression, tupleLiteral } from "../source/literals";

export const INPUTS_FILE = "inputs.pt";

const MOST_INLINE_ELEMENTS = 24;
const SYMBOLS: Readonly<Record<string, string>> = {
  ...{ eq: "==", ne: "!=", lt: "<", le: "<=", gt: ">", ge: ">=" },
  ...{ add: "+", sub: "-", mul: "*", div: "/", floordiv: "//", remainder: "%" },
};
const NUMBER_FORMS: Readonly<Record<string, (args: readonly string[]) => string>> = {
  __not__: ([value]) => `not ${value}`,
  __getitem__: ([list, index]) => `${list}[${index}]`,
  len: ([value]) => `len(${value})`,
  Int: ([value]) => `int(${value})`,
  Float: ([value]) => `float(${value})`,
  Bool: ([value]) => `bool(${value})`,
};
/** The names that the rest of a repro uses. */
const RESERVED = [
  "model",
  "Model",
  "inputs",
  "saved",
  "result",
  "expected",
  "found",
  "wanted",
  "Path",
  "len",
  "Optional",
];

/** Writes tensors as expressions. Those too large for that are gathered for a file. */
export class TensorPrinter {
  readonly saved: Tensor[] = [];

  print(tensor: Tensor): string {
    const { dtype, shape, numel } = tensor;
    const values =
      tensor.isContiguous && !tensor.quantization && !isComplex(dtype) ? toScalars(tensor) : undefined;
    const isUniform = values?.every((value) => Object.is(value, values[0]));
    if (!values || (!isUniform && numel > MOST_INLINE_ELEMENTS))
      return `saved[${this.saved.push(tensor.isContiguous ? contiguousCopy(tensor) : tensor) - 1}]`;
    const typed = (inferred: readonly string[]): string =>
      inferred.includes(dtype) ? "" : `, dtype=torch.${dtype}`;
    const item = (value: NestedScalars): string =>
      Array.isArray(value)
        ? `[${value.map(item).join(", ")}]`
        : literal(dtype === "float32" ? shortest(Number(value)) : value);
    const [first = 0] = values;
    const maker = Object.is(Number(first), 0) ? "zeros" : Number(first) === 1 ? "ones" : undefined;
    if (isUniform && maker)
      return `torch.${maker}(${shape.length > 0 ? shape.join(", ") : "()"}${typed(["float32"])})`;
    const dtypeNote = typed([isFloat(dtype) ? "float32" : "int64", "bool"]);
    return isUniform && numel > 1
      ? `torch.full(${tupleLiteral(shape.map(String))}, ${item(first)}${dtypeNote})`
      : `torch.tensor(${item(tensorToNested(tensor))}${dtypeNote})`;
  }
}

/** The fewest digits that give the same float32. */
function shortest(value: number): number {
  for (let digits = 1; digits < 9; digits++) {
    const rounded = Number(value.toPrecision(digits));
    if (Math.fround(rounded) === value && value !== 0) return rounded;
  }
  return value;
}

function literal(value: ScriptValue, parameter?: Parameter, type?: Type): string {
  if (typeof value === "bigint" && parameter?.declaredAs === "ScalarType")
    return `torch.${dtypeOfCode(value)}`;
  if (typeof value === "bigint" && parameter?.declaredAs === "MemoryFormat")
    return `torch.${MEMORY_FORMATS[Number(value)].name}`;
  if (typeof value === "number") return floatExpression(value);
  if (typeof value === "string") return stringLiteral(value);
  if (value === null || typeof value !== "object") return repr(value);
  if (value instanceof Complex) return `complex(${literal(value.real)}, ${literal(value.imag)})`;
  if (value instanceof Device) return `torch.device(${stringLiteral(String(value))})`;
  if (value instanceof ScriptTuple) return tupleLiteral(value.items.map((item) => literal(item)));
  const wrapped = value instanceof Tensor ? wrappedNumbers.get(value) : undefined;
  if (wrapped !== undefined) return literal(wrapped);
  if (!Array.isArray(value)) throw new UnsupportedError(`writing ${outlineValue(value)} as Python`);
  const annotation = value.length === 0 && type?.kind === "List" ? annotationFor(type) : undefined;
  return annotation
    ? `torch.jit.annotate(${annotation}, [])`
    : `[${value.map((item) => literal(item)).join(", ")}]`;
}

/** The definition of `model`, and the line that gives its `inputs`. */
export function printModel(tape: Tape, tensors: TensorPrinter): string {
  const pool = new Names();
  for (const name of RESERVED) pool.exact(name);
  const names = new Map<Slot, string>();
  const declare = (slot: Slot, fallback: string): string => {
    const name = pool.fresh(/^[a-z]\w*$/i.test(slot.name ?? "") ? slot.name : fallback);
    names.set(slot, name);
    return name;
  };
  const leaves = [...tape.leaves];
  const parameters = leaves.flatMap(([slot, { isWeight }]) => (isWeight ? [] : declare(slot, "x")));
  const inputs = leaves.flatMap(([, { tensor, isWeight }]) => (isWeight ? [] : tensors.print(tensor)));
  const weights = leaves.flatMap(([slot, { tensor, isWeight }]) => {
    const name = isWeight && declare(slot, "weight");
    if (name) names.set(slot, `self.${name}`);
    return name ? `self.${name} = ${tensors.print(tensor)}` : [];
  });

  const body = tape.steps.flatMap((step, at) => {
    const lines = statementOf(step, (slot) => names.get(slot) ?? "");
    const isReturned = at === tape.steps.length - 1 && tape.outputs.length === 1 && step.results.length === 1;
    if (step.results.length === 0) return lines;
    if (isReturned && !step.unpacks && tape.outputs[0] === step.results[0]) return `return ${lines[0]}`;
    const targets = step.results.map((slot) => declare(slot, slot.type.kind === "Tensor" ? "y" : "n"));
    return `${step.unpacks ? tupleLiteral(targets) : targets.join(", ")} = ${lines[0]}`;
  });
  if (tape.outputs.length > 0 && !body.at(-1)?.startsWith("return "))
    body.push(`return ${tape.outputs.map((slot) => names.get(slot)).join(", ")}`);

  const block = (heading: string, lines: readonly string[]): string[] => [
    heading,
    ...(lines.length > 0 ? lines : ["pass"]).map((line) => line && `    ${line}`),
  ];
  const definition =
    weights.length === 0
      ? [...block(`def model(${parameters.join(", ")}):`, body), "", ""]
      : [
          ...block("class Model(torch.nn.Module):", [
            ...block("def __init__(self):", ["super().__init__()", ...weights]),
            "",
            ...block(`def forward(${["self", ...parameters].join(", ")}):`, body),
          ]),
          ...["", "", "model = Model()"],
        ];
  return [...definition, `inputs = ${tupleLiteral(inputs)}`].join("\n");
}

function statementOf({ node, operands, guard }: Step, nameOf: (slot: Slot) => string): string[] {
  const { kind, schema } = node;
  const write = (operand: Operand, at = -1): string => {
    if (operand instanceof Slot) return nameOf(operand);
    if ("literal" in operand) return literal(operand.literal, schema?.parameters[at], node.inputs[at]?.type);
    return `[${operand.items.map((item) => write(item)).join(", ")}]`;
  };
  if (!schema || kind === "prim::RaiseException") {
    const [message, className] = operands.map((operand) => ("literal" in operand ? operand.literal : null));
    const name = /^builtins\.(\w+)$/.exec(String(className))?.[1] ?? "Exception";
    // An `assert` compiles to a message with this start, and to no class.
    const failed = className === null && /^AssertionError: (.*)$/s.exec(String(message));
    const condition = guard ? write(guard.condition) : "True";
    if (failed) return [`assert ${guard?.when === false ? "" : "not "}${condition}, ${literal(failed[1])}`];
    const raise = `raise ${name}(${literal(message)})`;
    return guard ? [`if ${guard.when ? "" : "not "}${condition}:`, `    ${raise}`] : [raise];
  }

  const isDefault = (operand: Operand, { default: fallback }: Parameter): boolean =>
    "literal" in operand && sameConstant(fallback, operand.literal);
  const { parameters, variadic } = schema;
  const needed = operands.findLastIndex(
    (operand, at) => variadic || (!parameters[at].keywordOnly && !isDefault(operand, parameters[at])),
  );
  const args = operands.flatMap((operand, at) => {
    if (!parameters[at]?.keywordOnly) return at <= needed ? write(operand, at) : [];
    return isDefault(operand, parameters[at]) ? [] : `${parameters[at].name}=${write(operand, at)}`;
  });
  const [namespace, name] = kind.split("::");
  const isOnTensors = operands.flatMap(slotsIn).some(({ type }) => type.kind === "Tensor");
  if (namespace !== "aten") return [`torch.ops.${namespace}.${name}(${args.join(", ")})`];
  if (Object.hasOwn(NUMBER_FORMS, name)) return [NUMBER_FORMS[name](args)];
  if (!isOnTensors && Object.hasOwn(SYMBOLS, name) && args.length === 2)
    return [args.join(` ${SYMBOLS[name]} `)];
  // A function that PyTorch writes in Python need not take what the operator of its name takes.
  const isPython = factsAbout(name).some(({ module }) => module === "torch" || module === "torch.functional");
  if (kindInPyTorch("torch", name) === "value" && !isPython) return [`torch.${name}(${args.join(", ")})`];
  const [receiver] = operands;
  const isMethod =
    receiver instanceof Slot && receiver.type.kind === "Tensor" && parameters[0].name === "self";
  return isMethod && kindInPyTorch("torch.Tensor", name) === "value"
    ? [`${args[0]}.${name}(${args.slice(1).join(", ")})`]
    : [`torch.ops.aten.${name}(${args.join(", ")})`];
}
