// Operators whose result is an int, a float or a bool.
import type { Node } from "#compiler/ir/graph";
import { byOperator } from "#compiler/operators/keys";
import { isFloat } from "#compiler/values/dtype";
import { elementCount } from "#compiler/values/tensor";
import { asNumber, asTensor, cType, demand, type NumberOperand, type Operand } from "../code/operands";
import type { Writer } from "../code/writer";
import { dtypeOf } from "../forms";

/** `fault` makes the literal of an error's message. */
type Formula = (args: readonly string[], fault: (message: string) => string) => string;

const infix =
  (sign: string): Formula =>
  ([a, b]) =>
    `${a} ${sign} ${b}`;
const same: Formula = ([a]) => a;
const whole =
  (rounding: string): Formula =>
  ([a], fault) =>
    `Truncate(${rounding}(${a}), ${fault("OverflowError: the float does not fit in an int")})`;
const dividing =
  (name: string): Formula =>
  ([a, b], fault) =>
    `${name}(${a}, ${b}, ${fault("ZeroDivisionError")})`;

const SIGNS = { add: "+", sub: "-", mul: "*", eq: "==", ne: "!=", lt: "<", le: "<=", gt: ">", ge: ">=" };

const COMMON: Readonly<Record<string, Formula>> = {
  ...Object.fromEntries(Object.entries(SIGNS).map(([name, sign]) => [name, infix(sign)])),
  ...Object.fromEntries(
    "sqrt exp sin cos tanh"
      .split(" ")
      .map((name): [string, Formula] => [name, ([a]) => `${name}(double(${a}))`]),
  ),
  "Float FloatImplicit ScalarImplicit item": same,
  log: ([a, base]) => `log(double(${a}))${base ? ` / log(double(${base}))` : ""}`,
  neg: ([a]) => `-${a}`,
  div: ([a, b]) => `double(${a}) / ${b}`,
  Bool: ([a]) => `${a} != 0`,
  "prim::min": ([a, b]) => `${a} < ${b} ? ${a} : ${b}`,
  "prim::max": ([a, b]) => `${a} > ${b} ? ${a} : ${b}`,
};

/** By whether any argument is a float. */
const FORMULAS = {
  integers: byOperator<Formula>({
    ...COMMON,
    Int: same,
    IntImplicit: same,
    floordiv: dividing("FloorDivide"),
    remainder: dividing("Remainder"),
    __and__: infix("&"),
    __or__: infix("|"),
    __xor__: infix("^"),
    __not__: ([a]) => `!${a}`,
    __derive_index: ([index, start, step]) => `${start} + ${index} * ${step}`,
    __range_length: ([low, high, step], fault) =>
      `RangeLength(${low}, ${high}, ${step}, ${fault("ValueError: the step of range() must not be zero")})`,
    "prim::abs": ([a]) => `llabs(${a})`,
  }),
  floats: byOperator<Formula>({
    ...COMMON,
    Int: whole("trunc"),
    floor: whole("floor"),
    ceil: whole("ceil"),
    floordiv: ([a, b]) => `floor(${a} / ${b})`,
    "prim::abs": ([a]) => `fabs(${a})`,
  }),
};

export const hasNumberRule = (kind: string): boolean =>
  FORMULAS.integers.has(kind) || FORMULAS.floats.has(kind);

/** A tensor of one element counts as a number. */
function numberOf(operand: Operand, writer: Writer): NumberOperand {
  if (operand.kind !== "tensor") return asNumber(operand);
  demand(elementCount(operand.shape) === 1 && !operand.quantization, "its tensor is not one plain number");
  const kind = operand.dtype === "bool" ? "bool" : isFloat(operand.dtype) ? "float" : "int";
  return { kind, code: `(*${writer.use(operand)})` };
}

/** The scale and the zero point that spread a tensor's values over the range of a byte, or over half of it. */
export function writeAffine([given, reducesRange]: readonly Operand[], writer: Writer): NumberOperand[] {
  const tensor = writer.rowMajor(asTensor(given));
  demand(tensor.dtype === "float32", "it quantizes something other than float32");
  const fault = writer.fault("RuntimeError: a tensor that holds NaN cannot be quantized by its range");
  const args = [
    writer.use(tensor),
    elementCount(tensor.shape),
    `${asNumber(reducesRange).code} ? 127 : 255`,
    fault,
  ];
  const affine = writer.declare("const Affine", `ChooseAffine(${args.join(", ")})`);
  return [
    { kind: "float", code: `${affine}.scale` },
    { kind: "int", code: `${affine}.zero_point` },
  ];
}

export function writeNumber(node: Node, args: readonly Operand[], writer: Writer): NumberOperand {
  const numbers = args.map((arg) => numberOf(arg, writer));
  const hasFloat = numbers.some(({ kind }) => kind === "float");
  const formula = FORMULAS[hasFloat ? "floats" : "integers"].get(node.kind);
  demand(formula !== undefined, "it has no native form on numbers");
  const declared = node.output.type.kind;
  // The type of a Scalar follows from what it is made of.
  const inferred = hasFloat ? "float" : numbers.length === 1 ? numbers[0].kind : "int";
  const kind = declared === "int" || declared === "float" || declared === "bool" ? declared : inferred;
  const code = formula(
    numbers.map((number) => number.code),
    (message) => writer.fault(message),
  );
  return { kind, code: writer.declare(`const ${cType(dtypeOf({ kind }))}`, code) };
}
