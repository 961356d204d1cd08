// Loops over, and indexing of, the modules inside a module. All of it is unrolled while compiling.
import { containerIndex } from "#compiler/diagnostics/modules/containers";
import type { Builder } from "#compiler/frontend/builder";
import { constantOf } from "#compiler/ir/constants";
import { OperatorValue } from "#compiler/frontend/sugar/operators";
import { SimpleValue } from "#compiler/frontend/sugar/simple";
import { NativeCallable, StaticTuple } from "#compiler/frontend/sugar/static";
import type { Sugared } from "#compiler/frontend/sugar/sugared";
import { SILENT } from "#compiler/frontend/sugar/unknown";
import type { Value } from "#compiler/ir/graph";
import { interfaceMismatch } from "#compiler/types/relations";
import { type ClassAttribute, type InterfaceType, listOf, STR, type Type } from "#compiler/types/types";
import type { Span } from "#python/source";
import { ModuleValue } from "./module-value";

type Entry = readonly [name: string, value: Sugared];
type Traversal = (module: ModuleValue, builder: Builder, span: Span) => Sugared;

function namesOf({ type }: ModuleValue, wanted: ClassAttribute["role"]): string[] {
  return [...type.attributes].filter(([, { role }]) => role === wanted).map(([name]) => name);
}

function contentsOf(module: ModuleValue): string[] {
  return namesOf(module, module.source?.container?.startsWith("parameter") ? "parameter" : "module");
}

function entriesOf(module: ModuleValue, names: readonly string[], builder: Builder, span: Span): Entry[] {
  return names.map((name) => [name, module.field(builder, span, name)]);
}

function children(module: ModuleValue, builder: Builder, span: Span): Entry[] {
  return entriesOf(module, namesOf(module, "module"), builder, span);
}

function descendants(module: Sugared, builder: Builder, span: Span, path = ""): Entry[] {
  const below = module instanceof ModuleValue ? children(module, builder, span) : [];
  return [
    [path, module],
    ...below.flatMap(([name, child]) => descendants(child, builder, span, path ? `${path}.${name}` : name)),
  ];
}

const values = (entries: readonly Entry[]): Sugared => new StaticTuple(entries.map(([, value]) => value));
const keys = (names: readonly string[], builder: Builder, span: Span): Sugared[] =>
  names.map((name) => new SimpleValue(builder.constant(name, span)));
const pairs = (entries: readonly Entry[], builder: Builder, span: Span): Sugared =>
  new StaticTuple(entries.map(([name, value]) => new StaticTuple([...keys([name], builder, span), value])));

const OF_EVERY_MODULE: Readonly<Record<string, Traversal>> = {
  children: (module, builder, span) => values(children(module, builder, span)),
  modules: (module, builder, span) => values(descendants(module, builder, span)),
  named_children: (module, builder, span) => pairs(children(module, builder, span), builder, span),
  named_modules: (module, builder, span) => pairs(descendants(module, builder, span), builder, span),
  named_buffers: (module, builder, span) =>
    pairs(entriesOf(module, namesOf(module, "buffer"), builder, span), builder, span),
};

const OF_MODULE_DICTS: Readonly<Record<string, Traversal>> = {
  keys: (module, builder, span) => new StaticTuple(keys(contentsOf(module), builder, span)),
  values: OF_EVERY_MODULE.children,
  items: OF_EVERY_MODULE.named_children,
};

/** The methods that the compiler supplies in place of the Python ones. */
export function containerMethod(module: ModuleValue, name: string): Sugared | undefined {
  const kind = module.source?.container;
  if (name === "__contains__" && kind === "module-dict") {
    return new NativeCallable(`'${name}'`, (builder, call) => {
      const { span } = call;
      const names = { span, value: builder.constant(contentsOf(module), span, listOf(STR)) };
      return new OperatorValue("aten::__contains__").call(builder, { ...call, args: [names, ...call.args] });
    });
  }
  const table =
    kind === "module-dict" && Object.hasOwn(OF_MODULE_DICTS, name) ? OF_MODULE_DICTS : OF_EVERY_MODULE;
  if (!Object.hasOwn(table, name)) return undefined;
  return new NativeCallable(`'${name}'`, (builder, { span }) => table[name](module, builder, span));
}

export function containerIterator(module: ModuleValue, builder: Builder, span: Span): Sugared | undefined {
  const kind = module.source?.container;
  if (kind === undefined) return undefined;
  if (module.source?.layout.silenced.size) return SILENT;
  if (kind.endsWith("dict")) return OF_MODULE_DICTS.keys(module, builder, span);
  return values(entriesOf(module, contentsOf(module), builder, span));
}

export function containerItem(
  module: ModuleValue,
  builder: Builder,
  span: Span,
  index: Value,
  hint?: Type,
): Sugared | undefined {
  const kind = module.source?.container;
  if (kind === undefined) return undefined;
  if (index.type.kind === "Error" || module.source?.layout.silenced.size) return SILENT;
  const names = contentsOf(module);
  const key = constantOf(index);
  const isList = kind.endsWith("list");
  if (hint?.kind === "Interface" && (isList || key === undefined))
    return itemAsInterface(module, builder, span, index, hint);
  if (isList ? typeof key !== "bigint" : typeof key !== "string") {
    throw containerIndex.error(span, {
      problem: `needs a literal ${isList ? "int" : "string"} as its index`,
      isVariable: true,
    });
  }
  const name = isList ? names.at(Number(key)) : names.find((other) => other === key);
  if (name !== undefined) return module.field(builder, span, name);
  const problem = isList ? `has ${names.length} items, so there is no item ${key}` : `has no key '${key}'`;
  throw containerIndex.error(span, { problem, isVariable: false });
}

/** An index may vary where every item implements the interface that the variable is annotated with. */
function itemAsInterface(
  module: ModuleValue,
  builder: Builder,
  span: Span,
  index: Value,
  wanted: InterfaceType,
): Sugared {
  for (const name of contentsOf(module)) {
    const type = module.type.attributes.get(name)?.type;
    const mismatch = type?.kind === "Class" ? interfaceMismatch(type, wanted) : undefined;
    if (mismatch)
      throw containerIndex.error(span, {
        problem: `has an item '${name}' that does not fit: ${mismatch}`,
        isVariable: false,
      });
  }
  return new SimpleValue(
    builder.emit("prim::ModuleContainerIndex", [module.self, index], [wanted], span).output,
  );
}
