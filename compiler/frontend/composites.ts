import type { Value } from "../ir/graph";
import { parseSchema } from "../schemas/parse";
import type { Schema } from "../schemas/schema";
import type { ScriptValue } from "../values/values";

/** What a composite is written in. */
export interface Vocabulary {
  operator(name: string, ...inputs: Value[]): Value;
  constant(value: ScriptValue): Value;
  assert(condition: Value, message: Value): Value;
}

type Expansion = (emit: Vocabulary, ...inputs: Value[]) => Value;

const NUMBERS = ["float", "int", "complex"];
const ORDERED = ["float", "int"];

const mirrored = (name: string, types: readonly string[], expand: Expansion): [string, Expansion][] =>
  types.map((type) => [`aten::${name}(${type} a, Tensor b) -> Tensor`, expand]);

const swapped = (name: string, types: readonly string[], counterpart = name): [string, Expansion][] =>
  mirrored(name, types, (emit, a, b) => emit.operator(`aten::${counterpart}`, b, a));

/** Overloads that are no operators of their own, but expand in place. They are tried after the real ones. */
const COMPOSITES: readonly [string, Expansion][] = [
  ...["add", "mul", "eq", "ne"].flatMap((name) => swapped(name, NUMBERS)),
  ...swapped("lt", ORDERED, "gt"),
  ...swapped("le", ORDERED, "ge"),
  ...swapped("gt", ORDERED, "lt"),
  ...swapped("ge", ORDERED, "le"),
  ...mirrored("sub", NUMBERS, (emit, a, b) => emit.operator("aten::add", emit.operator("aten::neg", b), a)),
  ...mirrored("div", NUMBERS, (emit, a, b) =>
    emit.operator("aten::mul", emit.operator("aten::reciprocal", b), a),
  ),
  ...["Scalar", "Tensor"].map((type): [string, Expansion] => [
    `aten::floordiv(Tensor self, ${type} other) -> Tensor`,
    (emit, self, other) => emit.operator("aten::floor_divide", self, other),
  ]),
  ...["single", "pair", "triple", "quadruple"].flatMap((name, index) =>
    ORDERED.map((type): [string, Expansion] => [
      `aten::_${name}(${type}[${index + 1}] x) -> ${type}[]`,
      (_, x) => x,
    ]),
  ),
  ["aten::_assert_int_or_pair(int[] vals, str name, str message) -> NoneType", (emit) => emit.constant(null)],
  [
    "aten::list_with_default(int[] out_size, int[] defaults) -> int[]",
    (emit, size, defaults) => {
      const isShorter = emit.operator(
        "aten::gt",
        emit.operator("aten::len", defaults),
        emit.operator("aten::len", size),
      );
      emit.assert(isShorter, emit.constant(""));
      return size;
    },
  ],
  [
    "aten::_assert(bool condition, str message) -> NoneType",
    (emit, condition, message) => emit.assert(condition, message),
  ],
  [
    "aten::_assert(Tensor condition, str message) -> NoneType",
    (emit, condition, message) => emit.assert(emit.operator("aten::Bool", condition), message),
  ],
  ["aten::device(str type) -> Device", (emit, type) => emit.operator("aten::device", type)],
  [
    "aten::type(Tensor self, int dtype, bool non_blocking=False, bool copy=False) -> Tensor",
    (emit, ...inputs) => emit.operator("aten::to", ...inputs),
  ],
  [
    "aten::__contains__(str self, str key) -> bool",
    (emit, self, key) => {
      const position = emit.operator(
        "aten::find",
        self,
        key,
        emit.constant(0n),
        emit.operator("aten::len", self),
      );
      return emit.operator("aten::ne", position, emit.constant(-1n));
    },
  ],
];

const byName = new Map<string, ReadonlyMap<Schema, Expansion>>();

export function compositesOf(name: string): ReadonlyMap<Schema, Expansion> {
  let found = byName.get(name);
  if (!found) {
    const rows = COMPOSITES.filter(([text]) => text.startsWith(`${name}(`));
    byName.set(name, (found = new Map(rows.map(([text, expand]) => [parseSchema(text), expand]))));
  }
  return found;
}
