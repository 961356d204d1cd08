import { Rejection } from "../diagnostics/diagnostic";
import { noneDefault } from "../diagnostics/signatures";
import type { Value } from "../ir/graph";
import type { Parameter, Schema } from "../schemas/schema";
import { containsError } from "../types/relations";
import { ERROR, type Type } from "../types/types";
import { typeOfValue } from "../types/value-types";
import { hasVariables, substituteVariables } from "../types/variables";
import type { Builder } from "./builder";
import { withoutOptional } from "./conversions";
import { explainMismatch } from "./matching/explain";
import { type Attempt, type Mode, type Request, tryOverload } from "./matching/overload";
import type { DeclaredParameter } from "./signature";

export interface Match {
  readonly schema: Schema;
  /** One for each parameter, converted, with defaults filled in. */
  readonly inputs: readonly Value[];
  readonly resultTypes: readonly Type[];
}

/**
 * Picks the first overload that fits exactly, or else the first that fits with conversions, and rejects the call if
 * none does. `symbol` is the Python operator that the call stands for, if any.
 */
export function matchCall(
  builder: Builder,
  schemas: readonly Schema[],
  request: Request,
  symbol?: string,
): Match {
  const given = [...request.args, ...request.keywords, ...(request.self ? [request.self] : [])];
  const isSpoilt = given.some(({ value }) => containsError(value.type));
  // A spoilt argument fits any overload, so the choice would be a guess.
  if (isSpoilt && schemas.length > 1) throw new Rejection();
  const modes: Mode[] = schemas.length > 1 ? ["exact", "converting"] : ["converting"];
  const fits = ({ problems }: Attempt): boolean => problems.length === 0;
  for (const mode of modes) {
    for (const schema of schemas) {
      const attempt = builder.tentatively(() => tryOverload(builder, schema, request, mode), fits);
      if (fits(attempt)) return complete(builder, attempt, request);
    }
  }
  throw isSpoilt ? new Rejection() : explainMismatch(builder, schemas, request, symbol);
}

function complete(builder: Builder, { schema, inputs, bindings }: Attempt, { span }: Request): Match {
  const defaultOf = (parameter: Parameter & Partial<DeclaredParameter>): Value => {
    const { name, default: value = null, type, span: declaration, annotation } = parameter;
    // PyTorch lets a function declare this default, but no scripted call use it.
    if (value === null && type.kind === "Tensor" && declaration && !parameter.hasStandInDefault)
      throw noneDefault.error(span, { name, type, annotation, declaration });
    const declared = withoutOptional(type);
    const isContainer =
      value !== null && ["List", "Tuple", "Dict"].includes(declared.kind) && !hasVariables(declared);
    return builder.constant(value, span, isContainer ? declared : typeOfValue(value));
  };
  return {
    schema,
    inputs: inputs.map((input, index) => input ?? defaultOf(schema.parameters[index])),
    resultTypes: schema.results.map(({ type }) => substituteVariables(type, bindings) ?? ERROR),
  };
}
