// Arithmetic, casts and writes on the dtypes and arguments that plans do not take, such as indices and masks.
import { type DType, isFloat } from "#compiler/values/dtype";
import { resultType } from "#compiler/values/promotion";
import type { Scalar } from "#compiler/values/values";
import type { Tensor } from "#compiler/values/tensor";
import { cast } from "../code/loops";
import { asNumber, demand, exampleOf, type Operand, type TensorOperand } from "../code/operands";
import { NUMBER_DTYPES } from "../forms";
import type { Call, Rule, Rules } from "./call";

interface Formula {
  /** The element of an argument, by its name, in the dtype of the arithmetic unless another is given. */
  of(name: string, dtype?: DType): string;
  readonly call: Call;
  readonly dtype: DType;
}

const formula =
  (write: (formula: Formula) => string, dtypeOf = (call: Call): DType => call.result.dtype): Rule =>
  (call) => {
    const dtype = dtypeOf(call);
    return call.generate((index, loops) => {
      const of = (name: string, as = dtype): string => loops.read(call.tensorOrNumber(name), index, as);
      return write({ of, call, dtype });
    });
  };

const promoted = (call: Call): DType =>
  resultType(["self", "other"].map((name) => exampleOf(call.tensorOrNumber(name)) as Tensor | Scalar));
const infix = (sign: string, dtypeOf?: (call: Call) => DType): Rule =>
  formula(({ of }) => `${of("self")} ${sign} ${of("other")}`, dtypeOf);
const scaled = ({ of, call }: Formula, name: string): string =>
  call.has("alpha") && asNumber(call.get("alpha")).constant !== 1n
    ? `${of("alpha")} * ${of(name)}`
    : of(name);
const extreme = (order: "Above" | "Below", a: string, b: string): string =>
  `(${order}(${a}, ${b}) ? ${a} : ${b})`;

function whole({ of, call, dtype }: Formula, name: "FloorDivide" | "Remainder"): string {
  demand(!isFloat(dtype), "it rounds a quotient of floats");
  return `${name}(${of("self")}, ${of("other")}, ${call.writer.fault("ZeroDivisionError")})`;
}

function divide(given: Formula): string {
  const mode = given.call.text("rounding_mode");
  demand(mode !== "trunc", "it rounds its quotient towards zero");
  return mode ? whole(given, "FloorDivide") : `${given.of("self")} / ${given.of("other")}`;
}

const clamp = formula(({ of, call }) => {
  const raised = call.has("min") ? extreme("Above", of("self"), of("min")) : of("self");
  return call.has("max") ? extreme("Below", raised, of("max")) : raised;
});

const REAL_FUNCTIONS =
  "acos acosh asin asinh atan atanh cos cosh erf erfc exp log sin sinh sqrt tan tanh trunc";

const constant = (value: string): Rule => formula(() => value);
const given = (name: string): Rule => formula(({ of }) => of(name));
const converted: Rule = (call) => {
  demand(call.result.dtype === call.self.dtype || !call.self.quantization, "it converts a quantized tensor");
  return call.writer.copy(call.self, call.allocate());
};

function assign({ writer, self }: Call, source: Operand): TensorOperand {
  if (source.kind !== "tensor")
    return writer.fill(self, (_, loops) => loops.read(asNumber(source), [], self.dtype));
  demand(!self.quantization && !source.quantization, "it copies a quantized tensor");
  const overlaps = source.memories.some((memory) => self.memories.includes(memory));
  return writer.copy(overlaps ? writer.clone(source) : source, self);
}

function tensorOfNumbers(call: Call): TensorOperand {
  const result = call.allocate();
  const flat = (operand: Operand): Operand[] =>
    "items" in operand ? operand.items.flatMap(flat) : [operand];
  flat(call.args[0]).forEach((item, at) => {
    const { code } = asNumber(item);
    call.writer.line(
      `${call.writer.use(result)}[${at}] = ${cast(code, NUMBER_DTYPES[asNumber(item).kind], result.dtype)};`,
    );
  });
  return result;
}

/** No number among their arguments has a bearing on the shape of the result, but a size or a dtype. */
export const ELEMENTWISE_RULES: Rules = {
  add: formula((f) => `${f.of("self")} + ${scaled(f, "other")}`),
  sub: formula((f) => `${f.of("self")} - ${scaled(f, "other")}`),
  rsub: formula((f) => `${f.of("other")} - ${scaled(f, "self")}`),
  mul: formula(({ of, dtype }) => `${of("self")} ${dtype === "bool" ? "&&" : "*"} ${of("other")}`),
  div: formula(divide),
  floor_divide: formula((f) => whole(f, "FloorDivide")),
  remainder: formula((f) => whole(f, "Remainder")),
  neg: formula(({ of }) => `-${of("self")}`),
  abs: formula(({ of, dtype }) => (isFloat(dtype) ? `fabs(${of("self")})` : `llabs(${of("self")})`)),
  pow: formula(({ of, dtype }) => {
    demand(isFloat(dtype), "it raises integers to a power");
    return `pow(${of("self")}, ${of("exponent")})`;
  }),
  atan2: formula(({ of }) => `atan2(${of("self")}, ${of("other")})`),
  ...Object.fromEntries(
    REAL_FUNCTIONS.split(" ").map((name) => [
      name,
      formula(({ of, dtype }) => (isFloat(dtype) ? `${name}(${of("self")})` : of("self"))),
    ]),
  ),
  maximum: formula(({ of }) => extreme("Above", of("self"), of("other"))),
  minimum: formula(({ of }) => extreme("Below", of("self"), of("other"))),
  clamp,
  clamp_min: clamp,
  clamp_max: clamp,
  ...Object.fromEntries(
    Object.entries({ eq: "==", ne: "!=", lt: "<", le: "<=", gt: ">", ge: ">=" }).map(([name, sign]) => [
      name,
      infix(sign, promoted),
    ]),
  ),
  ...Object.fromEntries(
    Object.entries({ and: "&", or: "|", xor: "^" }).flatMap(([name, sign]) => [
      [`__${name}__`, infix(sign)],
      [`bitwise_${name}`, infix(sign)],
      [`logical_${name}`, infix(sign)],
    ]),
  ),
  logical_not: formula(({ of }) => `!${of("self")}`),
  bitwise_not: formula(({ of, dtype }) => `${dtype === "bool" ? "!" : "~"}${of("self")}`),
  isinf: formula(({ of }) => `isinf(${of("self", "float64")})`),
  isfinite: formula(({ of }) => `isfinite(${of("self", "float64")})`),
  where: formula(({ of }) => `${of("condition", "bool")} ? ${of("self")} : ${of("other")}`),
  masked_fill: formula(({ of }) => `${of("mask", "bool")} ? ${of("value")} : ${of("self")}`),

  ...Object.fromEntries(
    ["to", "_to_copy", "type_as", "clone", "contiguous"].map((name) => [name, converted]),
  ),
  ...Object.fromEntries(
    Object.entries({
      zeros: constant("0"),
      empty: constant("0"),
      ones: constant("1"),
      full: given("fill_value"),
    }).flatMap(([name, rule]) => [name, `${name}_like`, `new_${name}`].map((form) => [form, rule])),
  ),
  scalar_tensor: given("s"),
  "prim::NumToTensor": given("a"),
  tensor: tensorOfNumbers,
  copy: given("src"),
  fill: given("value"),
  zero: constant("0"),
  copy_: (call) => assign(call, call.args[1]),
  fill_: (call) => assign(call, call.args[1]),
  zero_: (call) => assign(call, call.writer.constant(0n)),
};
