import type { Span } from "#python/source";
import { unknownOperator } from "../../diagnostics/names";
import type { SchemaRegistry } from "../../schemas/registry";
import type { Builder } from "../builder";
import { callOperator, candidatesFor, operatorsIn } from "../operators";
import { SimpleValue } from "./simple";
import { type Argument, type Call, Sugared } from "./sugared";

/** All the overloads of a name such as `aten::add`. With `self`, it is a bound method. */
export class OperatorValue extends Sugared {
  constructor(
    readonly name: string,
    private readonly registry?: SchemaRegistry,
    private readonly self?: Argument,
  ) {
    super();
  }

  describe(): string {
    return `the ${this.self ? "method" : "operator"} '${this.name.replace(/^aten::/, "")}'`;
  }

  override call(builder: Builder, call: Call): Sugared {
    return new SimpleValue(
      callOperator(builder, this.name, { ...call, self: this.self }, { registry: this.registry }),
    );
  }
}

/** `torch.ops.aten` and its like. */
export class OperatorNamespace extends Sugared {
  constructor(
    readonly namespace: string,
    private readonly registry?: SchemaRegistry,
  ) {
    super();
  }

  describe(): string {
    return `the operator namespace '${this.namespace}'`;
  }

  override attribute(builder: Builder, span: Span, name: string): Sugared {
    const { namespace, registry } = this;
    if (this.hasAttribute(builder, span, name)) return new OperatorValue(`${namespace}::${name}`, registry);
    // Archives spell aten::grad and aten::backward as members of torch.autograd.
    if (namespace === "aten" && name === "autograd") return this;
    throw unknownOperator.error(span, {
      owner: namespace,
      name,
      candidates: operatorsIn(namespace, registry),
    });
  }

  override hasAttribute(_builder: Builder, _span: Span, name: string): boolean {
    return candidatesFor(`${this.namespace}::${name}`, this.registry).length > 0;
  }
}
