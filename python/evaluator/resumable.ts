/**
 * Code that holds a `yield`, compiled to JavaScript generators. The operands of such an expression or statement are
 * evaluated first, in order, into temporary slots; the ordinary compiler then does the rest and reads them there.
 */
import type { PyValue } from "../objects/core";
import { PyError } from "../objects/errors";
import { tick } from "../objects/machine";
import { iteratorOf, nextOf } from "../protocols/containers";
import { truthy } from "../protocols/conversions";
import type * as Tree from "../syntax/tree";
import { forEachChild } from "../syntax/walk";
import { Flow, type Resume, type Steps } from "./code";
import { compileExpression } from "./expressions";
import { PyGenerator } from "./generator";
import { compileTry, compileWith } from "./guarded";
import { compileForHead } from "./loops";
import { compileMatch } from "./matching";
import { containsYield, type Scope } from "./scope";
import { compileBlock, compileStatement } from "./statements";
import type { Frame } from "../objects/frame";

function resumable<T>(run: (frame: Frame) => T): Resume<T> {
  // eslint-disable-next-line require-yield
  return function* (frame) {
    return run(frame);
  };
}

export function compileResumableBlock(statements: readonly Tree.Statement[], scope: Scope): Resume {
  if (!scope.isGenerator || !statements.some(containsYield))
    return resumable(compileBlock(statements, scope));
  const parts = statements.map((statement) => compileResumableStatement(statement, scope));
  return function* (frame) {
    for (let index = 0; index < parts.length; index++) {
      frame.at = statements[index];
      const flow = yield* parts[index](frame);
      if (flow !== Flow.Next) return flow;
    }
    return Flow.Next;
  };
}

function compileResumableStatement(node: Tree.Statement, scope: Scope): Resume {
  if (!containsYield(node)) return resumable(compileBlock([node], scope));
  switch (node.kind) {
    case "If":
      return compileBranch(
        node.test,
        compileResumableBlock(node.body, scope),
        compileResumableBlock(node.orelse, scope),
        scope,
      );
    case "For":
    case "While":
      return compileLoop(node, scope);
    case "Try":
      return compileTry(node, scope);
    case "With":
      return compileWith(node, scope);
    case "Match":
      return compileMatch(node, scope);
    case "Assign":
    case "AugAssign":
    case "AnnAssign":
      return afterOperands(node.value ? [node.value] : [], scope, () => compileStatement(node, scope));
    default:
      return afterOperands(operandsOf(node), scope, () => compileStatement(node, scope));
  }
}

function compileBranch<T>(
  testNode: Tree.Expression,
  body: Resume<T>,
  orelse: Resume<T>,
  scope: Scope,
): Resume<T> {
  const test = compileResumableExpression(testNode, scope);
  return function* (frame) {
    return yield* (truthy(yield* test(frame)) ? body : orelse)(frame);
  };
}

/** Gives the code that prepares each turn of a loop, and says whether there is one. */
function compileTurns(node: Tree.For | Tree.While, scope: Scope): Resume<Resume<PyValue>> {
  if (node.kind === "While") {
    const test = compileResumableExpression(node.test, scope);
    return resumable(() => test);
  }
  return afterOperands([node.iter], scope, () => {
    const head = compileForHead(node, scope);
    return (frame) => resumable(head(frame));
  });
}

function compileLoop(node: Tree.For | Tree.While, scope: Scope): Resume {
  const start = compileTurns(node, scope);
  const body = compileResumableBlock(node.body, scope);
  const orelse = compileResumableBlock(node.orelse, scope);
  return function* (frame) {
    const nextTurn = yield* start(frame);
    while (truthy(yield* nextTurn(frame))) {
      tick();
      const flow = yield* body(frame);
      if (flow === Flow.Break) return Flow.Next;
      if (flow === Flow.Return) return flow;
    }
    return yield* orelse(frame);
  };
}

const EXPRESSION_WRAPPERS = new Set(["Starred", "Keyword", "FormattedValue", "JoinedStr"]);

function operandsOf(node: Tree.Node): Tree.Expression[] {
  if (node.kind === "Dict")
    return node.values.flatMap((value, index) => [node.keys[index] ?? [], value].flat());
  if (node.kind === "NamedExpr") return [node.value];
  if ("generators" in node) return [node.generators[0].iter];
  const operands: Tree.Expression[] = [];
  forEachChild(node, (child) => {
    // The children of a simple statement or an expression are expressions, or wrap them.
    operands.push(...(EXPRESSION_WRAPPERS.has(child.kind) ? operandsOf(child) : [child as Tree.Expression]));
  });
  return operands;
}

function afterOperands<T>(
  operands: readonly Tree.Expression[],
  scope: Scope,
  compileRest: () => (frame: Frame) => T,
): Resume<T> {
  const parts = operands.slice(0, operands.findLastIndex(containsYield) + 1).map((operand) => {
    const evaluate = compileResumableExpression(operand, scope);
    const slot = scope.newTemporary();
    scope.precomputed.set(operand, slot);
    return { evaluate, slot };
  });
  const rest = compileRest();
  return function* (frame) {
    for (const { evaluate, slot } of parts) frame.locals[slot] = yield* evaluate(frame);
    return rest(frame);
  };
}

export function compileResumableExpression(node: Tree.Expression, scope: Scope): Resume<PyValue> {
  if (!scope.isGenerator || !containsYield(node)) return resumable(compileExpression(node, scope));
  const compile = (child: Tree.Expression): Resume<PyValue> => compileResumableExpression(child, scope);
  switch (node.kind) {
    case "Yield":
    case "YieldFrom": {
      const evaluate = node.value ? compile(node.value) : resumable(() => null);
      return function* (frame) {
        const value = yield* evaluate(frame);
        return node.kind === "Yield" ? yield value : yield* delegate(iteratorOf(value));
      };
    }
    case "IfExp":
      return compileBranch(node.test, compile(node.body), compile(node.orelse), scope);
    case "BoolOp":
      return node.values.map(compile).reduceRight(
        (rest, first) =>
          function* (frame) {
            const value = yield* first(frame);
            return truthy(value) === (node.op === "or") ? value : yield* rest(frame);
          },
      );
    default:
      return afterOperands(operandsOf(node), scope, () => compileExpression(node, scope));
  }
}

/** `yield from`. */
function* delegate(source: PyValue): Steps<PyValue> {
  if (!(source instanceof PyGenerator)) {
    for (let item = nextOf(source); item !== undefined; item = nextOf(source)) yield item;
    return null;
  }
  for (let item = source.resume(null); item !== undefined;) {
    let sent: PyValue = null;
    let thrown: PyError | undefined;
    try {
      sent = yield item;
    } catch (error) {
      if (!(error instanceof PyError)) throw error;
      if (error.is("GeneratorExit")) {
        source.close();
        throw error;
      }
      thrown = error;
    }
    item = source.resume(sent, thrown);
  }
  return source.frame.result;
}
