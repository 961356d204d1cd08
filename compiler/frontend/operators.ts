import type { Span } from "#python/source";
import { unknownOperator } from "../diagnostics/names";
import type { Value } from "../ir/graph";
import { SchemaRegistry } from "../schemas/registry";
import type { Schema } from "../schemas/schema";
import type { Builder } from "./builder";
import { compositesOf, type Vocabulary } from "./composites";
import { matchCall } from "./matching";
import type { Request } from "./matching/overload";

export const STANDARD_OPERATORS = new SchemaRegistry();

/** Overloads that TorchScript passes over, because they would capture calls meant for others. */
const HIDDEN = new Set(["aten::view.dtype", "aten::max.unary_out", "aten::min.unary_out"]);

export function candidatesFor(name: string, registry = STANDARD_OPERATORS): Schema[] {
  return [...registry.overloadsOf(name).filter(({ id }) => !HIDDEN.has(id)), ...compositesOf(name).keys()];
}

/** The names in one namespace, without it. */
export function operatorsIn(namespace: string, registry = STANDARD_OPERATORS): string[] {
  const prefix = `${namespace}::`;
  return registry
    .operatorNames()
    .flatMap((name) => (name.startsWith(prefix) ? [name.slice(prefix.length)] : []));
}

export interface OperatorOptions {
  readonly registry?: SchemaRegistry;
  /** The Python operator that the call stands for. */
  readonly symbol?: string;
}

/** Emits the overload of `name` that fits. No result, or several, come as a tuple. */
export function callOperator(
  builder: Builder,
  name: string,
  request: Request,
  { registry, symbol }: OperatorOptions = {},
): Value {
  const { span } = request;
  const candidates = candidatesFor(name, registry);
  if (candidates.length === 0) {
    const [owner, member] = name.split("::");
    throw unknownOperator.error(span, { owner, name: member, candidates: operatorsIn(owner, registry) });
  }
  const { schema, inputs, resultTypes } = matchCall(builder, candidates, request, symbol);
  const expand = compositesOf(name).get(schema);
  if (expand) return expand(vocabulary(builder, span), ...inputs);
  const node = builder.emit(name, inputs, resultTypes, span);
  node.schema = schema;
  if (resultTypes.length === 1) return node.output;
  const fields = schema.results.map((result) => result.name);
  const named = fields.length > 0 && fields.every(Boolean) ? { fields } : undefined;
  return builder.tuple(node.outputs, span, { kind: "Tuple", elements: resultTypes, named });
}

/** The same for arguments that have no source of their own. */
export function emitOperator(
  builder: Builder,
  span: Span,
  name: string,
  inputs: readonly Value[],
  keywords: Readonly<Record<string, Value>> = {},
): Value {
  return callOperator(builder, name, {
    span,
    args: inputs.map((value) => ({ span, value })),
    keywords: Object.entries(keywords).map(([keyword, value]) => ({ span, value, name: keyword })),
  });
}

function vocabulary(builder: Builder, span: Span): Vocabulary {
  const emit: Vocabulary = {
    operator: (name, ...inputs) => emitOperator(builder, span, name, inputs),
    constant: (value) => builder.constant(value, span),
    assert: (condition, message) => {
      const branch = builder.emit("prim::If", [condition], [], span);
      branch.addBlock();
      builder.within(branch.addBlock(), () =>
        emit.operator(
          "prim::RaiseException",
          emit.operator("aten::add", emit.constant("AssertionError: "), message),
        ),
      );
      return emit.constant(null);
    },
  };
  return emit;
}
