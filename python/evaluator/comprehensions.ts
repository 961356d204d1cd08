import { PyDict, type PyValue } from "../objects/core";
import { PyList, PySet } from "../objects/data";
import { Frame } from "../objects/frame";
import { abort } from "../objects/unknowns";
import { type Stepper, stepperOf } from "../protocols/containers";
import type * as Tree from "../syntax/tree";
import type { Assign, Evaluate, Steps } from "./code";
import { compileExpression, compileTest, type Test } from "./expressions";
import { within } from "./frames";
import { PyGenerator } from "./generator";
import { Scope, targetNames } from "./scope";
import { compileTarget } from "./targets";

type Comprehension = Tree.ListComp | Tree.SetComp | Tree.DictComp | Tree.GeneratorExp;

const NAMES = {
  ListComp: "<listcomp>",
  SetComp: "<setcomp>",
  DictComp: "<dictcomp>",
  GeneratorExp: "<genexpr>",
};

interface Clause {
  readonly iterable: Evaluate;
  readonly assign: Assign;
  readonly filters: readonly Test[];
}

/** Moves nested loops on to their next turn that passes all filters, and says whether there was one. */
function advance(clauses: readonly Clause[], steppers: Stepper[], frame: Frame): boolean {
  while (steppers.length > 0) {
    const item = steppers[steppers.length - 1]();
    if (item === undefined) {
      steppers.pop();
      continue;
    }
    const { assign, filters } = clauses[steppers.length - 1];
    assign(frame, item);
    if (filters.length > 0 && !filters.every((filter) => passes(filter, frame))) continue;
    if (steppers.length === clauses.length) return true;
    steppers.push(stepperOf(clauses[steppers.length].iterable(frame)));
  }
  return false;
}

function passes(filter: Test, frame: Frame): boolean {
  const truth = filter(frame);
  return typeof truth === "boolean" ? truth : abort(truth);
}

export function compileComprehension(node: Comprehension, outer: Scope): Evaluate {
  const scope = new Scope("function", NAMES[node.kind], outer);
  scope.isWatched = outer.isWatched;
  for (const { target } of node.generators) for (const name of targetNames(target)) scope.declare(name);
  const clauses = node.generators.map(({ target, iter, ifs }, index) => ({
    iterable: compileExpression(iter, index === 0 ? outer : scope),
    assign: compileTarget(target, scope),
    filters: ifs.map((filter) => compileTest(filter, scope)),
  }));
  const collect = compileCollector(node, scope);
  return (frame) => {
    const steppers = [stepperOf(clauses[0].iterable(frame))];
    const inner = new Frame(scope, frame.module, frame, [], node);
    return collect(inner, () => advance(clauses, steppers, inner));
  };
}

function compileCollector(node: Comprehension, scope: Scope): (frame: Frame, next: () => boolean) => PyValue {
  if (node.kind === "DictComp") {
    const key = compileExpression(node.key, scope);
    const value = compileExpression(node.value, scope);
    return (frame, next) =>
      within(frame, () => {
        const dict = new PyDict();
        while (next()) dict.set(key(frame), value(frame));
        return dict;
      });
  }
  const element = compileExpression(node.element, scope);
  if (node.kind === "GeneratorExp")
    return (frame, next) => new PyGenerator(frame, elements(element, frame, next));
  return (frame, next) =>
    within(frame, () => {
      const items: PyValue[] = [];
      while (next()) items.push(element(frame));
      return node.kind === "ListComp" ? new PyList(items) : new PySet(items);
    });
}

function* elements(element: Evaluate, frame: Frame, next: () => boolean): Steps<void> {
  while (next()) yield element(frame);
}
