// Operators that no plan took.
import { evaluateNode } from "#compiler/builtins/evaluate-node";
import { isConstant } from "#compiler/ir/constants";
import type { Node } from "#compiler/ir/graph";
import { type Dispatcher, ScriptError, UnsupportedError } from "#compiler/operators/dispatcher";
import { byOperator } from "#compiler/operators/keys";
import { isPure, isRandom } from "#compiler/passes/analysis/effects";
import { isKnownTensor, shapeDispatcher } from "#compiler/passes/analysis/examples";
import { MissingDataError, Tensor } from "#compiler/values/tensor";
import type { ScriptValue } from "#compiler/values/values";
import { hasRule, whyNotPlannable } from "../../../plan/plan";
import {
  asTensor,
  demand,
  exampleOf,
  isNumber,
  NotExportable,
  type Operand,
  someOperand,
} from "../code/operands";
import type { Writer } from "../code/writer";
import { Call } from "./call";
import { ELEMENTWISE_RULES } from "./elementwise";
import { INDEXING_RULES, viewOf } from "./indexing";
import { hasNumberRule, writeAffine, writeNumber } from "./numbers";
import { REDUCTION_RULES } from "./reductions";

const RULES = byOperator(ELEMENTWISE_RULES, INDEXING_RULES, REDUCTION_RULES);

/** The parameters that may vary from call to call, since no shape or dtype depends on them. */
const FREE_NUMBERS =
  /^(self|other|alpha|exponent|min|max|value|fill_value|src|s|a|t|data|index|start|diagonal)$/;
const NUMBER_TYPES = /^(int|float|bool|Scalar)$/;

export const RECURRENT = /^aten::(lstm|gru|rnn_tanh|rnn_relu)$/;

export const hasHostRule = (kind: string): boolean => RULES.has(kind);

export function ignoresNumbersForShape({ kind, schema, inputs }: Node): boolean {
  const isFree = (at: number): boolean => FREE_NUMBERS.test(schema?.parameters[at].name ?? "");
  return (
    RULES.has(kind) &&
    inputs.every((input, at) => isConstant(input) || !NUMBER_TYPES.test(input.type.kind) || isFree(at))
  );
}

const varies = (operand: Operand, test: (part: Operand) => boolean): boolean =>
  someOperand(operand, (part) => test(part) && !("constant" in part && part.constant !== undefined));

export function writeOperator(
  node: Node,
  args: readonly Operand[],
  writer: Writer,
  dispatcher: Dispatcher,
): readonly Operand[] {
  const { kind, schema, outputs } = node;
  demand(schema !== undefined, "it needs an interpreter");
  demand(!isRandom(node), "it draws random numbers, as dropout does until eval() is called");
  if (kind === "aten::_choose_qparams_per_tensor") return writeAffine(args, writer);
  if (hasNumberRule(kind) && outputs.length === 1 && NUMBER_TYPES.test(node.output.type.kind))
    return [writeNumber(node, args, writer)];
  demand(outputs.length > 0 && outputs.every(({ type }) => type.kind === "Tensor"), reasonAgainst(node));

  const examples = args.map((arg) => exampleOf(arg));
  const hasFixedNumbers = !args.some((arg) => varies(arg, isNumber));
  const isFolded =
    isPure(node) && hasFixedNumbers && !args.some((arg) => varies(arg, (part) => part.kind === "tensor"));
  const rule = RULES.get(kind);
  // Constant folding has left it, since its result is written to or handed out.
  if (isFolded && !(rule && kind.slice("aten::".length) in ELEMENTWISE_RULES)) {
    const known = args.map((arg) => exampleOf(arg, true));
    return evaluate(node, known, dispatcher).map((result) => {
      const stored = asTensor(writer.constant(result));
      return result.isContiguous ? writer.clone(stored) : stored;
    });
  }

  const results = evaluate(node, examples, shapeDispatcher());
  const [[source], [result]] = [examples, results];
  const isView =
    source instanceof Tensor && result.storage === source.storage && result.dtype === source.dtype;
  if (isView && isPure(node) && hasFixedNumbers && kind !== "aten::as_strided" && results.length === 1)
    return [viewOf(asTensor(args[0]), { ...result, offset: result.offset - source.offset })];

  demand(
    rule !== undefined,
    hasFixedNumbers ? reasonAgainst(node) : "one of its numbers is known only at run time",
  );
  schema.parameters.forEach(({ name, alias }, at) => {
    demand(!varies(args[at], isNumber) || FREE_NUMBERS.test(name), `its '${name}' is known only at run time`);
    demand(at === 0 || !alias?.writes, `it writes to its '${name}'`);
  });
  const movesOnly = kind.slice("aten::".length) in INDEXING_RULES || /clone|contiguous/.test(kind);
  demand(
    movesOnly || !examples.some((arg) => arg instanceof Tensor && arg.quantization),
    reasonAgainst(node),
  );
  return [rule(new Call(node, args, results, writer))].flat();
}

function reasonAgainst(node: Node): string {
  const reason = hasRule(node.kind) ? whyNotPlannable(node)?.match(/because (.*)\.$/)?.[1] : undefined;
  if (/^aten::quantized_(lstm|gru|rnn)/.test(node.kind))
    return "it has no native kernel; export the float model";
  if (
    RECURRENT.test(node.kind) &&
    node.outputs.every(({ type }) => isKnownTensor(type) && type.dtype === "float32")
  )
    return "its sequence is too long to write out; export a shorter one, and carry the state from call to call";
  return reason ?? "it has no native kernel";
}

function evaluate(node: Node, args: readonly ScriptValue[], dispatcher: Dispatcher): Tensor[] {
  try {
    return evaluateNode(node, args, dispatcher) as Tensor[];
  } catch (error) {
    if (error instanceof MissingDataError)
      throw new NotExportable("its shape depends on the values of its input");
    if (error instanceof UnsupportedError) throw new NotExportable("it has no native kernel");
    if (error instanceof ScriptError)
      throw new NotExportable(`it fails on inputs of these shapes: ${error.message.replace(/\.$/, "")}`);
    throw error;
  }
}
