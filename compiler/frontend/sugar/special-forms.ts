import type { Call } from "#python/syntax/tree";
import { annotationMismatch } from "../../diagnostics/assignments";
import { formatType } from "../../types/format";
import { isSubtype, isUnionLike } from "../../types/relations";
import { convert } from "../conversions";
import type { Emitter } from "../emit/emitter";
import { emitDeferred } from "./closures";
import { SimpleValue } from "./simple";
import type { Sugared } from "./sugared";
import { type FormEmitter, positionalArguments, SpecialForm } from "./syntax-form";
import { attributeName, testInstance, TypeTest } from "./type-tests";

const FORMS = {
  annotate,
  getattr,
  fork: (emitter, call) => emitDeferred(emitter, call, "fork"),
  awaitable: (emitter, call) => emitDeferred(emitter, call, "awaitable"),
  unchecked_cast: (emitter, call) => {
    const [type, value] = positionalArguments("unchecked_cast", call, 2);
    return new SimpleValue(emitter.builder.cast(emitter.value(value), emitter.type(type), call));
  },
  uninitialized: (emitter, call) => {
    const [type] = positionalArguments("uninitialized", call, 1);
    return new SimpleValue(
      emitter.builder.emit("prim::Uninitialized", [], [emitter.type(type)], call).output,
    );
  },
} satisfies Record<string, FormEmitter>;

export function specialForm(name: keyof typeof FORMS | "isinstance"): Sugared {
  return name === "isinstance" ? new TypeTest(name, testInstance) : new SpecialForm(name, FORMS[name]);
}

function annotate(emitter: Emitter, call: Call): Sugared {
  const { builder } = emitter;
  const [annotation, source] = positionalArguments("annotate", call, 2);
  const wanted = emitter.type(annotation);
  const value = convert(builder, call, emitter.value(source, wanted), wanted);
  const fits = isSubtype(value.type, wanted);
  if (!fits)
    emitter.report(call, annotationMismatch.error(source, { wanted, actual: formatType(value.type) }));
  if (!fits || value.type.kind === "Error" || wanted.kind === "Error")
    return new SimpleValue(builder.errorValue(call, wanted));
  // None alone takes on the declared type. Any other value keeps its own.
  return new SimpleValue(
    value.type.kind === "None" && isUnionLike(wanted) ? builder.constant(null, call, wanted) : value,
  );
}

function getattr(emitter: Emitter, call: Call): Sugared {
  const { builder } = emitter;
  const [subject, nameSyntax, fallback] = positionalArguments("getattr", call, 2, 3);
  const object = emitter.sugared(subject);
  const name = attributeName(nameSyntax);
  return fallback && !object.hasAttribute(builder, call, name)
    ? emitter.sugared(fallback)
    : object.attribute(builder, call, name);
}
