import { unknownAttribute } from "#compiler/diagnostics/names";
import type { Builder } from "#compiler/frontend/builder";
import { OperatorValue } from "#compiler/frontend/sugar/operators";
import { SimpleValue } from "#compiler/frontend/sugar/simple";
import { Sugared } from "#compiler/frontend/sugar/sugared";
import { findAttr, PyModule, type PyValue, Unknown } from "#python/api";
import type { Span } from "#python/source";
import type { Compilation } from "../compilation";
import { constantValueOf } from "../values/constants";
import { emitConstant } from "./emit-constant";
import { sugarOf } from "./sugar-of";

/** A Python module. Unlike a global, its attribute counts as a constant: `math.pi`, `torch.float32`. */
export class PythonNamespace extends Sugared {
  private readonly name: string;

  constructor(
    private readonly owner: PyValue,
    private readonly compilation: Compilation,
  ) {
    super();
    this.name = owner instanceof PyModule ? owner.name : "torch.ops";
  }

  describe(): string {
    return `the module '${this.name}'`;
  }

  override attribute(builder: Builder, span: Span, name: string): Sugared {
    const { compilation } = this;
    const value = findAttr(this.owner, name);
    if (value === undefined)
      throw unknownAttribute.error(span, { owner: this.describe(), name, candidates: this.names() });
    // The compiler knows an operator's schema even where the prelude cannot run it.
    if (
      value instanceof Unknown &&
      this.name === "torch" &&
      compilation.operators.overloadsOf(`aten::${name}`).length > 0
    ) {
      return new OperatorValue(`aten::${name}`, compilation.operators);
    }
    const site = { compilation, span, findings: builder.findings };
    const constant = constantValueOf(value, site, false);
    if (constant === undefined) return sugarOf(value, builder, site);
    compilation.captures.push({
      name: `${this.name}.${name}`,
      span,
      value,
      current: () => findAttr(this.owner, name),
    });
    return new SimpleValue(emitConstant(builder, constant, span));
  }

  private *names(): Iterable<string> {
    if (this.owner instanceof PyModule)
      yield* this.owner.dict.keys().filter((key) => typeof key === "string");
    if (!["torch", "torch.nn.functional"].includes(this.name)) return;
    for (const name of this.compilation.operators.operatorNames())
      if (name.startsWith("aten::")) yield name.slice(6);
  }
}
