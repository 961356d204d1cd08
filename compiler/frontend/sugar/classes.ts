import type { Span } from "#python/source";
import { invalidClass } from "../../diagnostics/classes";
import { unknownAttribute } from "../../diagnostics/names";
import type { Value } from "../../ir/graph";
import { formatType } from "../../types/format";
import { type ClassType, type EnumType, listOf, type TupleType, type Type } from "../../types/types";
import { EnumValue } from "../../values/values";
import type { Builder } from "../builder";
import { matchCall } from "../matching";
import { emitOperator } from "../operators";
import { FunctionValue, MethodValue } from "./functions";
import { SimpleValue } from "./simple";
import { SpecialForm } from "./syntax-form";
import { type Call, Sugared } from "./sugared";
import { SILENT } from "./unknown";

/** What the name of a type means in an expression. */
export function typeValue(type: Type): Sugared {
  if (type.kind === "Class") return new ClassValue(type);
  if (type.kind === "Tuple" && type.named) return new NamedTupleClass(type);
  if (type.kind === "Enum") return new EnumClass(type);
  return type.kind === "Error" ? SILENT : new TypeValue(type);
}

class TypeValue<Kind extends Type = Type> extends Sugared {
  constructor(readonly type: Kind) {
    super();
  }

  describe(): string {
    return `the type '${formatType(this.type)}'`;
  }
}

class ClassValue extends TypeValue<ClassType> {
  override call(builder: Builder, call: Call): Sugared {
    const init = this.type.methods.get("__init__");
    if (!init) {
      throw invalidClass.error(call.span, {
        problem: `'${formatType(this.type)}' cannot be constructed: it has no __init__ of its own.`,
      });
    }
    const object = this.create(builder, call.span);
    new MethodValue(object.value, [init]).call(builder, call);
    return object;
  }

  override attribute(_builder: Builder, span: Span, name: string): Sugared {
    if (name === "__new__")
      return new SpecialForm(name, (emitter, call) => this.create(emitter.builder, call));
    const { staticMethods } = this.type;
    const method = staticMethods.get(name);
    if (method) return new FunctionValue([method]);
    throw unknownAttribute.error(span, { owner: this.describe(), name, candidates: staticMethods.keys() });
  }

  private create(builder: Builder, span: Span): SimpleValue {
    return new SimpleValue(builder.emit("prim::CreateObject", [], [this.type], span).output);
  }
}

class NamedTupleClass extends TypeValue<TupleType> {
  override call(builder: Builder, call: Call): Sugared {
    const { elements, named } = this.type;
    const name = formatType(this.type);
    const parameters = (named?.fields ?? []).map((field, index) => ({
      name: field,
      type: elements[index],
      default: named?.defaults?.get(field),
    }));
    const { inputs } = matchCall(
      builder,
      [{ name, id: name, parameters, results: [{ name: "", type: this.type }] }],
      call,
    );
    return new SimpleValue(builder.tuple(inputs, call.span, this.type));
  }
}

class EnumClass extends TypeValue<EnumType> {
  override attribute(builder: Builder, span: Span, name: string): Sugared {
    const { members } = this.type;
    const value = members.get(name);
    if (value === undefined)
      throw unknownAttribute.error(span, { owner: this.describe(), name, candidates: members.keys() });
    return new SimpleValue(builder.constant(new EnumValue(this.type, name, value), span));
  }

  override iterate(builder: Builder, span: Span): Sugared {
    const members = [...this.type.members].map(([name, value]) => new EnumValue(this.type, name, value));
    return new SimpleValue(builder.constant(members, span, listOf(this.type)));
  }
}

/** An exception that is ready for `raise`. */
export class ExceptionInstance extends Sugared {
  constructor(
    readonly message: Value,
    readonly qualifiedName?: string,
  ) {
    super();
  }

  describe(): string {
    return "an exception";
  }
}

export class ExceptionClass extends Sugared {
  constructor(
    /** Such as `builtins.ValueError`. */
    readonly qualifiedName?: string,
  ) {
    super();
  }

  describe(): string {
    return "an exception class";
  }

  override call(builder: Builder, { span, args }: Call): Sugared {
    const values = args.map(({ value }) => value);
    const message =
      values.length > 1 ? builder.tuple(values, span) : (values[0] ?? builder.constant("", span));
    return new ExceptionInstance(message, this.qualifiedName);
  }
}

/** AssertionError is the one exception that the language itself has. Its name goes into the message. */
export class AssertionErrorClass extends ExceptionClass {
  override call(builder: Builder, { span, args }: Call): Sugared {
    const append = (text: Value, part: Value): Value =>
      emitOperator(builder, span, "aten::add", [text, asText(builder, span, part)]);
    return new ExceptionInstance(
      args.map(({ value }) => value).reduce(append, builder.constant("AssertionError: ", span)),
    );
  }
}

export function asText(builder: Builder, span: Span, value: Value): Value {
  return value.type.kind === "str" ? value : emitOperator(builder, span, "aten::str", [value]);
}
