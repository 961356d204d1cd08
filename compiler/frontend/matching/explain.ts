import {
  argumentCount,
  argumentType,
  type Callee,
  operandTypes,
  unknownKeyword,
} from "../../diagnostics/calls";
import { Rejection } from "../../diagnostics/diagnostic";
import { nearestName } from "../../diagnostics/spelling";
import type { Schema } from "../../schemas/schema";
import { formatSignature, formatType } from "../../types/format";
import { interfaceMismatch, isSubtype } from "../../types/relations";
import { dictOf, listOf, type Type } from "../../types/types";
import { blameContainer, blameParameter, blameRefinement } from "../assumptions";
import type { Builder } from "../builder";
import { withoutOptional } from "../conversions";
import type { Argument } from "../sugar/sugared";
import { type Attempt, namesParameter, type Problem, type Request, tryOverload } from "./overload";

/** Keywords that eager mode accepts in place of a schema's own. */
const EAGER_KEYWORDS: Readonly<Record<string, string>> = {
  axis: "dim",
  keepdims: "keepdim",
  x: "input",
  a: "input",
};

const PROBLEM_WEIGHTS: Readonly<Record<Problem["kind"], number>> = {
  type: 10,
  keyword: 11,
  missing: 12,
  extra: 13,
  receiver: 100,
};

function survey(builder: Builder, schemas: readonly Schema[], request: Request): Attempt[] {
  return builder.tentatively(
    () => schemas.map((schema) => tryOverload(builder, schema, request, "survey")),
    () => false,
  );
}

/** Lower is nearer. A wrong first argument counts double: it says that the overload is meant for another type. */
function distance({ problems }: Attempt, request: Request): number {
  const first = request.self ?? request.args[0];
  const weight = (problem: Problem): number =>
    PROBLEM_WEIGHTS[problem.kind] * (problem.kind === "type" && problem.argument === first ? 2.5 : 1);
  return problems.reduce((sum, problem) => sum + weight(problem), 0);
}

/** Says why no overload fits: by its cause if that is a missing check or annotation, or else by the nearest overload. */
export function explainMismatch(
  builder: Builder,
  schemas: readonly Schema[],
  request: Request,
  symbol?: string,
): Rejection {
  const nearest = survey(builder, schemas, request).reduce((best, attempt) =>
    distance(attempt, request) < distance(best, request) ? attempt : best,
  );
  const { diagnostic } = blame(builder, schemas, nearest, request, symbol);
  const mismatch = `${nearest.problems[0].kind} ${formatSignature(nearest.schema)}`;
  return new Rejection(diagnostic && { ...diagnostic, mismatch });
}

function blame(
  builder: Builder,
  schemas: readonly Schema[],
  nearest: Attempt,
  request: Request,
  symbol?: string,
): Rejection {
  const cause = missingCheck(builder, schemas, request) ?? emptyContainer(nearest, request);
  if (cause) return cause;
  if (symbol) {
    const types = request.args.map(({ value }) => value.type);
    return operandTypes.error(request.span, { symbol, types: symbol === "in" ? types.reverse() : types });
  }
  const { schema, problems } = nearest;
  const callee = { name: schema.name.replace(/^.*::/, ""), schema, overloads: schemas.length };
  // A misspelt keyword also leaves its parameter without a value.
  return describe(problems.find(({ kind }) => kind === "keyword") ?? problems[0], callee, schema, request);
}

function allArguments({ self, args, keywords }: Request): Argument[] {
  return [...(self ? [self] : []), ...args, ...keywords];
}

function missingCheck(builder: Builder, schemas: readonly Schema[], request: Request): Rejection | undefined {
  const fewestProblems = (changed?: Argument, type?: Type): number => {
    const swap = (argument: Argument): Argument =>
      argument === changed ? { ...argument, value: builder.errorValue(argument.span, type) } : argument;
    const { span, self, args, keywords } = request;
    const attempts = survey(builder, schemas, {
      span,
      self: self && swap(self),
      args: args.map(swap),
      keywords: keywords.map(swap),
    });
    return Math.min(...attempts.map(({ problems }) => problems.length));
  };
  const now = fewestProblems();
  for (const argument of allArguments(request)) {
    const helps = (narrower: Type): boolean => fewestProblems(argument, narrower) < now;
    const { type } = argument.value;
    const cause = blameRefinement(builder, argument.span, type, helps);
    if (cause && (type.kind !== "Any" || helps({ kind: "Error" }))) return cause;
  }
  return undefined;
}

function emptyContainer({ problems: [problem], schema }: Attempt, request: Request): Rejection | undefined {
  const [container, ...rest] = allArguments(request).map(({ value }) => value.type);
  if (problem.kind !== "type") return undefined;
  const { span, value } = problem.argument;
  const last = rest.at(-1) ?? container;
  const filled: Readonly<Record<string, Type>> = {
    "aten::append": listOf(last),
    "aten::insert": listOf(last),
    "aten::extend": last,
    "aten::add_": last,
    "aten::add": last,
    "aten::update": last,
    "aten::_set_item": container.kind === "Dict" ? dictOf(rest[0], last) : listOf(last),
  };
  const wanted = Object.hasOwn(filled, schema.name) && filled[schema.name];
  return (
    (wanted && !isSubtype(container, wanted) ? blameContainer(span, container, wanted) : undefined) ??
    blameContainer(span, value.type, withoutOptional(problem.wanted))
  );
}

function describe(problem: Problem, callee: Callee, schema: Schema, request: Request): Rejection {
  if (problem.kind === "missing") {
    return argumentCount.error(request.span, {
      callee,
      problem: `needs a value for '${problem.parameter.name}'`,
    });
  }
  const { span, value, name = "", nameSpan = span } = problem.argument;
  if (problem.kind === "type") {
    const { wanted, parameter } = problem;
    const actual = value.type;
    const takesTensorsOnly = actual.kind === "None" || actual.kind === "Optional";
    return (
      blameParameter(
        span,
        wanted,
        `but this is ${formatType(actual)}`,
        takesTensorsOnly
          ? { kind: "Optional", element: actual.kind === "Optional" ? actual.element : wanted }
          : actual,
      ) ??
      blameParameter(
        span,
        actual,
        `but '${callee.name}' takes ${formatType(wanted)} for '${parameter.name}'`,
        wanted,
      ) ??
      argumentType.error(span, {
        callee,
        parameter: parameter.name,
        wanted,
        actual,
        hint: mismatchHint(actual, wanted),
      })
    );
  }
  if (problem.kind === "keyword") {
    if (schema.parameters.some((parameter) => namesParameter(name, parameter, schema))) {
      return argumentCount.error(nameSpan, { callee, problem: `is given '${name}' twice` });
    }
    const names = schema.parameters.map((parameter) => parameter.name);
    const alias = Object.hasOwn(EAGER_KEYWORDS, name) ? EAGER_KEYWORDS[name] : undefined;
    const isAlias = schema.parameters.some((parameter) => namesParameter(alias, parameter, schema));
    return unknownKeyword.error(nameSpan, {
      callee,
      name,
      suggestion: isAlias ? alias : nearestName(name, names),
    });
  }
  const byKeyword = schema.parameters.some((parameter) => parameter.keywordOnly);
  const surplus = `takes no more arguments${byKeyword ? " by position" : ""}`;
  return argumentCount.error(span, {
    callee,
    problem: problem.kind === "extra" ? surplus : "is not a method",
  });
}

/** Advice for mismatches whose reason is not plain from the two types. */
export function mismatchHint(actual: Type, wanted: Type): string | undefined {
  const target = withoutOptional(wanted);
  if (target.kind === "Interface" && (actual.kind === "Class" || actual.kind === "Interface")) {
    return `It does not implement the interface: ${interfaceMismatch(actual, target)}.`;
  }
  if (actual.kind === "List" && target.kind === "List" && isSubtype(actual.element, target.element)) {
    return "The element types of lists must be exactly the same.";
  }
  if (actual.kind === "int" && target.kind === "float") return "Write a float literal, or use float().";
  return actual.kind === "float" && target.kind === "int" ? "Use int(), or // to divide." : undefined;
}
