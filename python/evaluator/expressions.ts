import { type Kwargs, PyDict, type PyValue } from "../objects/core";
import {
  ELLIPSIS,
  PyBytes,
  PyComplex,
  PyList,
  PySet,
  PySlice,
  PyTuple,
  unbox,
  Unknown,
} from "../objects/data";
import { pyError } from "../objects/errors";
import type { Frame } from "../objects/frame";
import { reserve } from "../objects/machine";
import { absorbed, makeUnknown } from "../objects/unknowns";
import { getAttr } from "../protocols/attributes";
import { call } from "../protocols/calls";
import { getItem, iterate, mappingEntries } from "../protocols/containers";
import { truthOf, wrongType } from "../protocols/conversions";
import { binary, compare, unary } from "../protocols/operators";
import type * as Tree from "../syntax/tree";
import { format } from "../text/format-spec";
import { CONVERSIONS, joinText } from "../text/repr";
import type { Evaluate } from "./code";
import { compileComprehension } from "./comprehensions";
import { compileFunction } from "./functions";
import type { Scope } from "./scope";
import { compileLoad, compileStore } from "./variables";
import { watchedExpression } from "./watched";

export function compileExpression(node: Tree.Expression, scope: Scope): Evaluate {
  const evaluate = compileByKind(node, scope);
  return scope.isWatched ? watchedExpression(evaluate) : evaluate;
}

function compileByKind(node: Tree.Expression, scope: Scope): Evaluate {
  const slot = scope.isGenerator ? scope.precomputed.get(node) : undefined;
  if (slot !== undefined) return (frame) => frame.locals[slot] ?? null;
  switch (node.kind) {
    case "Name":
      return compileLoad(node, scope);
    case "Constant":
      return constant(node.value);
    case "Imaginary":
      return constant(new PyComplex(0, node.value));
    case "Bytes":
      return constant(new PyBytes(node.value));
    case "Ellipsis":
      return constant(ELLIPSIS);
    case "JoinedStr":
      return absorbing(compileText(node, scope));
    case "Attribute":
      return compileAttribute(node, scope);
    case "Subscript":
      return compileOperation(node, node.value, node.slice, scope, getItem);
    case "Slice":
      return compileSlice(node, scope);
    case "Call":
      return compileCall(node, scope);
    case "BinOp":
      return compileOperation(node, node.left, node.right, scope, (left, right) =>
        binary(node.op, left, right),
      );
    case "UnaryOp":
      return compileUnary(node, scope);
    case "BoolOp":
      return compileBoolean(node, scope);
    case "Compare":
      return compileComparison(node, scope);
    case "IfExp":
      return compileConditional(node, scope);
    case "NamedExpr":
      return compileWalrus(node, scope);
    case "Lambda":
      return compileFunction(node, scope);
    case "List":
      return compileDisplay(node, scope, (items) => new PyList(items));
    case "Tuple":
      return compileDisplay(node, scope, (items) => new PyTuple(items));
    case "Set":
      return absorbing(compileDisplay(node, scope, (items) => new PySet(items)));
    case "Dict":
      return absorbing(compileDict(node, scope));
    case "ListComp":
    case "SetComp":
    case "DictComp":
    case "GeneratorExp":
      return absorbing(compileComprehension(node, scope));
    case "Await":
      return () => makeUnknown("Sconce does not run asynchronous code.");
    case "Yield":
    case "YieldFrom":
    case "Starred":
      throw pyError("SyntaxError", `'${node.kind === "Starred" ? "*" : "yield"}' cannot stand here`);
  }
}

const constant =
  (value: PyValue): Evaluate =>
  () =>
    value;

export const compileOrNone = (node: Tree.Expression | undefined, scope: Scope): Evaluate =>
  node ? compileExpression(node, scope) : constant(null);

/** Makes an unknown value that stops `evaluate` its result. */
function absorbing(evaluate: Evaluate): Evaluate {
  return (frame) => {
    try {
      return evaluate(frame);
    } catch (error) {
      return absorbed(error);
    }
  };
}

function compileAttribute(node: Tree.Attribute, scope: Scope): Evaluate {
  const owner = compileExpression(node.value, scope);
  const name = scope.mangle(node.attr);
  return (frame) => {
    const target = owner(frame);
    frame.at = node;
    return getAttr(target, name);
  };
}

function compileOperation(
  node: Tree.Expression,
  leftNode: Tree.Expression,
  rightNode: Tree.Expression,
  scope: Scope,
  apply: (left: PyValue, right: PyValue) => PyValue,
): Evaluate {
  const left = compileExpression(leftNode, scope);
  const right = compileExpression(rightNode, scope);
  return (frame) => {
    const first = left(frame);
    const second = right(frame);
    frame.at = node;
    return apply(first, second);
  };
}

function compileUnary(node: Tree.UnaryOp, scope: Scope): Evaluate {
  const operand = compileExpression(node.operand, scope);
  return (frame) => {
    const value = operand(frame);
    frame.at = node;
    return unary(node.op, value);
  };
}

function compileSlice(node: Tree.Slice, scope: Scope): Evaluate {
  const [lower, upper, step] = [node.lower, node.upper, node.step].map((part) => compileOrNone(part, scope));
  return (frame) => new PySlice(lower(frame), upper(frame), step(frame));
}

export type Test = (frame: Frame) => boolean | Unknown;

export function compileTest(node: Tree.Expression, scope: Scope): Test {
  if (node.kind === "BoolOp" && !scope.precomputed.has(node)) return compileBooleanTest(node, scope);
  const evaluate = compileExpression(node, scope);
  return (frame) => {
    const value = evaluate(frame);
    if (typeof value === "boolean") return value;
    frame.at = node;
    return truthOf(value);
  };
}

/** Asks each operand for its truth once. */
function compileBooleanTest(node: Tree.BoolOp, scope: Scope): Test {
  const tests = node.values.map((value) => compileTest(value, scope));
  const goesOn = node.op === "and";
  return (frame) => {
    for (let index = 0; index < tests.length; index++) {
      const truth = tests[index](frame);
      if (truth !== goesOn) return truth;
    }
    return goesOn;
  };
}

function compileBoolean(node: Tree.BoolOp, scope: Scope): Evaluate {
  const operands = node.values.map((value) => compileExpression(value, scope));
  const last = operands.length - 1;
  const stopsAt = node.op === "or";
  return (frame) => {
    for (let index = 0; index < last; index++) {
      const value = operands[index](frame);
      frame.at = node.values[index];
      const truth = truthOf(value);
      if (truth === stopsAt) return value;
      if (truth instanceof Unknown) return truth;
    }
    return operands[last](frame);
  };
}

function compileComparison(node: Tree.Compare, scope: Scope): Evaluate {
  const { ops } = node;
  const first = compileExpression(node.left, scope);
  const others = node.comparators.map((comparator) => compileExpression(comparator, scope));
  return (frame) => {
    let left = first(frame);
    for (let index = 0; ; index++) {
      const right = others[index](frame);
      frame.at = node;
      const result = compare(ops[index], left, right);
      if (index === ops.length - 1) return result;
      const truth = truthOf(result);
      if (truth !== true) return truth === false ? result : truth;
      left = right;
    }
  };
}

function compileConditional(node: Tree.IfExp, scope: Scope): Evaluate {
  const test = compileTest(node.test, scope);
  const body = compileExpression(node.body, scope);
  const orelse = compileExpression(node.orelse, scope);
  return (frame) => {
    const truth = test(frame);
    return truth === true ? body(frame) : truth === false ? orelse(frame) : truth;
  };
}

function compileWalrus(node: Tree.NamedExpr, scope: Scope): Evaluate {
  const evaluate = compileExpression(node.value, scope);
  // A comprehension declares only its loop variables, so the name is found in the scope around it.
  const store = compileStore(node.target.id, scope);
  return (frame) => {
    const value = evaluate(frame);
    store(frame, value);
    return value;
  };
}

function compileText({ values }: Tree.JoinedStr, scope: Scope): (frame: Frame) => string {
  const parts = values.map((part): ((frame: Frame) => string) => {
    if (part.kind === "Constant") return () => String(part.value);
    const evaluate = compileExpression(part.value, scope);
    const convert = part.conversion && CONVERSIONS[part.conversion];
    const spec = part.formatSpec && compileText(part.formatSpec, scope);
    return (frame) => {
      const value = evaluate(frame);
      return format(convert ? convert(value) : value, spec?.(frame));
    };
  });
  return (frame) =>
    joinText(
      parts.map((part) => part(frame)),
      "",
    );
}

const isStarred = (node: Tree.Expression): boolean => node.kind === "Starred";

/** Evaluates a list of expressions, spreading the starred ones. An unknown among those aborts it. */
export function compileItems(nodes: readonly Tree.Expression[], scope: Scope): (frame: Frame) => PyValue[] {
  const parts = nodes.map((node) => compileExpression(node.kind === "Starred" ? node.value : node, scope));
  const spreads = nodes.map(isStarred);
  return (frame) => {
    const items: PyValue[] = [];
    for (let index = 0; index < parts.length; index++) {
      const value = parts[index](frame);
      if (!spreads[index]) items.push(value);
      else {
        for (const item of iterate(value)) items.push(item);
        reserve(items.length);
      }
    }
    return items;
  };
}

function compileDisplay(
  node: Tree.List | Tree.Tuple | Tree.SetDisplay,
  scope: Scope,
  make: (items: PyValue[]) => PyValue,
): Evaluate {
  const items = compileItems(node.elements, scope);
  const evaluate: Evaluate = (frame) => make(items(frame));
  return node.elements.some(isStarred) ? absorbing(evaluate) : evaluate;
}

function spreadEntries(value: PyValue): [PyValue, PyValue][] {
  const entries = mappingEntries(value);
  if (!entries) throw wrongType(value, "a mapping after '**'");
  return entries;
}

function compileDict(node: Tree.Dict, scope: Scope): Evaluate {
  const keys = node.keys.map((key) => key && compileExpression(key, scope));
  const values = node.values.map((value) => compileExpression(value, scope));
  return (frame) => {
    const dict = new PyDict();
    for (let index = 0; index < keys.length; index++) {
      const key = keys[index];
      if (key) dict.set(key(frame), values[index](frame));
      else for (const entry of spreadEntries(values[index](frame))) dict.set(entry[0], entry[1]);
    }
    return dict;
  };
}

export function compileKeywords(
  nodes: readonly Tree.Keyword[],
  scope: Scope,
): (frame: Frame) => Kwargs | undefined {
  const values = nodes.map((node) => compileExpression(node.value, scope));
  return (frame) => {
    if (values.length === 0) return undefined;
    const kwargs: Kwargs = new Map();
    for (let index = 0; index < values.length; index++) {
      const { name } = nodes[index];
      const value = values[index](frame);
      if (name !== undefined) addKeyword(kwargs, name, value);
      else for (const entry of spreadEntries(value)) addKeyword(kwargs, unbox(entry[0]), entry[1]);
    }
    return kwargs.size > 0 ? kwargs : undefined;
  };
}

function addKeyword(kwargs: Kwargs, name: PyValue, value: PyValue): void {
  if (typeof name !== "string") throw wrongType(name, "a string as a keyword");
  if (kwargs.has(name)) throw pyError("TypeError", `the keyword argument '${name}' is given twice`);
  kwargs.set(name, value);
}

function compileCall(node: Tree.Call, scope: Scope): Evaluate {
  const callee = compileExpression(node.func, scope);
  const positional = compileItems(node.args, scope);
  const named = node.keywords.length > 0 ? compileKeywords(node.keywords, scope) : undefined;
  const evaluate: Evaluate = (frame) => {
    const target = callee(frame);
    const args = positional(frame);
    const kwargs = named?.(frame);
    frame.at = node;
    return call(target, args, kwargs);
  };
  const spreads = node.args.some(isStarred) || node.keywords.some(({ name }) => name === undefined);
  return spreads ? absorbing(evaluate) : evaluate;
}
