// Arguments for a module class that is checked on its own.
import path from "node:path";
import { type FileSystem, type PyValue, Unknown } from "#python/api";
import { SourceFile, textOf } from "#python/source";
import { parse } from "#python/syntax/parse";
import type { ClassDef, Module } from "#python/syntax/tree";
import { walk } from "#python/syntax/walk";
import type { Exploration } from "./exploration";

const SEARCHED_FILES = 2000;
const TRIED_CALLS = 8;
const PROJECT_MARKS = [".git", "pyproject.toml", "setup.py"];
const NOT_SEARCHED = /^(\.|__pycache__$|node_modules$|site-packages$|venv$|env$)/;

/** The first of these that builds an instance: a call in this file, the defaults, a call in the project. */
export function construct(
  definition: ClassDef,
  tree: Module,
  exploration: Exploration,
  files: FileSystem,
): { expression: string; value: PyValue } {
  const { name } = definition;
  const bare = `${name}()`;
  const tried = new Map<string, PyValue>();
  const candidates = function* (): Generator<string> {
    yield* callsIn(tree, name);
    yield bare;
    for (const other of filesThatMention(name, tree.file.path, files))
      yield* callsIn(parse(other).module, name);
  };
  for (const expression of candidates()) {
    if (tried.has(expression) || (tried.size >= TRIED_CALLS && expression !== bare)) continue;
    const value = exploration.evaluate(expression);
    if (!(value instanceof Unknown)) return { expression, value };
    tried.set(expression, value);
  }
  const failure = tried.get(bare);
  const why = failure instanceof Unknown ? failure.reason.replace(/^It raises/, `${bare} raises`) : "";
  const reason = `${why} Give its arguments in a comment above the class: # sconce: ${name}(…)`;
  return { expression: bare, value: new Unknown(reason, definition.nameSpan) };
}

function callsIn(tree: Module, name: string): string[] {
  const calls: string[] = [];
  walk(tree, (node) => {
    if (node.kind !== "Call") return;
    const { func, args, keywords } = node;
    if ((func.kind === "Name" ? func.id : func.kind === "Attribute" && func.attr) !== name) return;
    calls.push(
      `${name}(${[...args, ...keywords]
        .map(textOf)
        .join(", ")
        .replace(/\s*\n\s*/g, " ")})`,
    );
  });
  return calls;
}

function* filesThatMention(name: string, origin: string, files: FileSystem): Generator<SourceFile> {
  const folders = [projectOf(path.dirname(origin), files)];
  let seen = 0;
  for (const folder of folders) {
    for (const entry of files.list(folder) ?? []) {
      if (NOT_SEARCHED.test(entry)) continue;
      const place = path.join(folder, entry);
      if (entry.includes(".") && !entry.endsWith(".py")) continue;
      if (++seen > SEARCHED_FILES) return;
      if (!entry.endsWith(".py")) folders.push(place);
      const text = entry.endsWith(".py") && place !== origin ? files.readSource(place) : undefined;
      if (text?.includes(`${name}(`)) yield new SourceFile(place, text);
    }
  }
}

function projectOf(start: string, files: FileSystem): string {
  for (let folder = start; folder !== path.dirname(folder); folder = path.dirname(folder)) {
    if (files.list(folder)?.some((entry) => PROJECT_MARKS.includes(entry))) return folder;
  }
  return start;
}
