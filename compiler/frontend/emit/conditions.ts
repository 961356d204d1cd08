import type { Span } from "#python/source";
import type { BoolOp, Call, Compare, Expression, IfExp } from "#python/syntax/tree";
import { Rejection } from "../../diagnostics/diagnostic";
import { conditionType } from "../../diagnostics/flow";
import { branchTypes } from "../../diagnostics/names";
import { constantOf } from "../../ir/constants";
import type { Value } from "../../ir/graph";
import { containsError, unify, unionMembers } from "../../types/relations";
import { BOOL, type Type } from "../../types/types";
import { emitOperator } from "../operators";
import { castToBool } from "../sugar/builtins";
import { TypeTest } from "../sugar/type-tests";
import { SILENT } from "../sugar/unknown";
import { applyCallee } from "./calls";
import type { Emitter } from "./emitter";
import { isPlainComparison } from "./expressions";
import {
  conjunction,
  disjunction,
  type Narrowing,
  negated,
  type Refinements,
  refining,
  UNREFINED,
  withoutNone,
} from "./refinements";
import { load, store } from "./variables";

export interface Condition {
  readonly value: Value;
  readonly refinements: Refinements;
  /** Where the answer is known while compiling, only one branch is compiled. */
  readonly known?: boolean;
  /** It depends on a fault or an unknown, so PyTorch may know the answer and never compile one branch. */
  readonly doubtful?: boolean;
}

export function knownCondition(
  { builder }: Emitter,
  span: Span,
  known: boolean,
  refinements = UNREFINED,
): Condition {
  return { value: builder.constant(known, span), refinements, known };
}

function doubtfulCondition({ builder }: Emitter, span: Span): Condition {
  return { value: builder.errorValue(span, BOOL), refinements: UNREFINED, doubtful: true };
}

/** Never throws. */
export function emitCondition(emitter: Emitter, test: Expression): Condition {
  return emitter.guard(test, () => emitTest(emitter, test)) ?? doubtfulCondition(emitter, test);
}

function emitTest(emitter: Emitter, test: Expression): Condition {
  if (test.kind === "BoolOp") return emitLogical(emitter, test);
  if (test.kind === "UnaryOp" && test.op === "not")
    return negate(emitter, test, emitCondition(emitter, test.operand));
  if (test.kind === "Compare" && !isPlainComparison(test)) return emitRelation(emitter, test);
  if (test.kind === "Call") return emitCallTest(emitter, test);
  const value = emitter.value(test);
  if (value.type.kind === "Error" && test.kind !== "Compare" && test.kind !== "BinOp") throw new Rejection();
  return truthOf(emitter, test, value);
}

function emitCallTest(emitter: Emitter, call: Call): Condition {
  const callee = emitter.sugared(call.func);
  if (callee instanceof TypeTest) return callee.test(emitter, call);
  const result = applyCallee(emitter, callee, call, undefined, 1);
  if (result === SILENT) throw new Rejection();
  return truthOf(emitter, call, emitter.valueOf(result, call));
}

function truthOf(emitter: Emitter, test: Expression, tested: Value): Condition {
  const value = toBool(emitter, test, tested);
  const constant = value.node.kind === "aten::is_scripting" ? true : constantOf(value);
  return { value, refinements: UNREFINED, known: typeof constant === "boolean" ? constant : undefined };
}

export function toBool(emitter: Emitter, test: Expression, value: Value): Value {
  const { builder } = emitter;
  if (value.type.kind === "bool") return value;
  let result: Value | undefined;
  try {
    result = castToBool(builder, test, value);
  } catch (thrown) {
    if (!(thrown instanceof Rejection)) throw thrown;
  }
  if (result?.type.kind === "bool") return result;
  if (!containsError((result ?? value).type))
    emitter.report(test, conditionType.error(test, { type: value.type }));
  // What an Optional was tested for is plain, so its later uses need no second report.
  if (value.type.kind === "Optional" && test.kind === "Name") throw new Rejection();
  return builder.errorValue(test, BOOL);
}

function negate(
  { builder }: Emitter,
  span: Span,
  { value, refinements, known, doubtful }: Condition,
): Condition {
  return {
    value: emitOperator(builder, span, "aten::__not__", [value]),
    refinements: negated(refinements),
    known: known === undefined ? undefined : !known,
    doubtful,
  };
}

/** `is`, `is not`, `not in` and chains. As in PyTorch, the middle of `a < b < c` is evaluated twice. */
function emitRelation(emitter: Emitter, test: Compare): Condition {
  const { left, ops, comparators, file } = test;
  if (ops.length > 1) {
    const values = ops.map((op, index): Compare => {
      const [first, second] = [comparators[index - 1] ?? left, comparators[index]];
      return {
        kind: "Compare",
        file,
        start: first.start,
        end: second.end,
        left: first,
        ops: [op],
        comparators: [second],
      };
    });
    return emitLogical(emitter, {
      kind: "BoolOp",
      file,
      start: test.start,
      end: test.end,
      op: "and",
      values,
    });
  }
  if (ops[0] === "not in") return negate(emitter, test, emitCondition(emitter, { ...test, ops: ["in"] }));
  return emitIdentity(emitter, test, ops[0] === "is");
}

function noneness({ type, node }: Value): "always" | "never" | "maybe" {
  if (type.kind === "None" || (type.kind === "Optional" && constantOf(node.output) === null)) return "always";
  return unionMembers(type).some(({ kind }) => kind === "None") ? "maybe" : "never";
}

function emitIdentity(emitter: Emitter, test: Compare, isPositive: boolean): Condition {
  const sides = [test.left, test.comparators[0]];
  const values = sides.map((side) => emitter.value(side));
  if (values.some(({ type }) => type.kind === "Error")) throw new Rejection();
  const states = values.map(noneness);
  if (states.includes("always") && !states.includes("maybe")) {
    return knownCondition(emitter, test, (states[0] === states[1]) === isPositive);
  }
  const value = emitOperator(emitter.builder, test, isPositive ? "aten::__is__" : "aten::__isnot__", values);
  const none = sides.findIndex((side) => side.kind === "Constant" && side.value === null);
  if (none < 0) return { value, refinements: UNREFINED };
  const ifNone = refining(sides[1 - none], undefined, withoutNone(values[1 - none].type));
  return { value, refinements: isPositive ? ifNone : negated(ifNone) };
}

function emitLogical(emitter: Emitter, test: BoolOp): Condition {
  const { builder } = emitter;
  const isOr = test.op === "or";
  const [first, ...rest] = test.values;
  return rest.reduce(
    (left, operand) => {
      let right = left;
      const settled = (): Value => builder.constant(isOr, test);
      const go = (): Value => (right = emitCondition(emitter, operand)).value;
      const goOn = (): Value => (left.doubtful ? builder.muted(go) : go());
      const value = emitBranches(emitter, test, left, isOr ? [settled, goOn] : [goOn, settled]);
      const answers = [left.known, right.known];
      const known = answers.includes(isOr) ? isOr : answers.includes(undefined) ? undefined : !isOr;
      const refinements = (isOr ? disjunction : conjunction)(left.refinements, right.refinements);
      return { value, refinements, known, doubtful: left.doubtful || right.doubtful };
    },
    emitCondition(emitter, first),
  );
}

/** `a if test else b` */
export function emitChoice(emitter: Emitter, choice: IfExp, hint: Type | undefined): Value {
  const condition = emitCondition(emitter, choice.test);
  if (condition.known !== undefined)
    return emitter.value(condition.known ? choice.body : choice.orelse, hint);
  if (condition.doubtful) throw new Rejection();
  return emitBranches(emitter, choice, condition, [
    () => emitter.value(choice.body, hint),
    () => emitter.value(choice.orelse, hint),
  ]);
}

function emitBranches(
  emitter: Emitter,
  span: Span,
  { value, refinements }: Condition,
  branches: readonly (() => Value)[],
): Value {
  const node = emitter.builder.emit("prim::If", [value], [], span);
  const [ifTrue, ifFalse] = [refinements.ifTrue, refinements.ifFalse].map((narrowing, index) => {
    const block = node.addBlock();
    emitter.nested(block, () => {
      narrow(emitter, narrowing, span);
      block.addOutput(branches[index]());
    });
    return block.outputs[0].type;
  });
  const type = unify(ifTrue, ifFalse);
  if (type) return node.addOutput(type);
  node.destroy();
  throw branchTypes.error(span, { what: "This", types: [ifTrue, ifFalse] });
}

export function narrow(emitter: Emitter, narrowing: Narrowing, span: Span): void {
  for (const [name, type] of narrowing) {
    const variable = emitter.scope.findVariable(name);
    if (!variable) continue;
    const value = emitter.builder.cast(load(emitter, name, variable.type, span), type, span);
    store(emitter, name, value, { type, span: variable.span });
  }
}
