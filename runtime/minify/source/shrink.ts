// Shrinks a program's text for as long as it fails alike.
import type { Type } from "#compiler/types/types";
import { SourceFile, type Span } from "#python/source";
import { parse } from "#python/syntax/parse";
import type { Module } from "#python/syntax/tree";
import { counted } from "#python/text/words";
import { type Progress, Search } from "../search";
import { type Program, removal } from "./reduction";
import { REDUCTIONS } from "./reductions";
import type { Run, Sandbox } from "./sandbox";
import { blocksOf, edited, freeNames, isTypeComment, linesOfCode, namesBoundIn, nodesOf } from "./syntax";

export interface SourceSearch {
  readonly start: SourceFile;
  readonly sandbox: Sandbox;
  /** `run` is what the sandbox made of the text. */
  readonly fails: (text: string, run: Run) => boolean | Promise<boolean>;
}

/** A name weighs more than a literal, because something must define it. */
const WEIGHTS: Readonly<Record<string, number>> = { Constant: 1, Pass: 0 };
const STATEMENT_WEIGHT = 40;
const NODE_WEIGHT = 2;

function weightOf(tree: Module): number {
  const nodes = nodesOf(tree);
  const statements = nodes.flatMap(blocksOf).flat().length;
  const syntax = nodes.reduce((sum, { kind }) => sum + (WEIGHTS[kind] ?? NODE_WEIGHT), 0);
  return STATEMENT_WEIGHT * statements + syntax + tree.file.text.length / 1e6;
}

function parsed(path: string, text: string): Module | undefined {
  const { module, errors } = parse(new SourceFile(path, text));
  return errors.length === 0 ? module : undefined;
}

/** Without the plain definitions and the imports that nothing names. */
function withoutUnused(tree: Module): Module {
  const { body, file } = tree;
  const uses = body.map((statement) => new Set(freeNames(statement).map(({ id }) => id)));
  const commented = tree.comments.filter(isTypeComment).map(({ start, end }) => file.text.slice(start, end));
  const isNamed = (name: string, at: number): boolean =>
    uses.some((names, other) => other !== at && names.has(name)) ||
    commented.some((text) => text.includes(name));
  const at = body.findLastIndex((statement, index) => {
    const isPlain = "decorators" in statement ? statement.decorators.length === 0 : "names" in statement;
    return isPlain && !namesBoundIn([statement]).some((name) => name === "*" || isNamed(name, index));
  });
  const smaller = at >= 0 && body.length > 1 && parsed(file.path, edited(tree, [removal(body, at, at + 1)]));
  return smaller ? withoutUnused(smaller) : tree;
}

function typesOf({ functions }: Run): Program["typeAt"] {
  const keyOf = ({ file, start, end }: Span): string => `${start} ${end} ${file.path}`;
  const types = new Map<string, Type>();
  for (const { span, schema, typedSpans } of functions)
    for (const typed of [...typedSpans, { span, type: schema.results[0].type }])
      if (typed.type.kind !== "Error") types.set(keyOf(typed.span), typed.type);
  return (span) => types.get(keyOf(span));
}

export async function shrinkSource(
  { start, sandbox, fails }: SourceSearch,
  progress: Progress,
): Promise<{ text: string; stopped: boolean }> {
  const first = sandbox.run(start);
  if (!first) return { text: start.text, stopped: false };
  let typeAt = typesOf(first);
  // Sconce reads annotations late, so it would not miss an import that Python needs at once.
  const outerNames = new Set([...freeNames(first.tree).map(({ id }) => id), "NotImplementedError"]);
  const tried = new Set<string>();
  const judge = async (tree: Module): Promise<boolean> => {
    const run = sandbox.run(tree.file);
    if (!run) return false;
    const types = typesOf(run);
    if (!(await fails(tree.file.text, run))) return false;
    typeAt = types;
    return true;
  };
  const search = new Search(
    first.tree,
    judge,
    ({ file }) => counted(linesOfCode(file.text), "line"),
    progress,
  );
  const sweep = (reduce: (typeof REDUCTIONS)[number]): Promise<boolean> =>
    search.sweep((best) => {
      const weight = weightOf(best);
      return reduce({ tree: best, typeAt }).map((edits) => () => {
        const text = edited(best, edits);
        const changed = tried.has(text) || text === best.file.text ? undefined : parsed(start.path, text);
        tried.add(text);
        const tree = changed && withoutUnused(changed);
        return tree && weightOf(tree) < weight && freeNames(tree).every(({ id }) => outerNames.has(id))
          ? tree
          : undefined;
      });
    });
  const stopped = await search.run(async () => {
    for (let changed = true; changed;) {
      changed = false;
      for (const reduce of REDUCTIONS) changed = (await sweep(reduce)) || changed;
    }
  });
  return { text: search.best.file.text, stopped };
}
