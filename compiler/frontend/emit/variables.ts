import type { Span } from "#python/source";
import type { Name } from "#python/syntax/tree";
import { annotationMismatch, invalidAssignment, variableTypeChanged } from "../../diagnostics/assignments";
import { undefinedName } from "../../diagnostics/names";
import { nearestName } from "../../diagnostics/spelling";
import type { Value } from "../../ir/graph";
import { formatType } from "../../types/format";
import { containsError, isSubtype } from "../../types/relations";
import { ERROR, type Type } from "../../types/types";
import { blameContainer, blameParameter } from "../assumptions";
import { convert } from "../conversions";
import { builtinNamed } from "../sugar/builtins";
import { SimpleValue } from "../sugar/simple";
import type { Sugared } from "../sugar/sugared";
import { SILENT } from "../sugar/unknown";
import type { Emitter } from "./emitter";
import { isVariable, type Variable } from "./scope";

/** Reads a local. `prim::Load` and `prim::Store` stand in for variables until the graph is put in SSA form. */
export function load({ builder }: Emitter, name: string, type: Type, span: Span): Value {
  return builder.emit("prim::Load", [], [type], span, { name }).output;
}

export function store({ builder, scope }: Emitter, name: string, value: Value, variable: Variable): void {
  builder.emit("prim::Store", [value], [], variable.span, { name });
  scope.variables.set(name, variable);
}

/** Makes a name silent, after a fault in what was meant to set it. */
export function spoil({ scope }: Emitter, name: string, span: Span): void {
  scope.aliases.delete(name);
  scope.variables.set(name, { type: ERROR, span });
}

export function lookUp(emitter: Emitter, span: Name): Sugared {
  const { id: name } = span;
  const { scope, builder, source } = emitter;
  const local = scope.find(name);
  if (local) return isVariable(local) ? new SimpleValue(load(emitter, name, local.type, span)) : local;
  const outer = builtinNamed(name) ?? source.resolver.resolveValue(name, span, builder);
  if (outer) return outer;
  const loss = emitter.losses.get(name);
  const suggestion = loss
    ? undefined
    : nearestName(name, [...scope.names(), ...(source.resolver.names?.() ?? [])]);
  spoil(emitter, name, span);
  throw loss?.(span) ?? undefinedName.error(span, { name, suggestion });
}

export interface Declaration {
  readonly annotation?: Type;
  readonly canAnnotate?: boolean;
  /** The expression that is assigned. */
  readonly source?: Span;
}

export function assignName(
  emitter: Emitter,
  target: Name,
  meaning: Sugared,
  declaration: Declaration = {},
): void {
  const { builder, scope } = emitter;
  const { id: name } = target;
  const { annotation, canAnnotate, source = target } = declaration;
  const outer = scope.parent?.find(name);
  const previous = outer && isVariable(outer) ? outer : undefined;
  const isSpoilt = previous !== undefined && containsError(previous.type);
  if (outer && annotation && !isSpoilt) {
    const problem = `'${name}' already exists outside this block, so it cannot be annotated here.`;
    emitter.report(target, invalidAssignment.error(target, { problem }));
  }
  const isValue = meaning === SILENT || (meaning instanceof SimpleValue && meaning.isPlain);
  if (outer && !isSpoilt && meaning !== SILENT && !(isValue && previous)) {
    const culprit = isVariable(outer) ? meaning : outer;
    spoil(emitter, name, target);
    const problem = `'${name}' exists outside this block, and ${culprit.describe()} cannot be chosen at run time.`;
    throw invalidAssignment.error(target, { problem });
  }
  if (!isValue) return void scope.aliases.set(name, meaning);
  if (meaning === SILENT) scope.aliases.delete(name);

  let value = meaning.asValue(builder, target);
  if (previous) {
    value = convert(builder, target, value, previous.type);
    if (!isSubtype(value.type, previous.type)) {
      spoil(emitter, name, target);
      const [before, after] = [previous.type, value.type];
      const change = {
        name,
        before,
        after,
        declaration: previous.span,
        canAnnotate: previous.canAnnotate ?? false,
      };
      throw (
        blameContainer(target, before, after) ??
        blameParameter(target, before, `and cannot be given ${formatType(after)} inside a block`, after) ??
        variableTypeChanged.error(target, change)
      );
    }
  }
  const type = annotation ?? value.type;
  emitter.typedSpans.push({ span: target, type });
  store(emitter, name, value, { type, span: target, canAnnotate });
  if (!isSubtype(value.type, type))
    throw annotationMismatch.error(source, { wanted: type, actual: formatType(value.type) });
}

export function deleteName(emitter: Emitter, target: Name): void {
  const { scope } = emitter;
  if (!scope.find(target.id)) throw undefinedName.error(target, { name: target.id });
  scope.variables.delete(target.id);
  scope.aliases.delete(target.id);
}
