/** The `match` statement. */
import { importModule } from "../imports/importer";
import { type PyClass, PyDict, type PyValue } from "../objects/core";
import { isSequence, PyBytes, PyList, unbox } from "../objects/data";
import { pyError } from "../objects/errors";
import type { Frame } from "../objects/frame";
import { absorbed, abort } from "../objects/unknowns";
import { findAttr, getAttr } from "../protocols/attributes";
import { isInstance } from "../protocols/classes";
import { mappingEntries, toArray } from "../protocols/containers";
import { asClass, asString, known, truthy } from "../protocols/conversions";
import { equals } from "../protocols/operators";
import type * as Tree from "../syntax/tree";
import { Flow, type Resume } from "./code";
import { compileExpression } from "./expressions";
import { compileResumableBlock, compileResumableExpression } from "./resumable";
import { containsYield, type Scope } from "./scope";
import { compileBlock } from "./statements";
import { unpack } from "./targets";
import { runEveryWay } from "./uncertainty";
import { compileStore } from "./variables";
import { walk } from "../syntax/walk";

type Matcher = (frame: Frame, subject: PyValue) => boolean;

export function compileMatch(node: Tree.Match, scope: Scope): Resume {
  const evaluate = compileResumableExpression(node.subject, scope);
  const cases = node.cases.map(({ pattern, guard, body }) => ({
    matches: compilePattern(pattern, scope),
    guard: guard && compileExpression(guard, scope),
    block: compileResumableBlock(body, scope),
  }));
  return function* (frame) {
    const subject = yield* evaluate(frame);
    let chosen: Resume | undefined;
    try {
      chosen = cases.find(
        ({ matches, guard }) => matches(frame, subject) && (!guard || truthy(guard(frame))),
      )?.block;
    } catch (error) {
      const unknown = absorbed(error);
      if (containsYield(node)) abort(unknown);
      const ways = node.cases.map(({ pattern, body }) => (current: Frame) => {
        for (const name of capturedNames(pattern)) compileStore(name, scope)(current, unknown);
        return compileBlock(body, scope)(current);
      });
      return runEveryWay(frame, node, unknown, [...ways, () => Flow.Next]);
    }
    return chosen ? yield* chosen(frame) : Flow.Next;
  };
}

function capturedNames(pattern: Tree.Pattern): string[] {
  const names: (string | undefined)[] = [];
  walk(pattern, (node) => {
    if (node.kind === "MatchAs" || node.kind === "MatchStar") names.push(node.name);
    else if (node.kind === "MatchMapping") names.push(node.rest);
  });
  return names.filter((name) => name !== undefined);
}

function compileCapture(name: string | undefined, scope: Scope): Matcher {
  const store = name === undefined ? undefined : compileStore(name, scope);
  return (frame, subject) => {
    store?.(frame, subject);
    return true;
  };
}

function compilePattern(node: Tree.Pattern, scope: Scope): Matcher {
  switch (node.kind) {
    case "MatchValue": {
      const evaluate = compileExpression(node.value, scope);
      const byIdentity =
        node.value.kind === "Constant" &&
        (node.value.value === null || typeof node.value.value === "boolean");
      return (frame, subject) =>
        byIdentity ? known(subject) === evaluate(frame) : equals(subject, evaluate(frame));
    }
    case "MatchStar":
      return compileCapture(node.name, scope);
    case "MatchAs": {
      const inner = node.pattern && compilePattern(node.pattern, scope);
      const capture = compileCapture(node.name, scope);
      return (frame, subject) => (!inner || inner(frame, subject)) && capture(frame, subject);
    }
    case "MatchOr": {
      const options = node.patterns.map((pattern) => compilePattern(pattern, scope));
      return (frame, subject) => options.some((option) => option(frame, subject));
    }
    case "MatchSequence":
      return compileSequence(node, scope);
    case "MatchMapping":
      return compileMapping(node, scope);
    case "MatchClass":
      return compileClass(node, scope);
  }
}

const isAbstract = (subject: PyValue, name: string): boolean =>
  isInstance(known(subject), getAttr(importModule("collections.abc"), name));

function compileSequence({ patterns }: Tree.MatchSequence, scope: Scope): Matcher {
  const parts = patterns.map((pattern) => compilePattern(pattern, scope));
  const star = patterns.findIndex((pattern) => pattern.kind === "MatchStar");
  return (frame, subject) => {
    if (typeof unbox(subject) === "string" || subject instanceof PyBytes) return false;
    if (!isSequence(subject) && !isAbstract(subject, "Sequence")) return false;
    const all = toArray(subject);
    if (star < 0 ? all.length !== parts.length : all.length < parts.length - 1) return false;
    return unpack(new PyList(all), parts.length, star).every((item, index) => parts[index](frame, item));
  };
}

function compileMapping(node: Tree.MatchMapping, scope: Scope): Matcher {
  const keys = node.keys.map((key) => compileExpression(key, scope));
  const parts = node.patterns.map((pattern) => compilePattern(pattern, scope));
  const captureRest = compileCapture(node.rest, scope);
  return (frame, subject) => {
    if (!(subject instanceof PyDict) && !isAbstract(subject, "Mapping")) return false;
    const rest = PyDict.from(mappingEntries(subject) ?? []);
    const allMatch = keys.every((evaluate, index) => {
      const key = evaluate(frame);
      const value = rest.get(key);
      rest.delete(key);
      return value !== undefined && parts[index](frame, value);
    });
    return allMatch && captureRest(frame, rest);
  };
}

/** Built-in types such as `int` match their one positional pattern against the subject itself. */
function positionalParts(cls: PyClass, subject: PyValue, count: number): (PyValue | undefined)[] {
  const declared = cls.lookup("__match_args__");
  if (declared === undefined && count === 1 && cls.mro.some((base) => base.bases.length > 0 && !base.node))
    return [subject];
  const names = declared === undefined ? [] : toArray(declared).map(asString);
  if (count > names.length)
    throw pyError("TypeError", `${cls.name}() takes ${names.length} positional patterns`);
  return names.slice(0, count).map((name) => findAttr(subject, name));
}

function compileClass(node: Tree.MatchClass, scope: Scope): Matcher {
  const evaluate = compileExpression(node.class, scope);
  const parts = [...node.patterns, ...node.keywordPatterns].map((pattern) => compilePattern(pattern, scope));
  return (frame, subject) => {
    const cls = asClass(evaluate(frame));
    if (!isInstance(known(subject), cls)) return false;
    const values = [
      ...positionalParts(cls, subject, node.patterns.length),
      ...node.keywordNames.map((name) => findAttr(subject, name)),
    ];
    return values.every((value, index) => value !== undefined && parts[index](frame, value));
  };
}
