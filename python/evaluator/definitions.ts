/** `def`, `class` and `type` statements. */
import { importModule } from "../imports/importer";
import { type Kwargs, PyClass, PyDict, type PyValue, typeClass } from "../objects/core";
import { PyTuple } from "../objects/data";
import { Frame } from "../objects/frame";
import { absorbed, findUnknown, flow } from "../objects/unknowns";
import { findAttr, getAttr } from "../protocols/attributes";
import { call, callMethod } from "../protocols/calls";
import { ClassOrigin, mostDerivedMetaclass } from "../protocols/classes";
import { toArray } from "../protocols/containers";
import { asDict } from "../protocols/conversions";
import type { ClassDef, FunctionDef, Name, TypeAlias } from "../syntax/tree";
import { type Evaluate, type Execute, Flow } from "./code";
import { compileExpression, compileItems, compileKeywords } from "./expressions";
import { within } from "./frames";
import { compileFunction, docstringOf } from "./functions";
import { Scope } from "./scope";
import { compileBlock } from "./statements";
import { compileStore } from "./variables";

export function compileDefinition(node: FunctionDef | ClassDef, scope: Scope): Execute {
  const decorators = compileItems(node.decorators, scope);
  const create = withTypeParameters(
    node.typeParameters,
    scope,
    node.kind === "ClassDef" ? compileClass(node, scope) : compileFunction(node, scope),
  );
  const store = compileStore(node.name, scope);
  return (frame) => {
    const applied = decorators(frame);
    let value = create(frame);
    for (let index = applied.length - 1; index >= 0; index--) {
      frame.at = node.decorators[index];
      value = call(applied[index], [value]);
    }
    store(frame, value);
    return Flow.Next;
  };
}

export function compileTypeAlias(node: TypeAlias, scope: Scope): Execute {
  const evaluate = withTypeParameters(node.typeParameters, scope, compileExpression(node.value, scope));
  const store = compileStore(node.name.id, scope);
  return (frame) => {
    store(frame, evaluate(frame));
    return Flow.Next;
  };
}

/** Type parameters become ordinary variables of the scope around the definition. */
function withTypeParameters(parameters: readonly Name[], scope: Scope, evaluate: Evaluate): Evaluate {
  if (parameters.length === 0) return evaluate;
  return (frame) => {
    for (const { id } of parameters)
      compileStore(id, scope)(frame, callMethod(importModule("typing"), "TypeVar", [id]));
    return evaluate(frame);
  };
}

function compileClass(node: ClassDef, outer: Scope): Evaluate {
  const bases = compileItems(node.bases, outer);
  const keywords = compileKeywords(node.keywords, outer);
  const scope = new Scope("class", node.name, outer);
  if (/\b(?:global|nonlocal) /.test(node.file.text.slice(node.start, node.end))) scope.declareAll(node.body);
  const execute = compileBlock(node.body, scope);
  const docstring = docstringOf(node.body);

  const build = (frame: Frame, written: PyValue[], kwargs: Kwargs | undefined): PyValue => {
    frame.at = node.nameSpan;
    const unknown = findUnknown(written) ?? findUnknown([kwargs?.get("metaclass") ?? null]);
    if (unknown) return flow(unknown);
    if (node.typeParameters.length > 0) written.push(getAttr(importModule("typing"), "Generic"));
    const actual = new PyTuple(written.flatMap((base) => classesFor(base, written)));
    const named = kwargs?.get("metaclass") ?? typeClass;
    kwargs?.delete("metaclass");
    const metaclass = named instanceof PyClass ? mostDerivedMetaclass(named, actual.items) : named;
    const prepare = metaclass === typeClass ? undefined : findAttr(metaclass, "__prepare__");
    const namespace =
      prepare === undefined ? new PyDict() : asDict(call(prepare, [node.name, actual], kwargs));
    namespace.set("__module__", frame.module.dict.get("__name__") ?? frame.module.name);
    namespace.set("__qualname__", outer.qualify(node.name));
    if (docstring !== null) namespace.set("__doc__", docstring);
    const body = new Frame(scope, frame.module, frame, [], node);
    body.namespace = namespace;
    within(body, execute);
    if (written.some((base) => !(base instanceof PyClass)))
      namespace.set("__orig_bases__", new PyTuple(written));
    namespace.set(ClassOrigin.KEY, new ClassOrigin(node, body));
    return call(metaclass, [node.name, actual, namespace], kwargs?.size ? kwargs : undefined);
  };
  return (frame) => {
    try {
      return build(frame, bases(frame), keywords(frame));
    } catch (error) {
      return absorbed(error);
    }
  };
}

/** What stands for a base such as `Generic[T]`. */
function classesFor(base: PyValue, all: readonly PyValue[]): PyValue[] {
  const entries = base instanceof PyClass ? undefined : findAttr(base, "__mro_entries__");
  return entries === undefined ? [base] : toArray(call(entries, [new PyTuple(all)]));
}
