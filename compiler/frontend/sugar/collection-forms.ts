import type { Call, Expression } from "#python/syntax/tree";
import { unpackCount } from "../../diagnostics/assignments";
import { argumentType } from "../../diagnostics/calls";
import type { Value } from "../../ir/graph";
import { INT, type Type } from "../../types/types";
import { blameParameter, blameRefinement } from "../assumptions";
import { emitArguments, spreadValues } from "../emit/calls";
import { collect } from "../emit/comprehensions";
import { asDeclared, buildList, containerType } from "../emit/containers";
import type { Emitter } from "../emit/emitter";
import { iterableOf } from "../emit/loops";
import { callOperator, emitOperator } from "../operators";
import { MAX_INT, RangeValue, SliceValue, Zipped } from "./iterables";
import { SimpleValue } from "./simple";
import type { Argument, Sugared } from "./sugared";
import { positionalArguments } from "./syntax-form";
import { SILENT } from "./unknown";

/** Unlike an operator's arguments, these are not converted from tensors. */
function requireInt(emitter: Emitter, name: string, parameter: string, { span, value }: Argument): Value {
  const { type } = value;
  if (type.kind === "int") return value;
  if (type.kind === "Error") return emitter.builder.errorValue(span, INT);
  throw (
    blameRefinement(emitter.builder, span, type, ({ kind }) => kind === "int") ??
    blameParameter(span, type, `but '${name}' takes int`, INT) ??
    argumentType.error(span, { callee: { name }, parameter, wanted: INT, actual: type })
  );
}

export function emitRange(emitter: Emitter, call: Call): Sugared {
  positionalArguments("range", call, 1, 3);
  const [first, stop, step] = emitArguments(emitter, call).args.map((argument, index, { length }) =>
    requireInt(emitter, "range", ["start", "stop", "step"][length === 1 ? 1 : index], argument),
  );
  return stop
    ? new RangeValue(stop, { start: first, step: step ?? emitter.builder.constant(1n, call) })
    : new RangeValue(first);
}

export function emitZip(emitter: Emitter, call: Call): Sugared {
  // PyTorch passes over keywords such as `strict`.
  const parts = positionalArguments("zip", { ...call, keywords: [] }, 1, Infinity).map((part) =>
    iterableOf(emitter, part),
  );
  return parts.includes(SILENT) ? SILENT : new Zipped(call, parts);
}

export function emitEnumerate(emitter: Emitter, call: Call): Sugared {
  const { builder } = emitter;
  const named = call.keywords.filter(({ name }) => name === "start").map(({ value }) => value);
  const keywords = call.keywords.filter(({ name }) => name !== "start");
  const [source, from] = positionalArguments(
    "enumerate",
    { ...call, args: [...call.args, ...named], keywords },
    1,
    2,
  );
  const start = from && requireInt(emitter, "enumerate", "start", { span: from, value: emitter.value(from) });
  const items = iterableOf(emitter, source);
  if (items === SILENT) return SILENT;
  const steps = start && { start, step: builder.constant(1n, call) };
  return new Zipped(call, [
    new RangeValue(builder.constant(MAX_INT, call), steps, items.staticLength()),
    items,
  ]);
}

export function emitSliceObject(emitter: Emitter, call: Call): Sugared {
  const [first, stop, step] = spreadValues(emitter, positionalArguments("slice", call, 1, 3));
  return stop ? new SliceValue(first, stop, step) : new SliceValue(undefined, first, undefined);
}

export function emitTupleOf(emitter: Emitter, call: Call): Sugared {
  const [source] = positionalArguments("tuple", call, 1);
  const parts = emitter.sugared(source).unpack(emitter.builder, source);
  return new SimpleValue(
    emitter.builder.tuple(
      parts.map((part) => emitter.valueOf(part, source)),
      call,
    ),
  );
}

export function emitListOf(emitter: Emitter, call: Call, hint: Type | undefined): Sugared {
  const { builder } = emitter;
  const [source] = positionalArguments("list", call, 0, 1);
  if (!source) return emptyContainer(emitter, call, "List", hint);
  const items = iterableOf(emitter, source);
  if (items instanceof SimpleValue && ["List", "str"].includes(items.value.type.kind)) {
    return new SimpleValue(emitOperator(builder, call, "aten::list", [items.value]));
  }
  return new SimpleValue(
    collect(
      emitter,
      call,
      "List",
      hint,
      () => items,
      (item) => [emitter.valueOf(item, source)],
    ),
  );
}

function emptyContainer(
  { builder }: Emitter,
  call: Call,
  kind: "List" | "Dict",
  hint: Type | undefined,
): Sugared {
  const empty = builder.emit(
    `prim::${kind}Construct`,
    [],
    [containerType(call, kind, undefined, hint)],
    call,
  ).output;
  return new SimpleValue(asDeclared(builder, call, empty, hint));
}

export function emitDictOf(emitter: Emitter, call: Call, hint: Type | undefined): Sugared {
  const { builder } = emitter;
  const [source] = positionalArguments("dict", { ...call, keywords: [] }, 0, 1);
  if (!source && call.keywords.length === 0) return emptyContainer(emitter, call, "Dict", hint);
  const namedEntries = (): Argument[][] =>
    emitArguments(emitter, { ...call, args: [] }).keywords.map((entry) => [
      { span: entry.nameSpan ?? entry.span, value: builder.constant(entry.name ?? "", entry.span) },
      entry,
    ]);
  if (!source || source.kind === "List") {
    const written = source ? spreadValues(emitter, source.elements) : [];
    const named = namedEntries().map((entry) =>
      builder.tuple(
        entry.map(({ value }) => value),
        call,
      ),
    );
    if (written.length + named.length === 0) return emptyContainer(emitter, call, "Dict", hint);
    const pairs = new SimpleValue(buildList(builder, call, [...written, ...named], undefined));
    return new SimpleValue(
      asDeclared(builder, call, fromPairs(emitter, call, source ?? call, pairs, hint), hint),
    );
  }
  const meaning = emitter.sugared(source, source.kind === "Dict" ? hint : undefined);
  const isCopy = meaning instanceof SimpleValue && meaning.value.type.kind === "Dict";
  const dict = isCopy
    ? emitOperator(builder, call, "aten::dict", [meaning.value])
    : fromPairs(emitter, call, source, meaning.iterate(builder, source), hint);
  for (const entry of namedEntries()) {
    callOperator(builder, "aten::_set_item", {
      span: call,
      args: [{ span: source, value: dict }, ...entry],
      keywords: [],
    });
  }
  return new SimpleValue(asDeclared(builder, call, dict, hint));
}

function fromPairs(
  emitter: Emitter,
  call: Call,
  source: Expression,
  pairs: Sugared,
  hint: Type | undefined,
): Value {
  return collect(
    emitter,
    call,
    "Dict",
    hint,
    () => pairs,
    (pair) => {
      const parts = pair.unpack(emitter.builder, source, 2);
      if (parts.length !== 2)
        throw unpackCount.error(source, { actual: parts.length, wanted: "a key and a value" });
      return parts.map((part) => emitter.valueOf(part, source));
    },
  );
}
