import type { Call, Expression } from "#python/syntax/tree";
import { Rejection } from "../../diagnostics/diagnostic";
import { constantRequired } from "../../diagnostics/syntax";
import { containsError, unionMembers } from "../../types/relations";
import { BOOL, type Type } from "../../types/types";
import { type Condition, knownCondition } from "../emit/conditions";
import type { Emitter } from "../emit/emitter";
import { refining, splitByTypes } from "../emit/refinements";
import { SimpleValue } from "./simple";
import { positionalArguments, SpecialForm } from "./syntax-form";

/** A form whose answer may be known while compiling, and may narrow a variable. */
export class TypeTest extends SpecialForm {
  constructor(
    name: string,
    readonly test: (emitter: Emitter, call: Call) => Condition,
  ) {
    super(name, (emitter, call) => new SimpleValue(test(emitter, call).value));
  }
}

export function testInstance(emitter: Emitter, call: Call): Condition {
  const [subject, classes] = positionalArguments("isinstance", call, 2);
  const value = emitter.value(subject);
  const gather = (syntax: Expression): readonly Type[] =>
    syntax.kind === "Tuple" ? syntax.elements.flatMap(gather) : unionMembers(emitter.type(syntax));
  const types = gather(classes);
  if ([value.type, ...types].some(containsError)) throw new Rejection();
  const { passing, failing } = splitByTypes(value.type, types);
  const refinements = refining(subject, passing, failing);
  if (!passing || !failing) return knownCondition(emitter, call, !failing, refinements);
  return {
    value: emitter.builder.emit("prim::isinstance", [value], [BOOL], call, { types }).output,
    refinements,
  };
}

export function testAttribute(emitter: Emitter, call: Call): Condition {
  const [subject, name] = positionalArguments("hasattr", call, 2);
  return knownCondition(
    emitter,
    call,
    emitter.sugared(subject).hasAttribute(emitter.builder, call, attributeName(name)),
  );
}

export function attributeName(syntax: Expression): string {
  if (syntax.kind === "Constant" && typeof syntax.value === "string") return syntax.value;
  throw constantRequired.error(syntax, { what: "The name of an attribute" });
}
