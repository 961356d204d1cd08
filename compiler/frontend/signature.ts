import type { Span } from "#python/source";
import type { Expression, Parameter as ParameterSyntax } from "#python/syntax/tree";
import { counted } from "#python/text/words";
import { invalidClass } from "../diagnostics/classes";
import { anchored, type Rejection } from "../diagnostics/diagnostic";
import type { Findings } from "../diagnostics/findings";
import { defaultType, mutableDefault, noneDefault } from "../diagnostics/signatures";
import { badTypeComment } from "../diagnostics/syntax";
import type { Parameter, Schema } from "../schemas/schema";
import { formatType, unqualified } from "../types/format";
import { containsError, optionalOf } from "../types/relations";
import { ANY, ERROR, listOf, type Type } from "../types/types";
import { typeOfValue } from "../types/value-types";
import { dottedName, resolveAnnotation } from "./annotations";
import { assumedTensor, blameParameter } from "./assumptions";
import { coerceDefault, isMutableDefault, literalValue } from "./defaults";
import type { TypedSpan } from "./emit/emitter";
import type { DefaultValue, FunctionSource } from "./source";
import { readTypeComment } from "./type-comments";

export interface DeclaredParameter extends Parameter {
  readonly span: Span;
  readonly annotation?: Span;
  /** The default is at fault or unknown. None stands in, so that calls which rely on it are not at fault too. */
  readonly hasStandInDefault?: boolean;
}

export interface Signature {
  readonly parameters: readonly DeclaredParameter[];
  readonly result: TypedSpan | undefined;
  /** It has parameters that TorchScript cannot have, so calls of it are not checked. */
  readonly isIrregular: boolean;
}

/** The schema that a function declares, without its body. It has no results if none is declared. */
export function declaredSchema(source: FunctionSource, findings: Findings): Schema {
  const signature = readSignature(source, findings);
  return schemaOf(source, signature, signature.result?.type);
}

export function schemaOf(
  { qualifiedName }: FunctionSource,
  { parameters }: Signature,
  result: Type | undefined,
): Schema {
  const name = unqualified(qualifiedName);
  return { name, id: name, parameters, results: result ? [{ name: "", type: result }] : [] };
}

function nameSpanOf({ file, start, name }: ParameterSyntax): Span {
  return { file, start, end: start + name.length };
}

/** PyTorch leaves positional-only parameters out altogether. */
function ordinaryParameters(all: readonly ParameterSyntax[]): ParameterSyntax[] {
  return all.filter(({ mode }) => mode === "positional" || mode === "keyword-only");
}

export function readSignature(source: FunctionSource, findings: Findings): Signature {
  const { definition, declaration = definition, self, resolver, unused } = source;
  const syntax = ordinaryParameters(definition.parameters);
  const skipped = self ? 1 : 0;
  if (syntax.length < skipped)
    findings.report(invalidClass.at(definition.nameSpan, { problem: "A method must take self." }));

  let annotations = ordinaryParameters(declaration.parameters).map(({ annotation }) => annotation);
  let { returns } = declaration;
  const isReadable = findings.attempt(() => {
    const comment = source.dialect === "archive" ? undefined : readTypeComment(declaration);
    if (!comment) return true;
    const [given, wanted] = [comment.parameters.length, syntax.length - skipped];
    if (given !== wanted) {
      const problem = `This comment gives ${counted(given, "type")} for ${wanted} parameters${self ? ", not counting self" : ""}.`;
      findings.report(anchored(badTypeComment.at(comment.span, { problem }), declaration, "the function"));
      return false;
    }
    annotations = [...annotations.slice(0, skipped), ...comment.parameters];
    returns = comment.returns;
    return true;
  });

  const parameters = syntax.map((parameter, index): DeclaredParameter => {
    const { name } = parameter;
    const span = nameSpanOf(parameter);
    if (self && index === 0) return { name, span, type: self.type };
    const annotation = annotations[index];
    const assumed = (): Type =>
      source.parameterTypes?.get(name) ?? (isReadable ? assumedTensor(span) : ERROR);
    const isOpen = unused && annotation === parameter.annotation;
    const typed = isOpen
      ? { type: ANY }
      : annotation
        ? parameterType(annotation, source, findings)
        : { type: assumed() };
    const declared = {
      name,
      span,
      annotation: parameter.annotation,
      ...typed,
      keywordOnly: parameter.mode === "keyword-only",
    };
    return { ...declared, ...defaultOf(source, parameter, declared, findings) };
  });
  return {
    parameters,
    result: returns && { span: returns, type: resolveAnnotation(returns, resolver, findings) },
    isIrregular: !unused && syntax.length < definition.parameters.length,
  };
}

/** Only a parameter may be a `BroadcastingList2[int]`, which takes a single int for two. */
function parameterType(
  annotation: Expression,
  source: FunctionSource,
  findings: Findings,
): Pick<Parameter, "type" | "fixedLength"> {
  if (annotation.kind === "Subscript") {
    const name = dottedName(annotation.value) ?? "";
    const length = /^BroadcastingList(\d+)$/.exec(name)?.[1];
    if (length)
      return {
        type: listOf(resolveAnnotation(annotation.slice, source.resolver, findings)),
        fixedLength: Number(length),
      };
    if (
      name === "Optional" &&
      annotation.slice.kind === "Subscript" &&
      dottedName(annotation.slice.value)?.startsWith("BroadcastingList")
    ) {
      const inner = parameterType(annotation.slice, source, findings);
      return { ...inner, type: optionalOf(inner.type) };
    }
  }
  return { type: resolveAnnotation(annotation, source.resolver, findings) };
}

type Default = Pick<DeclaredParameter, "default" | "hasStandInDefault">;

const STAND_IN: Default = { default: null, hasStandInDefault: true };

function defaultOf(
  source: FunctionSource,
  syntax: ParameterSyntax,
  parameter: DeclaredParameter,
  findings: Findings,
): Default {
  const { name, type, fixedLength } = parameter;
  const given = source.defaults
    ? source.defaults.get(name)
    : syntax.default && writtenDefault(syntax.default);
  const span = syntax.default ?? parameter.span;
  if (!given) return {};
  const refuse = ({ diagnostic }: Rejection): Default => {
    if (diagnostic && !containsError(type))
      findings.report(anchored(diagnostic, source.definition, "in this function's signature"));
    return STAND_IN;
  };
  if (given.kind === "unknown") {
    findings.undecided(span, given.reason);
    return STAND_IN;
  }
  if (given.kind === "foreign")
    return refuse(defaultType.error(span, { name, type, actual: `a Python ${given.typeName}` }));
  const { value } = given;
  if (source.dialect !== "archive" && isMutableDefault(value))
    return refuse(mutableDefault.error(span, { name }));
  const coerced = coerceDefault(value, type, fixedLength);
  // An overload takes those defaults of the implementation that fit it.
  if (coerced !== undefined || source.declaration) return { default: coerced };
  const actual = typeOfValue(value);
  return refuse(
    blameParameter(span, type, `but its default is ${formatType(actual)}`, actual) ??
      (value === null
        ? noneDefault.error(span, { name, type, annotation: syntax.annotation })
        : defaultType.error(span, { name, type, actual: formatType(actual) })),
  );
}

function writtenDefault(syntax: Expression): DefaultValue {
  const value = literalValue(syntax);
  return value === undefined
    ? { kind: "unknown", reason: "the default is not a literal" }
    : { kind: "value", value };
}
