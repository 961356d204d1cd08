import { compileImport, compileImportFrom } from "../imports/statements";
import { PyClass, PyDict, type PyValue } from "../objects/core";
import { Unknown } from "../objects/data";
import { exceptionClass, PyError, PyException, pyError } from "../objects/errors";
import type { Frame } from "../objects/frame";
import { machine } from "../objects/machine";
import { getAttr, setAttr } from "../protocols/attributes";
import { call } from "../protocols/calls";
import { getItem, setItem } from "../protocols/containers";
import { wrongType } from "../protocols/conversions";
import { inPlace } from "../protocols/operators";
import type * as Tree from "../syntax/tree";
import { type Execute, Flow, type Resume } from "./code";
import { compileDefinition, compileTypeAlias } from "./definitions";
import { compileExpression, compileOrNone, compileTest } from "./expressions";
import { compileAnnotation } from "./functions";
import { compileTry, compileWith } from "./guarded";
import { compileFor, compileWhile } from "./loops";
import { compileMatch } from "./matching";
import type { Scope } from "./scope";
import { compileDelete, compileTarget } from "./targets";
import { runEveryWay } from "./uncertainty";
import { watchedStatement } from "./watched";

/** Each statement is compiled when it is first reached. */
export function compileBlock(statements: readonly Tree.Statement[], scope: Scope): Execute {
  const compiled: Execute[] = [];
  return (frame) => {
    for (let index = 0; index < statements.length; index++) {
      const statement = (frame.at = statements[index]);
      const flow = (compiled[index] ??= compileStatement(statement, scope))(frame);
      if (flow !== Flow.Next) return flow;
    }
    return Flow.Next;
  };
}

const doNothing: Execute = () => Flow.Next;

function thenNext(action: (frame: Frame) => unknown): Execute {
  return (frame) => {
    action(frame);
    return Flow.Next;
  };
}

/** Runs code that was written to be resumable, where it holds no `yield`. */
function atOnce(resume: Resume): Execute {
  return (frame) => {
    const step = resume(frame).next();
    return step.done ? step.value : Flow.Next;
  };
}

export function compileStatement(node: Tree.Statement, scope: Scope): Execute {
  const execute = compileByKind(node, scope);
  return scope.isWatched ? watchedStatement(execute) : execute;
}

function compileByKind(node: Tree.Statement, scope: Scope): Execute {
  switch (node.kind) {
    case "Expr":
      return thenNext(compileExpression(node.value, scope));
    case "Assign":
      return compileAssignment(node.targets, node.value, scope);
    case "AugAssign":
      return thenNext(compileAugmented(node, scope));
    case "AnnAssign":
      return compileAnnotated(node, scope);
    case "Return":
      return compileReturn(node, scope);
    case "If":
      return compileIf(node, scope);
    case "For":
      return compileFor(node, scope);
    case "While":
      return compileWhile(node, scope);
    case "Break":
      return () => Flow.Break;
    case "Continue":
      return () => Flow.Continue;
    case "FunctionDef":
    case "ClassDef":
      return compileDefinition(node, scope);
    case "TypeAlias":
      return compileTypeAlias(node, scope);
    case "Import":
      return thenNext(compileImport(node, scope));
    case "ImportFrom":
      return thenNext(compileImportFrom(node, scope));
    case "Raise":
      return compileRaise(node, scope);
    case "Assert":
      return thenNext(compileAssert(node, scope));
    case "Delete":
      return thenNext(compileDelete({ ...node, kind: "Tuple", elements: node.targets }, scope));
    case "Try":
      return atOnce(compileTry(node, scope));
    case "With":
      return atOnce(compileWith(node, scope));
    case "Match":
      return atOnce(compileMatch(node, scope));
    case "Pass":
    case "Global":
    case "Nonlocal":
      return doNothing;
  }
}

function compileAssignment(
  nodes: readonly Tree.Expression[],
  valueNode: Tree.Expression,
  scope: Scope,
): Execute {
  const evaluate = compileExpression(valueNode, scope);
  const targets = nodes.map((node) => compileTarget(node, scope));
  return (frame) => {
    const value = evaluate(frame);
    for (let index = 0; index < targets.length; index++) targets[index](frame, value);
    return Flow.Next;
  };
}

function compileAugmented(node: Tree.AugAssign, scope: Scope): (frame: Frame) => void {
  const { target, op } = node;
  const operand = compileExpression(node.value, scope);
  const updated = (frame: Frame, current: PyValue): PyValue => {
    const value = operand(frame);
    frame.at = node;
    return inPlace(op, current, value);
  };
  if (target.kind === "Name") {
    const load = compileExpression(target, scope);
    const store = compileTarget(target, scope);
    return (frame) => store(frame, updated(frame, load(frame)));
  }
  const owner = compileExpression(target.value, scope);
  if (target.kind === "Attribute") {
    const name = scope.mangle(target.attr);
    return (frame) => {
      const object = owner(frame);
      setAttr(object, name, updated(frame, getAttr(object, name)));
    };
  }
  const index = compileExpression(target.slice, scope);
  return (frame) => {
    const container = owner(frame);
    const key = index(frame);
    setItem(container, key, updated(frame, getItem(container, key)));
  };
}

function compileAnnotated({ target, annotation, value }: Tree.AnnAssign, scope: Scope): Execute {
  const assign = value ? compileAssignment([target], value, scope) : doNothing;
  if (scope.kind === "function" || target.kind !== "Name") return assign;
  const evaluate = compileAnnotation(annotation, scope);
  return (frame) => {
    assign(frame);
    // Nothing reads the annotations of a library's globals, and each may cost an import.
    if (!frame.namespace && frame.module.isLibrary) return Flow.Next;
    const variables = frame.namespace ?? frame.module.dict;
    if (!variables.has("__annotations__")) variables.set("__annotations__", new PyDict());
    setItem(variables.get("__annotations__") ?? null, scope.mangle(target.id), evaluate(frame));
    return Flow.Next;
  };
}

function compileReturn(node: Tree.Return, scope: Scope): Execute {
  const evaluate = compileOrNone(node.value, scope);
  return (frame) => {
    frame.result = evaluate(frame);
    return Flow.Return;
  };
}

function compileIf(node: Tree.If, scope: Scope): Execute {
  const test = compileTest(node.test, scope);
  const body = compileBlock(node.body, scope);
  const orelse = node.orelse.length > 0 ? compileBlock(node.orelse, scope) : doNothing;
  return (frame) => {
    const truth = test(frame);
    if (truth === true) return body(frame);
    return truth === false ? orelse(frame) : runEveryWay(frame, node, truth, [body, orelse]);
  };
}

/** What `raise value` raises. */
export function exceptionFrom(value: PyValue): PyException {
  const isClass = value instanceof PyClass && value.isSubclassOf(exceptionClass("BaseException"));
  const exception = isClass ? call(value) : value;
  if (exception instanceof PyException) return exception;
  if (exception instanceof Unknown) return new PyException(exceptionClass("Exception"), [exception]);
  throw wrongType(value, "an exception");
}

function compileRaise(node: Tree.Raise, scope: Scope): Execute {
  const evaluate = node.exception && compileExpression(node.exception, scope);
  const evaluateCause = node.cause && compileExpression(node.cause, scope);
  return (frame) => {
    const exception = evaluate ? exceptionFrom(evaluate(frame)) : machine.handling;
    if (!exception) throw pyError("RuntimeError", "there is no exception to raise again");
    if (evaluateCause) {
      const cause = evaluateCause(frame);
      exception.cause = cause === null ? undefined : exceptionFrom(cause);
      exception.suppressesContext = true;
    }
    frame.at = node;
    throw new PyError(exception);
  };
}

function compileAssert(node: Tree.Assert, scope: Scope): (frame: Frame) => void {
  const test = compileTest(node.test, scope);
  return (frame) => {
    if (test(frame) !== false) return;
    const args = node.message ? [compileExpression(node.message, scope)(frame)] : [];
    frame.at = node;
    throw pyError("AssertionError", ...args);
  };
}
