// The expressions that stand outside function bodies: defaults, constants and enum values.
import { dottedName } from "#compiler/frontend/annotations";
import type { Type } from "#compiler/types/types";
import { Complex, CPU, EnumValue, ScriptTuple, type ScriptValue } from "#compiler/values/values";
import type { Expression } from "#python/syntax/tree";

export const SPECIAL_NUMBERS: ReadonlyMap<string, ScriptValue> = new Map<string, ScriptValue>([
  ["inf", Infinity],
  ["nan", NaN],
  ["infj", new Complex(0, Infinity)],
  ["nanj", new Complex(0, NaN)],
]);

export interface LiteralScope {
  /** `c0` of `CONSTANTS.c0` */
  constant(name: string): ScriptValue | undefined;
  findType(qualifiedName: string): Type | undefined;
  fail(expression: Expression): never;
}

export function literalOf(expression: Expression, scope: LiteralScope): ScriptValue {
  const value = evaluate(expression, scope);
  return value === undefined ? scope.fail(expression) : value;
}

function evaluate(expression: Expression, scope: LiteralScope): ScriptValue | undefined {
  const of = (part: Expression | undefined): ScriptValue => literalOf(part ?? scope.fail(expression), scope);
  switch (expression.kind) {
    case "Constant":
      return expression.value;
    case "Imaginary":
      return new Complex(0, expression.value);
    case "Name":
      return SPECIAL_NUMBERS.get(expression.id);
    case "List":
      return expression.elements.map(of);
    case "Tuple":
      return new ScriptTuple(expression.elements.map(of));
    case "Dict":
      return new Map(expression.keys.map((key, index) => [of(key), of(expression.values[index])]));
    case "UnaryOp":
      return expression.op === "-" ? negated(of(expression.operand)) : undefined;
    case "BinOp": {
      const [left, right] = [of(expression.left), of(expression.right)];
      if (!(right instanceof Complex) || !"+-".includes(expression.op)) return undefined;
      return new Complex(Number(left), expression.op === "+" ? right.imag : -right.imag);
    }
    case "Attribute": {
      const owner = dottedName(expression.value) ?? "";
      if (owner === "CONSTANTS") return scope.constant(expression.attr);
      const type = scope.findType(owner);
      const member = type?.kind === "Enum" ? type.members.get(expression.attr) : undefined;
      return type?.kind === "Enum" && member !== undefined
        ? new EnumValue(type, expression.attr, member)
        : undefined;
    }
    case "Call": {
      const callee = dottedName(expression.func) ?? "";
      if (callee === "annotate") return of(expression.args[1]);
      if (callee === "float") return Number(String(of(expression.args[0])).replace("inf", "Infinity"));
      if (callee === "torch.device") return CPU;
      const type = scope.findType(callee);
      return type?.kind === "Tuple" ? new ScriptTuple(expression.args.map(of), type.named) : undefined;
    }
    default:
      return undefined;
  }
}

function negated(value: ScriptValue): ScriptValue | undefined {
  if (typeof value === "bigint" || typeof value === "number") return -value;
  return value instanceof Complex ? new Complex(-value.real, -value.imag) : undefined;
}
