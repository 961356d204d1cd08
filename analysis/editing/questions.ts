// What an editor may ask about a place in the source. Questions and answers are plain data.
import type { Checker } from "../checker";
import { declarationsAt } from "./declarations";
import { shapeHints } from "./hints";
import { hoverAt } from "./hover";
import { completionsAt, type Cursor, signaturesAt } from "./members";

export const QUESTIONS = {
  hover(checker, { root, path, offset }) {
    const source = checker.compiled(root);
    const found = source && hoverAt(source, path, offset);
    return found ? [found] : [];
  },
  hints(checker, { root, path }) {
    const source = checker.compiled(root);
    return source ? shapeHints(source, path) : [];
  },
  completions: completionsAt,
  signatures: signaturesAt,
  declarations: declarationsAt,
} satisfies Record<string, (checker: Checker, cursor: Cursor) => readonly object[]>;

export type Question = keyof typeof QUESTIONS;
export type Answers<Asked extends Question> = ReturnType<(typeof QUESTIONS)[Asked]>;
