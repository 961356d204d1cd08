import { unsupportedUse } from "#compiler/diagnostics/misuse";
import type { Builder } from "#compiler/frontend/builder";
import { typeValue } from "#compiler/frontend/sugar/classes";
import { type Call, Sugared } from "#compiler/frontend/sugar/sugared";
import type { Type } from "#compiler/types/types";
import { findAttr, type PyClass } from "#python/api";
import { unknownAttribute } from "#compiler/diagnostics/names";
import type { Span } from "#python/source";
import type { Compilation } from "../compilation";
import type { Site } from "../site";
import { isAutogradFunction, isModuleClass, typeOfClass } from "../types/classes";
import { membersOf } from "../types/script-classes";
import { PythonCall } from "./python-call";
import { sugarOf } from "./sugar-of";

const ADVICE = new Map([
  ["super", "Move the base class's code to a method of another name, and call that."],
  ["reversed", "Use a slice, [::-1], or a range that counts down."],
  ["map", "Use a list comprehension."],
  ["filter", "Write a loop that appends."],
  ["set", "Use a list or a dict."],
  ["type", "Use isinstance."],
]);

/** A class by name: its constructor, if it compiles, and its static methods. */
export class PythonClass extends Sugared {
  private constructor(
    private readonly cls: PyClass,
    private readonly type: Type | undefined,
    private readonly compilation: Compilation,
  ) {
    super();
  }

  static of(cls: PyClass, site: Site): Sugared {
    const staysPython = isModuleClass(cls) || isAutogradFunction(cls);
    const type = staysPython ? undefined : typeOfClass(cls, site);
    return type && type.kind !== "Class" ? typeValue(type) : new PythonClass(cls, type, site.compilation);
  }

  describe(): string {
    return `the class '${this.cls.name}'`;
  }

  override attribute(builder: Builder, span: Span, name: string): Sugared {
    const value = findAttr(this.cls, name);
    if (value !== undefined)
      return sugarOf(value, builder, { compilation: this.compilation, span, findings: builder.findings });
    throw unknownAttribute.error(span, {
      owner: this.describe(),
      name,
      candidates: membersOf(this.cls).keys(),
    });
  }

  override call(builder: Builder, call: Call): Sugared {
    if (this.type) return typeValue(this.type).call(builder, call);
    const { name, moduleName } = this.cls;
    const takesTensors =
      call.keywords.length === 0 && call.args.every(({ value }) => value.type.kind === "Tensor");
    // PyTorch leaves a built-in class to Python, as a function of tensors.
    if (moduleName === "builtins" && name !== "super" && takesTensors)
      return new PythonCall(this.cls, this.compilation).call(builder, call);
    const advice = moduleName === "builtins" ? ADVICE.get(name) : undefined;
    if (advice) throw unsupportedUse.error(call.span, { what: `${name}()`, use: "call %", hint: advice });
    const hint = isModuleClass(this.cls) ? "Build the layer in __init__, and call it here." : undefined;
    throw unsupportedUse.error(call.span, { what: this.describe(), use: "make an instance of %", hint });
  }
}
