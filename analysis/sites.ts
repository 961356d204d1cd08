// Where a file scripts something, as far as its syntax shows.
import { type Span, textOf } from "#python/source";
import type { ClassDef, Expression, FunctionDef, Module, Node } from "#python/syntax/tree";
import { forEachChild, walk } from "#python/syntax/walk";

export type Definition = FunctionDef | ClassDef;

export interface ScriptingSite {
  /** The call or the decorator. */
  readonly span: Span;
  /** What it scripts, as written. */
  readonly name: string;
  /** The decorated definition. */
  readonly definition?: Definition;
  /** The definitions around it, outermost first. */
  readonly within: readonly Definition[];
}

export interface ScriptingUse {
  readonly sites: readonly ScriptingSite[];
  /** Also true where a scripting function is passed on, or `ScriptModule` is subclassed. */
  readonly scriptsAnything: boolean;
  readonly compilesAnything: boolean;
}

const SCRIPTING_FUNCTION = /^torch\.jit\.(?:_script\.|_trace\.)?(?:script|interface|trace|trace_module)$/;
const SCRIPTING_BASE = /^torch\.jit\.(?:_script\.)?ScriptModule$/;
const COMPILING_FUNCTION = /^torch\.(?:(?:compiler\.)?compile|_dynamo\.optimize)$/;
const LONGEST_NAME = 40;

/** False for most files, which then need not even be parsed. */
export function mayScript(text: string): boolean {
  return (
    /\b(jit|to_torchscript)\b|#\s*sconce:/.test(text) ||
    (/\b(compile|_dynamo)\b/.test(text) && /\btorch\b/.test(text))
  );
}

export function scriptingUseOf(tree: Module): ScriptingUse {
  const resolve = dottedNames(tree);
  const scripts = (node: Expression): boolean => SCRIPTING_FUNCTION.test(resolve(node) ?? "");
  const sites: ScriptingSite[] = [];
  let [scriptsAnything, compilesAnything] = [false, false];

  const visit = (node: Node, within: readonly Definition[]): void => {
    if (node.kind === "Name" || node.kind === "Attribute") {
      scriptsAnything ||= scripts(node);
      compilesAnything ||= COMPILING_FUNCTION.test(resolve(node) ?? "");
    }
    if (node.kind === "Call" && node.func.kind === "Attribute") {
      const { attr, value } = node.func;
      compilesAnything ||= attr === "compile" && node.args.length === 0;
      scriptsAnything ||= attr === "to_torchscript";
      if (attr === "to_torchscript") sites.push({ span: node, name: shortened(textOf(value)), within });
    }
    if (node.kind === "Call" && scripts(node.func)) {
      const argument = node.args.at(0) ?? node.keywords.at(0)?.value;
      if (argument) sites.push({ span: node, name: shortened(textOf(argument)), within });
    }
    if (node.kind !== "FunctionDef" && node.kind !== "ClassDef") {
      return forEachChild(node, (child) => visit(child, within));
    }
    const decorator = node.decorators.find(scripts);
    if (decorator) sites.push({ span: decorator, name: node.name, definition: node, within });
    if (node.kind === "ClassDef") {
      scriptsAnything ||= node.bases.some((base) => SCRIPTING_BASE.test(resolve(base) ?? ""));
    }
    const inner = [...within, node];
    forEachChild(node, (child) => visit(child, inner));
  };
  visit(tree, []);
  return { sites, scriptsAnything, compilesAnything };
}

function shortened(text: string): string {
  const line = text.replace(/\s+/g, " ");
  return line.length > LONGEST_NAME ? `${line.slice(0, LONGEST_NAME - 1)}…` : line;
}

/** Reads `J.script` as `torch.jit.script`, by the file's imports and plain aliases. */
export function dottedNames(tree: Module): (node: Expression) => string | undefined {
  const aliases = new Map([["torch", "torch"]]);
  const starred: string[] = [];
  const resolve = (node: Expression): string | undefined => {
    if (node.kind === "Name")
      return aliases.get(node.id) ?? (starred.length > 0 ? `${starred[0]}.${node.id}` : undefined);
    const owner = node.kind === "Attribute" ? resolve(node.value) : undefined;
    return node.kind === "Attribute" && owner ? `${owner}.${node.attr}` : undefined;
  };
  walk(tree, (node) => {
    if (node.kind === "Import") {
      for (const { name, asName } of node.names) if (asName) aliases.set(asName, name);
    } else if (node.kind === "ImportFrom" && /^torch\b/.test(node.module) && node.level === 0) {
      for (const { name, asName = name } of node.names) {
        if (name !== "*") aliases.set(asName, `${node.module}.${name}`);
        else if (node.module === "torch.jit") starred.push(node.module);
      }
    } else if (node.kind === "Assign" && node.targets[0].kind === "Name") {
      const dotted = resolve(node.value);
      if (dotted?.startsWith("torch.jit")) aliases.set(node.targets[0].id, dotted);
    }
  });
  return resolve;
}

export function lineOf({ file, start }: Span): number {
  return file.positionAt(start).line + 1;
}

export function encloses(outer: Span, inner: Span): boolean {
  return outer.file.path === inner.file.path && outer.start <= inner.start && inner.end <= outer.end;
}
