// Arguments for a module class that is checked on its own.
import { type FileSystem, type PyValue, Unknown } from "#python/api";
import { SourceFile, textOf } from "#python/source";
import { parse } from "#python/syntax/parse";
import type { ClassDef, Module } from "#python/syntax/tree";
import { walk } from "#python/syntax/walk";
import type { Exploration } from "./exploration";
import { filesUnder, projectOf } from "./project-files";

const TRIED_CALLS = 8;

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
  for (const place of filesUnder(projectOf(origin, files), /\.py$/, files)) {
    const text = place === origin ? undefined : files.readSource(place);
    if (text?.includes(`${name}(`)) yield new SourceFile(place, text);
  }
}
