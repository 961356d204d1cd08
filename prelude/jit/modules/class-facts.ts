// What a module's class says about all its instances.
import type { Assignment } from "#compiler/diagnostics/modules/attributes";
import { PyDict, PyFunction, type PyClass, type PyValue, typeName } from "#python/api";
import type { Span } from "#python/source";
import type { ClassDef } from "#python/syntax/tree";
import { walk } from "#python/syntax/walk";
import { modifierOf } from "../marks";
import { dottedName } from "../types/classes";
import { membersOf } from "../types/script-classes";

export type ContainerKind = "module-list" | "module-dict" | "parameter-list" | "parameter-dict";

const CONTAINERS: Readonly<Record<string, ContainerKind>> = {
  Sequential: "module-list",
  ModuleList: "module-list",
  ModuleDict: "module-dict",
  ParameterList: "parameter-list",
  ParameterDict: "parameter-dict",
};

export function containerKindOf(cls: PyClass): ContainerKind | undefined {
  const base = cls.mro.find(
    ({ name, moduleName }) => Object.hasOwn(CONTAINERS, name) && moduleName.startsWith("torch.nn."),
  );
  return base && CONTAINERS[base.name];
}

/** Whether the member is one that every module inherits, and that works only in Python. */
export function isInheritedFromModule(cls: PyClass, name: string): boolean {
  const owner = cls.mro.find((base) => base.dict.has(name));
  return (
    owner === undefined || ["torch.nn.modules.module.Module", "builtins.object"].includes(dottedName(owner))
  );
}

/** As in PyTorch, only the nearest class that has any annotations counts. */
export function annotationsOf(cls: PyClass): ReadonlyMap<PyValue, PyValue> {
  for (const base of cls.mro) {
    const annotations = base.dict.get("__annotations__");
    if (annotations instanceof PyDict && annotations.size > 0) return annotations.slots;
  }
  return new Map();
}

/** The methods that are compiled whether or not `forward` calls them. */
export function exportedMethods(cls: PyClass): string[] {
  const isExported = (member: PyValue): boolean =>
    member instanceof PyFunction && ["export", "script_method"].includes(modifierOf(member));
  return [...membersOf(cls)].filter(([, member]) => isExported(member)).map(([name]) => name);
}

export function cachedProperties(cls: PyClass): string[] {
  const own = cls.mro
    .filter(({ node }) => node && !node.file.isBuiltIn)
    .flatMap(({ dict }) => dict.entries());
  return own.flatMap(([name, member]) => (typeName(member) === "cached_property" ? [String(name)] : []));
}

const assignmentsByClass = new WeakMap<ClassDef, ReadonlyMap<string, Assignment>>();

/** The first place in the user's constructors that sets the attribute. */
export function assignmentOf(cls: PyClass, name: string): Assignment | undefined {
  for (const { node } of cls.mro) {
    if (!node || node.file.isBuiltIn) continue;
    const assignments = assignmentsByClass.get(node) ?? findAssignments(node);
    assignmentsByClass.set(node, assignments);
    if (assignments.has(name)) return assignments.get(name);
  }
  return undefined;
}

function findAssignments(owner: ClassDef): Map<string, Assignment> {
  const found = new Map<string, Assignment>();
  const constructor = owner.body.find(
    (statement) => statement.kind === "FunctionDef" && statement.name === "__init__",
  );
  if (!constructor) return found;
  walk(constructor, (node) => {
    if ((node.kind !== "Assign" && node.kind !== "AnnAssign") || !node.value) return true;
    const annotation = node.kind === "AnnAssign" ? node.annotation : undefined;
    for (const target of node.kind === "Assign" ? node.targets : [node.target]) {
      const isOwn = target.kind === "Attribute" && target.value.kind === "Name" && target.value.id === "self";
      if (isOwn && !found.has(target.attr))
        found.set(target.attr, { target, value: node.value, annotation, owner });
    }
    return false;
  });
  return found;
}

/** The class-level `name: type` that the user wrote. */
export function declarationOf(cls: PyClass, name: string): Span | undefined {
  return cls.mro
    .flatMap(({ node }) => (node && !node.file.isBuiltIn ? node.body : []))
    .find(
      (statement) =>
        statement.kind === "AnnAssign" && statement.target.kind === "Name" && statement.target.id === name,
    );
}
