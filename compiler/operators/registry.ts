import { schemaById } from "../schemas/registry";
import type { Schema } from "../schemas/schema";
import type { Type } from "../types/types";
import { Tensor } from "../values/tensor";
import type { ScriptValue } from "../values/values";
import { callSchema, clone } from "./calls";
import { TensorState, withContext } from "./context";
import {
  applyBody,
  decomposition,
  type Definition,
  type OperatorKind,
  type Synonym,
  type Trait,
} from "./definition";
import { UnsupportedError, type Dispatcher } from "./dispatcher";
import { byOperator, qualified } from "./keys";
import { marshalOf } from "./marshal";
import { RULES } from "./rules/all";
import { deriveVariant, functionalVariant, overloadTaking, writesArguments } from "./variants";

/** What is known of one overload. */
export interface Operator {
  readonly schema: Schema;
  readonly kind: OperatorKind;
  readonly traits: ReadonlySet<Trait>;
  /** The parameter, such as `training`, that when false or zero makes the operator pure after all. */
  readonly pureUnless?: string;
  /** A primitive's key in a kernel table. */
  readonly kernel?: string;
  /** Of an in-place or `out=` overload, the one that gives the same result as a new tensor. */
  readonly functional?: Schema;
  readonly definition: Definition;
}

let entries: Map<string, Definition | Synonym> | undefined;
const operators = new WeakMap<Schema, Operator | undefined>();

export function ruleEntries(): ReadonlyMap<string, Definition | Synonym> {
  return (entries ??= byOperator(...RULES));
}

export const holdsTensors = (type: Type): boolean =>
  type.kind === "Tensor" || ("element" in type && holdsTensors(type.element));

function writtenDefinition(schema: Schema): Definition | undefined {
  const fitsWildcard = !writesArguments(schema) && schema.results.some(({ type }) => holdsTensors(type));
  const entry =
    ruleEntries().get(schema.id) ?? (fitsWildcard ? ruleEntries().get(`${schema.name}.*`) : undefined);
  if (!entry || !("target" in entry)) return entry;
  const name = qualified(entry.target);
  const target =
    schemaById(name.includes(".") ? name : "") ??
    overloadTaking(name, schema.parameters) ??
    overloadTaking(name, schema.parameters, true);
  const meant = target && operatorOf(target);
  if (!meant) return undefined;
  const { traits, pureUnless } = meant.definition;
  if (meant.kind === "view") return meant.definition;
  return decomposition((...args: unknown[]) => callSchema(target, args), { traits, pureUnless });
}

function describe(schema: Schema): Operator | undefined {
  const functional = writesArguments(schema) ? functionalVariant(schema) : undefined;
  const base = functional && operatorOf(functional);
  const definition =
    writtenDefinition(schema) ?? (base && deriveVariant(schema, functional, base.definition));
  if (!definition) return undefined;
  const { kind, pureUnless } = definition;
  const traits = new Set(definition.traits);
  if (writesArguments(schema)) traits.add("mutates");
  if (schema.results.some(({ alias }) => alias)) traits.add("aliases");
  if (!traits.has("mutates") && !traits.has("random") && schema.results.length > 0) traits.add("pure");
  const kernel = kind === "primitive" ? (definition.kernel ?? schema.name.split("::")[1]) : undefined;
  return { schema, kind, traits, pureUnless, kernel, functional: base && functional, definition };
}

/** The meaning of an overload, or undefined if it is no tensor operator or Sconce lacks it. */
export function operatorOf(schema: Schema): Operator | undefined {
  if (!operators.has(schema)) operators.set(schema, describe(schema));
  return operators.get(schema);
}

/** Runs the body of anything but a primitive, in the current context. */
export function runBody(
  { schema, kind, traits, definition }: Operator,
  args: readonly ScriptValue[],
): ScriptValue {
  const marshal = marshalOf(schema);
  const lifted = marshal.liftArguments(args);
  const result = applyBody(definition.body, lifted);
  if (kind !== "decomposition" || traits.has("aliases")) return marshal.lowerResult(result);
  // Where a body finds nothing to do it may hand back an argument, but its caller counts on new memory.
  const inputs = lifted.flat();
  const fresh = (value: unknown): unknown =>
    value instanceof Tensor &&
    inputs.some((input) => input instanceof Tensor && input.storage === value.storage)
      ? clone(value)
      : value;
  return marshal.lowerResult(Array.isArray(result) ? result.map(fresh) : fresh(result));
}

let sharedState: TensorState | undefined;

/** Runs a decomposition one level deep: each operator that it uses is called through `dispatcher`. */
export function expand(
  schema: Schema,
  args: readonly ScriptValue[],
  dispatcher: Dispatcher,
  state?: TensorState,
): ScriptValue {
  const operator = operatorOf(schema);
  if (operator?.kind !== "decomposition") throw new UnsupportedError(`expanding ${schema.id}`);
  return withContext({ dispatcher, state: state ?? (sharedState ??= new TensorState()) }, () =>
    runBody(operator, args),
  );
}
