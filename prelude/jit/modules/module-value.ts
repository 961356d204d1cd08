import type { Rejection } from "#compiler/diagnostics/diagnostic";
import { unsupportedUse } from "#compiler/diagnostics/misuse";
import { lostAttribute } from "#compiler/diagnostics/modules/attributes";
import { unknownAttribute } from "#compiler/diagnostics/names";
import type { Builder } from "#compiler/frontend/builder";
import { FunctionValue, MethodValue } from "#compiler/frontend/sugar/functions";
import { SimpleValue } from "#compiler/frontend/sugar/simple";
import { type Call, Sugared } from "#compiler/frontend/sugar/sugared";
import { SILENT } from "#compiler/frontend/sugar/unknown";
import type { Value } from "#compiler/ir/graph";
import { unqualified } from "#compiler/types/format";
import type { ClassType, Type } from "#compiler/types/types";
import { PyClassMethod, PyFunction, PyProperty, PyStaticMethod, type PyValue, Unknown } from "#python/api";
import type { Span } from "#python/source";
import type { Compilation } from "../compilation";
import { scriptFunction } from "../functions";
import { staysPython } from "../marks";
import { type Site, undecided } from "../site";
import { emitConstant } from "../sugar/emit-constant";
import { PythonCall } from "../sugar/python-call";
import { sugarOf } from "../sugar/sugar-of";
import { membersOf } from "../types/script-classes";
import { assignmentOf } from "./class-facts";
import { containerItem, containerIterator, containerMethod } from "./containers";
import { callWithHooks } from "./hooks";
import type { ModuleType } from "./module-type";

/** A module inside scripted code. Its submodules, constants and methods are all settled while compiling. */
export class ModuleValue extends Sugared {
  /** Absent for a module that came from an archive. */
  readonly source: ModuleType | undefined;

  constructor(
    readonly self: Value,
    readonly type: ClassType,
    private readonly compilation: Compilation,
  ) {
    super();
    this.source = compilation.moduleTypes.get(type);
  }

  describe(): string {
    return `the module '${unqualified(this.type.qualifiedName)}'`;
  }

  override asValue(): Value {
    return this.self;
  }

  override attribute(builder: Builder, span: Span, name: string): Sugared {
    const found = this.find(builder, span, name);
    if (found) return found;
    throw this.absence(span, name);
  }

  override hasAttribute(builder: Builder, span: Span, name: string): boolean {
    if (this.source?.layout.silenced.has(name)) return true;
    return this.find(builder, span, name) !== undefined;
  }

  override setAttribute(builder: Builder, span: Span, name: string, value: Value): void {
    const { layout } = this.source ?? {};
    if (layout?.silenced.has(name)) return;
    if (layout?.lost.has(name)) throw this.absence(span, name);
    new SimpleValue(this.self).setAttribute(builder, span, name, value);
  }

  override call(builder: Builder, call: Call): Sugared {
    const forward = this.find(builder, call.span, "forward");
    if (forward) return callWithHooks(builder, this.self, this.type, forward, call);
    const hint = this.source?.container
      ? "Loop over it, and call each module in it."
      : "It has no 'forward'.";
    throw unsupportedUse.error(call.span, { what: this.describe(), use: "call %", hint });
  }

  override iterate(builder: Builder, span: Span): Sugared {
    return containerIterator(this, builder, span) ?? super.iterate(builder, span);
  }

  override item(builder: Builder, span: Span, index: Value, hint?: Type): Sugared {
    return containerItem(this, builder, span, index, hint) ?? super.item(builder, span, index, hint);
  }

  override asTupleValue(builder: Builder, span: Span): Value {
    return this.iterate(builder, span).asTupleValue(builder, span);
  }

  /** A submodule, parameter or other attribute that the type has. */
  field(builder: Builder, span: Span, name: string): Sugared {
    const attribute = this.type.attributes.get(name);
    if (!attribute) return SILENT;
    const { type, role } = attribute;
    const value = builder.emit("prim::GetAttr", [this.self], [type], span, { name }).output;
    value.name = /^\d/.test(name) ? `_${name}` : name;
    if (role !== "module") return new SimpleValue(value);
    return type.kind === "Class"
      ? new ModuleValue(value, type, this.compilation)
      : new InterfaceModule(value);
  }

  private find(builder: Builder, span: Span, name: string): Sugared | undefined {
    const { type, source } = this;
    const site = { compilation: this.compilation, span, findings: builder.findings };
    const constant = type.constants.get(name);
    if (constant !== undefined) return new SimpleValue(emitConstant(builder, constant, span));
    if (type.attributes.has(name)) return this.field(builder, span, name);
    if (source?.layout.silenced.has(name)) return SILENT;
    if (type.properties.has(name)) return new SimpleValue(this.self).attribute(builder, span, name);

    const attached = source?.layout.functions.get(name);
    if (attached) return attachedFunction(attached, builder, site);
    const traversal = containerMethod(this, name);
    if (traversal) return traversal;
    if (name === "extra_repr" && source?.hasStockSummary()) {
      builder.findings.undecided(span, "Sconce does not script the 'extra_repr' of PyTorch's own layers.");
      return SILENT;
    }
    const compiled = type.methods.get(name);
    const overloads = source?.method(name, site) ?? (compiled && [compiled]);
    if (overloads) return new MethodValue(this.self, [...overloads]);
    return this.classMember(source?.member(name), builder, site);
  }

  private classMember(member: PyValue | undefined, builder: Builder, site: Site): Sugared | undefined {
    if (member instanceof Unknown) throw undecided(site, member);
    if (member instanceof PyStaticMethod) return sugarOf(member.func, builder, site);
    const fn = member instanceof PyClassMethod ? member.func : member;
    return fn instanceof PyFunction && staysPython(fn)
      ? new PythonCall(fn, this.compilation, this.self)
      : undefined;
  }

  private absence(span: Span, name: string): Rejection {
    const { source, type } = this;
    const owner = this.describe();
    if (!source) return unknownAttribute.error(span, { owner, name, candidates: type.attributes.keys() });
    const loss = source.layout.lost.get(name);
    if (loss)
      return lostAttribute.error(span, {
        name,
        kind: loss.kind,
        what: loss.what,
        assignment: assignmentOf(source.cls, name),
      });
    const member = source.cls.lookup(name);
    const hint = member === undefined ? undefined : whyHidden(member, source.member(name) === undefined);
    const methods = [...membersOf(source.cls).keys()].filter(
      (other) => source.member(other) instanceof PyFunction,
    );
    const candidates = hint
      ? []
      : [...type.attributes.keys(), ...type.constants.keys(), ...source.layout.functions.keys(), ...methods];
    return unknownAttribute.error(span, { owner, name, candidates, hint });
  }
}

/** A submodule that is annotated with an interface. */
class InterfaceModule extends SimpleValue {
  override call(builder: Builder, call: Call): Sugared {
    return this.attribute(builder, call.span, "forward").call(builder, call);
  }
}

function whyHidden(member: PyValue, isOfEveryModule: boolean): string {
  if (isOfEveryModule) return "It is a part of nn.Module that works only in Python.";
  if (member instanceof PyProperty) return "The property is marked unused.";
  return "Scripted code does not see class variables. Annotate it as Final, or set it in __init__.";
}

/** A function stored on the instance is scripted on its own, whatever marks it has. */
function attachedFunction(value: PyValue, builder: Builder, site: Site): Sugared {
  return value instanceof PyFunction
    ? new FunctionValue([scriptFunction(value, site)])
    : sugarOf(value, builder, site);
}
