// A dataclass's `__init__` and `__eq__` have no source, so their TorchScript is written here from its fields.
import { unsupportedClass } from "#compiler/diagnostics/modules/python-objects";
import type { DefaultValue, FunctionSource } from "#compiler/frontend/source";
import { findAttr, importModule, type PyClass, PyDict, PyFunction, truthy } from "#python/api";
import { BUILT_IN_ROOT, SourceFile, textOf } from "#python/source";
import { parse } from "#python/syntax/parse";
import type { AnnAssign } from "#python/syntax/tree";
import { PythonResolver } from "../resolver";
import type { Site } from "../site";
import { plainValueOf } from "../values/to-script";

interface Field {
  readonly name: string;
  readonly annotation: string;
  /** An `InitVar`: a parameter that goes to `__post_init__` and is not kept. */
  readonly isPassedOn: boolean;
  readonly default: DefaultValue | undefined;
}

export function isDataclass(cls: PyClass): boolean {
  return cls.dict.has("__dataclass_fields__");
}

export function dataclassMethods(cls: PyClass, qualifiedName: string, site: Site): FunctionSource[] {
  const parameters = findAttr(cls, "__dataclass_params__") ?? null;
  if (truthy(findAttr(parameters, "frozen") ?? false))
    refuse(cls, site, "a frozen dataclass is not supported");
  const fields = fieldsOf(cls, site);
  const kept = fields.filter((field) => !field.isPassedOn);
  const passed = fields.filter((field) => field.isPassedOn).map(({ name }) => name);
  const declared = fields.map(
    (field) => `, ${field.name}: ${field.annotation}${field.default ? " = None" : ""}`,
  );

  const methods: Record<string, readonly string[]> = {
    __init__: [
      `(self${declared.join("")}) -> None:`,
      ...kept.map(({ name }) => `self.${name} = ${name}`),
      cls.lookup("__post_init__") === undefined ? "pass" : `self.__post_init__(${passed.join(", ")})`,
    ],
    __eq__: [`(self, other: ${cls.name}) -> bool:`, ...kept.flatMap(comparison), "return True"],
    __repr__: ["(self) -> str:", `return "${cls.name}(${kept.map(({ name }) => name).join(", ")})"`],
  };
  const isGenerated = (name: string): boolean => {
    const method = cls.dict.get(name);
    return method !== undefined && !(method instanceof PyFunction && method.node.file === cls.node?.file);
  };
  const text = Object.entries(methods)
    .filter(([name]) => isGenerated(name))
    .map(([name, lines]) => `def ${name}${lines.join("\n    ")}\n`)
    .join("");

  const { module } = parse(new SourceFile(`${BUILT_IN_ROOT}dataclass ${cls.name}`, text));
  const resolver = new PythonResolver(site.compilation, cls, cls);
  const defaults = new Map(
    fields.flatMap((field) => (field.default ? [[field.name, field.default] as const] : [])),
  );
  return module.body
    .filter((statement) => statement.kind === "FunctionDef")
    .map((definition) => ({
      definition,
      qualifiedName: `${qualifiedName}.${definition.name}`,
      resolver,
      defaults,
    }));
}

function comparison({ name, annotation }: Field): string[] {
  if (!/Optional|None/.test(annotation)) return [`if self.${name} != other.${name}:`, "    return False"];
  return [
    `mine_${name}, theirs_${name} = self.${name}, other.${name}`,
    `if mine_${name} is not None and theirs_${name} is not None:`,
    `    if mine_${name} != theirs_${name}:`,
    "        return False",
    `elif (mine_${name} is None) != (theirs_${name} is None):`,
    "    return False",
  ];
}

function fieldsOf(cls: PyClass, site: Site): Field[] {
  const table = cls.dict.get("__dataclass_fields__");
  const missing = importModule("dataclasses").get("MISSING");
  const declarations = (cls.node?.body ?? []).filter(
    (statement): statement is AnnAssign => statement.kind === "AnnAssign",
  );
  return declarations.flatMap(({ target, annotation }): Field[] => {
    const name = textOf(target);
    const field = table instanceof PyDict ? table.get(name) : undefined;
    if (field === undefined || /^(\w+\.)?ClassVar\b/.test(textOf(annotation))) return [];
    if (findAttr(field, "default_factory") !== missing) refuse(cls, site, `'${name}' has a default_factory`);
    const isPassedOn = annotation.kind === "Subscript" && textOf(annotation.value).endsWith("InitVar");
    const given = findAttr(field, "default");
    const value = given === undefined || given === missing ? undefined : plainValueOf(given, site);
    return [
      {
        name,
        annotation: `(${textOf(isPassedOn ? annotation.slice : annotation)})`,
        isPassedOn,
        default: value === undefined ? undefined : { kind: "value", value },
      },
    ];
  });
}

function refuse(cls: PyClass, site: Site, problem: string): never {
  throw unsupportedClass.error(cls.node?.nameSpan ?? site.span, { name: cls.name, problem });
}
