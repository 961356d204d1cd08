import { Rejection } from "#compiler/diagnostics/diagnostic";
import { type Model, parametersOf } from "#compiler/model";
import { ScriptError } from "#compiler/operators/dispatcher";
import { formatType } from "#compiler/types/format";
import type { Type } from "#compiler/types/types";
import type { ScriptValue } from "#compiler/values/values";
import { abort, type Kwargs, PyList, type PyValue, Unknown } from "#python/api";
import type { Site } from "../site";
import { Misfit, toScript } from "../values/to-script";

/** The arguments of a call from Python, in schema order and of the schema's types. */
export function bindArguments(
  model: Model,
  args: readonly PyValue[],
  kwargs: Kwargs | undefined,
  site: Site,
): ScriptValue[] {
  const parameters = parametersOf(model);
  const fail = (problem: string): never => {
    const listed = parameters.map(({ name, type }) => `${name}: ${formatType(type)}`).join(", ");
    throw new ScriptError(`${model.function.name}(${listed}) ${problem}.`);
  };
  if (args.length > parameters.length) fail(`was given ${args.length} arguments`);
  for (const name of kwargs?.keys() ?? []) {
    const index = parameters.findIndex((parameter) => parameter.name === name);
    if (index < args.length) fail(index < 0 ? `has no parameter '${name}'` : `was given '${name}' twice`);
  }
  return parameters.map(({ name, type, default: fallback, fixedLength }, index) => {
    const given = index < args.length ? args[index] : kwargs?.get(name);
    if (given === undefined) return fallback === undefined ? fail(`needs a value for '${name}'`) : fallback;
    const isSingle = fixedLength !== undefined && (typeof given === "bigint" || typeof given === "number");
    const value = isSingle ? new PyList(Array.from({ length: fixedLength }, () => given)) : given;
    return crossBorder(value, type, site, `For '${name}' of ${model.function.name}()`);
  });
}

/** `toScript` for a running program: a misfit is its RuntimeError, and an unknown value gives up the operation. */
export function crossBorder(value: PyValue, type: Type, site: Site, where: string): ScriptValue {
  try {
    return toScript(value, type, site);
  } catch (thrown) {
    if (thrown instanceof Misfit) throw new ScriptError(`${where}, ${thrown.problem}.`);
    if (!(thrown instanceof Rejection)) throw thrown;
    if (thrown.diagnostic) throw new ScriptError(thrown.diagnostic.message);
    return abort(new Unknown(site.findings.unknowns[0]?.reason ?? "A value is not known.", site.span));
  }
}
