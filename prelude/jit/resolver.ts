import type { Findings } from "#compiler/diagnostics/findings";
import { hiddenByDecorator } from "#compiler/diagnostics/modules/python-objects";
import { resolveAnnotation } from "#compiler/frontend/annotations";
import type { Builder } from "#compiler/frontend/builder";
import type { Resolver } from "#compiler/frontend/source";
import type { Sugared } from "#compiler/frontend/sugar/sugared";
import { ERROR, type Type } from "#compiler/types/types";
import { findAttr, importModule, PyClass, PyFunction, PyModule, type PyValue, Unknown } from "#python/api";
import type { Span } from "#python/source";
import type { Expression, Subscript } from "#python/syntax/tree";
import type { Compilation } from "./compilation";
import { unwrapped } from "./marks";
import { sugarOf } from "./sugar/sugar-of";
import { genericNameOf, typeOfAnnotation } from "./types/annotations";

/** Where the free names of some source are looked up. */
export interface Scope {
  resolve(name: string): PyValue | undefined;
  readonly module?: PyModule;
}

/** Shows the front end the Python objects that a function's free names stand for. */
export class PythonResolver implements Resolver {
  constructor(
    private readonly compilation: Compilation,
    private readonly scope: Scope,
    /** The class being compiled, whose name is not yet bound while its decorator runs. */
    private readonly owner?: PyClass,
    /** A function that a decorator wrapped. Its source is compiled, but in the wrapper's scope. */
    private readonly hidden?: PyFunction,
  ) {}

  static of(compilation: Compilation, fn: PyFunction, owner?: PyClass): PythonResolver {
    const inner = unwrapped(fn);
    if (inner === fn || inner.module === fn.module) return new PythonResolver(compilation, fn, owner);
    // Our wrappers stand in for PyTorch's, whose files import nothing that a model would name.
    const scope = fn.node.file.isBuiltIn ? BUILTINS_ONLY : fn;
    return new PythonResolver(compilation, scope, owner, inner);
  }

  resolveValue(name: string, span: Span, builder: Builder): Sugared | undefined {
    const value = this.lookUp(name);
    if (value !== undefined && value !== null) {
      if (value instanceof PyFunction)
        this.compilation.captures.push({ name, span, value, current: () => this.lookUp(name) });
      return sugarOf(value, builder, { compilation: this.compilation, span, findings: builder.findings });
    }
    if (this.hidden?.resolve(name) !== undefined)
      throw hiddenByDecorator.error(span, { name, wrapped: this.hidden.name });
    return undefined;
  }

  resolveType(annotation: Expression, findings: Findings): Type | undefined {
    if (annotation.kind === "Subscript") return this.resolveGeneric(annotation, findings);
    const value = this.evaluate(annotation);
    if (value === undefined || value === null) return undefined;
    const site = { compilation: this.compilation, span: annotation, findings };
    const attempt = findings.attempt(() => ({ type: typeOfAnnotation(value, site) }));
    return attempt ? attempt.type : ERROR;
  }

  names(): Iterable<string> {
    return this.scope.module?.dict.keys().filter((key) => typeof key === "string") ?? [];
  }

  /** `typing.List[int]`, or `List` under any other name, becomes the spelling that the front end knows. */
  private resolveGeneric(annotation: Subscript, findings: Findings): Type | undefined {
    const { value: base } = annotation;
    const generic = this.evaluate(base);
    if (generic instanceof Unknown) {
      findings.undecided(base, generic.reason);
      return ERROR;
    }
    const id = generic === undefined ? undefined : genericNameOf(generic);
    if (id === undefined || (base.kind === "Name" && base.id === id)) return undefined;
    const { file, start, end } = base;
    return resolveAnnotation(
      { ...annotation, value: { kind: "Name", id, file, start, end } },
      this,
      findings,
    );
  }

  /** The value of a dotted name. */
  private evaluate(expression: Expression): PyValue | undefined {
    if (expression.kind === "Name") return this.lookUp(expression.id);
    if (expression.kind !== "Attribute") return undefined;
    const owner = this.evaluate(expression.value);
    if (owner instanceof Unknown) return owner;
    return owner instanceof PyModule || owner instanceof PyClass
      ? findAttr(owner, expression.attr)
      : undefined;
  }

  private lookUp(name: string): PyValue | undefined {
    if (name === this.owner?.name) return this.owner;
    const value = this.scope.resolve(name);
    // As in PyTorch, the names of `typing` need no import.
    return value === undefined && TYPING_NAMES.has(name) ? importModule("typing").get(name) : value;
  }
}

const TYPING_NAMES = new Set(["Any", "Dict", "List", "Optional", "Tuple", "Union"]);
const BUILTINS_ONLY: Scope = { resolve: (name) => importModule("builtins").get(name) };
