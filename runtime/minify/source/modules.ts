// An `nn.Module` instance as source: a class whose constructor sets each attribute to what it has become.
import { stringLiteral } from "#compiler/printers/literals";
import { isIdentifier } from "#compiler/printers/code";
import { annotationsOf, containerKindOf } from "#prelude/jit/modules/class-facts";
import { PyClass, PyDict, PyFunction, PyMethod, PyObject, type PyValue } from "#python/api";
import { isUsers, libraryName } from "./library-names";
import { literalOf } from "./literals";
import type { Standalone } from "./standalone";

const INDENT = "    ";
const HOOKS = { _forward_pre_hooks: "register_forward_pre_hook", _forward_hooks: "register_forward_hook" };
const BOOKKEEPING =
  /^(__|training$|_(version|parameters|buffers|modules|non_persistent_buffers_set)$|_\w+_hooks)/;
/** The class variables that the compiler reads without being told to. */
const DIRECTIONS = /^__(constants|overloads|jit_\w+)__$/;

const indented = (text: string): string => text.replace(/^(?=.)/gm, INDENT);

function tableOf({ dict }: PyObject, name: string): [string, PyValue][] {
  const table = dict?.get(name);
  return table instanceof PyDict ? table.entries().map(([key, value]) => [String(key), value]) : [];
}

export const submodulesOf = (module: PyObject): PyObject[] =>
  tableOf(module, "_modules").flatMap(([, child]) => (child instanceof PyObject ? child : []));

export function moduleExpression(module: PyObject, writer: Standalone): string {
  const { cls } = module;
  const base = cls.mro.find((one) => !isUsers(one) && libraryName(one)?.home.startsWith("torch")) ?? cls;
  const baseName = writer.expression(base);
  const args = baseArguments(module, base, writer);
  const statements = [
    ...(isUsers(cls) ? attributeLines(module, base, writer) : []),
    ...hookLines(module, writer),
  ];
  if (!isUsers(cls) && statements.length === 0) return `${baseName}(${args})`;

  const constructor = ["def __init__(self):", ...[`super().__init__(${args})`, ...statements].map(indented)];
  const parts = [classVariables(cls, writer).join("\n"), constructor.join("\n"), ...methods(cls, writer)];
  const body = indented(parts.filter((part) => part !== "").join("\n\n"));
  const text = (name: string): string => `class ${name}(${baseName}):\n${body}`;
  return `${writer.define(text(cls.name), cls.name, text)}()`;
}

function baseArguments(module: PyObject, base: PyClass, writer: Standalone): string {
  const container = containerKindOf(base);
  if (container) {
    const members = tableOf(module, container.startsWith("module") ? "_modules" : "_parameters");
    const items = members.map(([, member]) => writer.expression(member));
    const named = `{${members.map(([name], at) => `${stringLiteral(name)}: ${items[at]}`).join(", ")}}`;
    if (container.endsWith("dict")) return named;
    if (base.name !== "Sequential") return `[${items.join(", ")}]`;
    const needsNames = members.some(([name]) => isIdentifier(name) && writer.mentioned.has(name));
    return needsNames ? `${writer.imported("collections", "OrderedDict")}(${named})` : items.join(", ");
  }
  const construction = writer.constructions.get(module);
  if (!construction) return constructorCall(base, module, writer);
  const keywords = [...(construction.kwargs ?? [])].map(
    ([name, value]) => `${name}=${writer.expression(value)}`,
  );
  return [...construction.args.map((value) => writer.expression(value)), ...keywords].join(", ");
}

/** The arguments that a constructor needs, going by the attributes of the same names. */
export function constructorCall(cls: PyClass, instance: PyObject, writer: Standalone): string {
  const constructor = cls.lookup("__init__");
  const parameters = constructor instanceof PyFunction ? constructor.node.parameters.slice(1) : [];
  return parameters
    .filter(({ mode, default: fallback }) => !fallback && !mode.startsWith("*"))
    .map(({ name, mode }) => {
      const value = instance.dict?.get(name);
      return `${mode === "keyword-only" ? `${name}=` : ""}${value === undefined ? "1" : writer.expression(value)}`;
    })
    .join(", ");
}

function attributeLines(module: PyObject, base: PyClass, writer: Standalone): string[] {
  const assign = (name: string, text: string): string =>
    isIdentifier(name) ? `self.${name} = ${text}` : `setattr(self, ${stringLiteral(name)}, ${text})`;
  const register = (kind: string, name: string, value: PyValue): string =>
    `self.register_${kind}(${stringLiteral(name)}, ${writer.expression(value)})`;
  const container = containerKindOf(base);
  const own = (module.dict?.entries() ?? []).map(([name, value]) => [String(name), value] as const);
  const isPlain = (value: PyValue): boolean => literalOf(value, () => "") !== undefined;
  const attribute = (value: PyValue): string =>
    value instanceof PyMethod && value.self === module && value.func instanceof PyFunction
      ? `self.${value.func.name}`
      : writer.expression(value);
  return [
    ...own
      .filter(
        ([name, value]) =>
          !BOOKKEEPING.test(name) && (writer.mentioned.has(name) || name === "forward" || isPlain(value)),
      )
      .map(([name, value]) => assign(name, attribute(value))),
    ...(container?.startsWith("parameter") ? [] : tableOf(module, "_parameters")).map(([name, value]) =>
      value === null ? register("parameter", name, value) : assign(name, writer.expression(value)),
    ),
    ...tableOf(module, "_buffers").map(([name, value]) => register("buffer", name, value)),
    ...(container?.startsWith("module") ? [] : tableOf(module, "_modules")).map(([name, value]) =>
      assign(name, writer.expression(value)),
    ),
  ];
}

function hookLines(module: PyObject, writer: Standalone): string[] {
  return Object.entries(HOOKS).flatMap(([table, method]) =>
    tableOf(module, table).map(([, hook]) => `self.${method}(${writer.expression(hook)})`),
  );
}

function classVariables(cls: PyClass, writer: Standalone): string[] {
  const owners = cls.mro.filter(isUsers);
  const annotations = owners.some(({ dict }) => dict.has("__annotations__")) ? [...annotationsOf(cls)] : [];
  const variables = new Map(owners.toReversed().flatMap(({ dict }) => dict.entries()));
  const isRead = (name: string, value: PyValue): boolean =>
    (DIRECTIONS.test(name) || (writer.mentioned.has(name) && !name.startsWith("__"))) &&
    literalOf(value, () => "") !== undefined;
  return [
    ...annotations.map(([name, annotation]) => `${name}: ${writer.expression(annotation)}`),
    ...[...variables]
      .filter(([name, value]) => isRead(String(name), value))
      .map(([name, value]) => `${name} = ${writer.expression(value)}`),
  ];
}

/** Those that scripting touches, inherited ones too. */
function methods(cls: PyClass, writer: Standalone): string[] {
  return cls.mro.filter(isUsers).flatMap((owner) =>
    (owner.node?.body ?? []).flatMap((member) => {
      if (member.kind !== "FunctionDef" || member.name === "__init__") return [];
      const isOverridden = cls.mro.find(({ dict }) => dict.has(member.name)) !== owner;
      const isNeeded =
        writer.isCompiled(member) || writer.mentioned.has(member.name) || member.name === "forward";
      return isNeeded && !isOverridden ? writer.copy(member, (name) => owner.resolve(name)) : [];
    }),
  );
}
