// The global names of archive code.
import { runtimeTypeOf } from "#compiler/builtins/instance";
import { dottedName } from "#compiler/frontend/annotations";
import type { Builder } from "#compiler/frontend/builder";
import type { Resolver } from "#compiler/frontend/source";
import { typeValue } from "#compiler/frontend/sugar/classes";
import { FunctionValue } from "#compiler/frontend/sugar/functions";
import { OperatorNamespace } from "#compiler/frontend/sugar/operators";
import { SimpleValue } from "#compiler/frontend/sugar/simple";
import { specialForm } from "#compiler/frontend/sugar/special-forms";
import { Sugared } from "#compiler/frontend/sugar/sugared";
import type { SchemaRegistry } from "#compiler/schemas/registry";
import type { ScriptFunction, Type } from "#compiler/types/types";
import type { ScriptValue } from "#compiler/values/values";
import type { Span } from "#python/source";
import type { Expression } from "#python/syntax/tree";
import { SPECIAL_NUMBERS } from "./literals";

export interface ArchiveScope {
  readonly registry?: SchemaRegistry;
  constant(name: string): ScriptValue | undefined;
  findType(qualifiedName: string): Type | undefined;
  findFunction(qualifiedName: string): ScriptFunction | undefined;
  /** What stands in for `torch.name`, where its signature has changed since the archive was written. */
  olderOperator(name: string): ScriptFunction[] | undefined;
}

const SPECIAL_FORMS = ["annotate", "fork", "awaitable", "unchecked_cast", "uninitialized"] as const;

type Member = (name: string, builder: Builder, span: Span) => Sugared | undefined;

class Namespace extends Sugared {
  constructor(
    private readonly name: string,
    private readonly member: Member,
  ) {
    super();
  }

  describe(): string {
    return `'${this.name}', which the archive does not define,`;
  }

  override attribute(builder: Builder, span: Span, name: string): Sugared {
    return this.member(name, builder, span) ?? super.attribute(builder, span, name);
  }
}

export class ArchiveResolver implements Resolver {
  constructor(private readonly scope: ArchiveScope) {}

  resolveValue(name: string, span: Span, builder: Builder): Sugared | undefined {
    const { scope } = this;
    if (name === "__torch__") return this.definitionsUnder(name);
    if (name === "torch")
      return new Namespace(name, (operator, into, at) => this.operator(operator, into, at));
    if (name === "ops")
      return new Namespace(name, (namespace) => new OperatorNamespace(namespace, scope.registry));
    if (name === "CONSTANTS")
      return new Namespace(name, (key, into, at) => constant(scope.constant(key), into, at));
    const form = SPECIAL_FORMS.find((candidate) => candidate === name);
    return form ? specialForm(form) : constant(SPECIAL_NUMBERS.get(name), builder, span);
  }

  resolveType(annotation: Expression): Type | undefined {
    const name = dottedName(annotation);
    return name?.startsWith("__torch__.") ? this.scope.findType(name) : undefined;
  }

  private operator(name: string, builder: Builder, span: Span): Sugared {
    const older = this.scope.olderOperator(name);
    return older
      ? new FunctionValue(older)
      : new OperatorNamespace("aten", this.scope.registry).attribute(builder, span, name);
  }

  private definitionsUnder(prefix: string): Sugared {
    return new Namespace(prefix, (name) => {
      const qualifiedName = `${prefix}.${name}`;
      const type = this.scope.findType(qualifiedName);
      // Code never builds a module. It names a module's class only to reach the hooks under it.
      if (type && !(type.kind === "Class" && type.isModule)) return typeValue(type);
      const callee = this.scope.findFunction(qualifiedName);
      return callee ? new FunctionValue([callee]) : this.definitionsUnder(qualifiedName);
    });
  }
}

function constant(value: ScriptValue | undefined, builder: Builder, span: Span): Sugared | undefined {
  return value === undefined
    ? undefined
    : new SimpleValue(builder.constant(value, span, runtimeTypeOf(value)));
}
