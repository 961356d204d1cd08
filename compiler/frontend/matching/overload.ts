import type { Span } from "#python/source";
import type { Value } from "../../ir/graph";
import type { Parameter, Schema } from "../../schemas/schema";
import { isSubtype } from "../../types/relations";
import type { Type } from "../../types/types";
import { bindVariables, substituteVariables, type TypeBindings } from "../../types/variables";
import type { Builder } from "../builder";
import { convert, fitsAsList, withoutOptional } from "../conversions";
import type { Argument } from "../sugar/sugared";

/** The arguments of one call. `self` is the receiver of an operator that is written as a method. */
export interface Request {
  readonly span: Span;
  readonly args: readonly Argument[];
  readonly keywords: readonly Argument[];
  readonly self?: Argument;
}

export type Problem =
  | {
      readonly kind: "type";
      readonly argument: Argument;
      readonly parameter: Parameter;
      readonly wanted: Type;
    }
  | { readonly kind: "missing"; readonly parameter: Parameter }
  | { readonly kind: "extra" | "keyword" | "receiver"; readonly argument: Argument };

/** How a call fares against one overload. It fits if there are no problems. */
export interface Attempt {
  readonly schema: Schema;
  readonly problems: Problem[];
  /** Undefined where the parameter takes its default. */
  readonly inputs: (Value | undefined)[];
  readonly bindings: TypeBindings;
}

/** `exact` allows no conversions between simple types; `survey` goes on after a problem, to count them all. */
export type Mode = "exact" | "converting" | "survey";

export function tryOverload(builder: Builder, schema: Schema, request: Request, mode: Mode): Attempt {
  const attempt: Attempt = { schema, problems: [], inputs: [], bindings: new Map() };
  const { problems, inputs } = attempt;
  const { args } = request;
  const keywords = [...request.keywords];
  let { self } = request;
  let next = 0;

  const fit = (argument: Argument, parameter: Parameter, type = parameter.type): Value => {
    let { value } = argument;
    const list = withoutOptional(type);
    if (parameter.fixedLength && list.kind === "List" && isRepeatable(value.type, list.element)) {
      value = builder.list(value.type, new Array<Value>(parameter.fixedLength).fill(value), argument.span);
    }
    const wanted =
      bindVariables(type, value.type, attempt.bindings) && substituteVariables(type, attempt.bindings);
    if (wanted) value = convert(builder, argument.span, value, wanted, mode !== "exact");
    if (!wanted || !isSubtype(value.type, wanted)) {
      problems.push({
        kind: "type",
        argument,
        parameter,
        wanted: substituteVariables(type, attempt.bindings) ?? type,
      });
    }
    return value;
  };

  for (const [index, parameter] of schema.parameters.entries()) {
    if (self && parameter.name === "self") {
      inputs.push(fit(self, parameter));
      self = undefined;
    } else if (!parameter.keywordOnly && next < args.length) {
      const element = mode === "exact" ? undefined : gatheredElement(schema, index, args[next].value.type);
      if (element) {
        const items = args.slice(next).map((argument) => fit(argument, parameter, element));
        inputs.push(builder.list(element, items, request.span));
      } else inputs.push(fit(args[next], parameter));
      next = element ? args.length : next + 1;
    } else {
      const found = keywords.findIndex(({ name }) => namesParameter(name, parameter, schema));
      inputs.push(found < 0 ? undefined : fit(keywords.splice(found, 1)[0], parameter));
      if (found < 0 && parameter.default === undefined) problems.push({ kind: "missing", parameter });
    }
    if (problems.length > 0 && mode !== "survey") return attempt;
  }
  if (self) problems.push({ kind: "receiver", argument: self });
  for (const argument of args.slice(next)) {
    if (schema.variadic) inputs.push(argument.value);
    else problems.push({ kind: "extra", argument });
  }
  for (const argument of keywords) problems.push({ kind: "keyword", argument });
  return attempt;
}

/** Python calls an operator's first tensor `input` where the schema says `self`. */
export function namesParameter(keyword: string | undefined, { name }: Parameter, schema: Schema): boolean {
  return keyword === name || (keyword === "input" && name === "self" && schema.name.startsWith("aten::"));
}

function isRepeatable({ kind }: Type, element: Type): boolean {
  return (kind === "int" || kind === "float") && kind === element.kind;
}

/** The element type, where a last list parameter gathers the remaining arguments, as in `x.view(2, 3)`. */
function gatheredElement({ parameters }: Schema, index: number, first: Type): Type | undefined {
  const { type, fixedLength } = parameters[index];
  const isLast = index + 1 === parameters.length || parameters[index + 1].keywordOnly;
  if (!isLast || type.kind !== "List" || type.element.kind === "Variable" || fixedLength) return undefined;
  return first.kind === "List" || fitsAsList(first, type) ? undefined : type.element;
}
