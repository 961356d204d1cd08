/** Python's regular expressions, rewritten for the JavaScript engine. */
import { escapeRegExp } from "../text/strings";

export const RE_FLAGS = { i: 2, m: 8, s: 16, u: 32, x: 64, a: 256 } as const;

export interface TranslatedPattern {
  readonly source: string;
  readonly flags: number;
  readonly groupCount: number;
  readonly groupNumbers: ReadonlyMap<string, number>;
  /** The groups of `source` that the pattern does not have, from the last. */
  readonly hiddenGroups: readonly number[];
}

const TOKEN =
  /\\(?:x[\da-fA-F]{2}|u[\da-fA-F]{4}|U[\da-fA-F]{8}|[0-7]{3}|0[0-7]?|[1-9]\d?|[^])|\(\?(?:P<\w+>|P=\w+\)|#[^)]*\)|<[=!]|[=!>]|[aiLmsux]+\)|[aiLmsux]*(?:-[imsx]+)?:)?|\{\d*,?\d*\}|\[\^?\]?(?:\\[^]|[^\]\\])*\]|[^]/gu;
const CLASS_MEMBER = /\\(?:x[\da-fA-F]{2}|u[\da-fA-F]{4}|U[\da-fA-F]{8}|[0-7]{1,3}|[^])|[^]/gu;
const QUANTIFIER = /^([*+?]|\{(\d+,?|,)\d*\})$/;
const UNICODE_WORD = "\\w\\u00aa\\u00b5\\u00c0-\\u00d6\\u00d8-\\u00f6\\u00f8-\\u1fff\\u3040-\\ud7ff";
const END = "(?![^])";
const START = "(?<![^])";

function translateEscape(escape: string, wordCharacters: string, inClass: boolean): string {
  const letter = escape.slice(1);
  if (/^(?:0|[0-7]{2,3})/.test(letter)) return `\\u{${parseInt(letter, 8).toString(16)}}`;
  if (/^U./.test(letter)) return `\\u{${letter.slice(1)}}`;
  const word = `[${wordCharacters}]`;
  const special: Readonly<Record<string, string>> = inClass
    ? { w: wordCharacters, a: "\\x07", "-": "\\-" }
    : { w: word, W: `[^${wordCharacters}]`, A: START, Z: END, a: "\\x07" };
  return special[letter] ?? (/^[\da-zA-Z]/.test(letter) ? escape : escapeRegExp(letter));
}

function translateClass(text: string, wordCharacters: string): string {
  const [, opening, body] = /^(\[\^?)([^]*)\]$/.exec(text) ?? [];
  const members = (body.match(CLASS_MEMBER) ?? []).map((member, index, all) => {
    if (member.length > 1 && member.startsWith("\\")) return translateEscape(member, wordCharacters, true);
    const bordersSet = [all[index - 1], all[index + 1]].some((other) => /^\\[wdsWDS]$/.test(other ?? ""));
    return member === "-" ? (bordersSet ? "\\-" : member) : escapeRegExp(member);
  });
  return `${opening}${members.join("")}]`;
}

function withLetters(flags: number, on: string, off = ""): number {
  for (const [letter, flag] of Object.entries(RE_FLAGS))
    flags = off.includes(letter) ? flags & ~flag : on.includes(letter) ? flags | flag : flags;
  return flags;
}

/** A token that is no group, reference or quantifier. */
function translateAtom(token: string, flags: number): string {
  const wordCharacters = flags & RE_FLAGS.a ? "\\w" : UNICODE_WORD;
  if (token.length > 1 && token[0] === "\\") return translateEscape(token, wordCharacters, false);
  if (token.length > 1 && token[0] === "[") return translateClass(token, wordCharacters);
  if (token === ".") return flags & RE_FLAGS.s ? "[^]" : "[^\\n]";
  if (token === "^") return flags & RE_FLAGS.m ? "(?<![^\\n])" : START;
  if (token === "$") return flags & RE_FLAGS.m ? "(?![^\\n])" : `(?=\\n?${END})`;
  return token.replace(/[{}\]]/g, "\\$&");
}

/** Groups get their numbers last, since an atomic part adds one of its own. */
type Group = object;
type Piece = string | { readonly opens: Group } | { readonly repeats: Group | undefined };

class Translation {
  readonly groups: Group[] = [];
  readonly groupNumbers = new Map<string, number>();
  readonly pieces: Piece[] = [];
  private readonly open: { start: number; flags: number; isAtomic: boolean }[] = [];
  /** Where the part starts that a quantifier would repeat. */
  private atomStart = 0;
  private isQuantified = false;
  private inComment = false;

  constructor(private flags: number) {}

  add(token: string): void {
    if (this.isSkipped(token)) return;
    const isQuantifier = QUANTIFIER.test(token);
    const reference = /^\\([1-9]\d?)$|^\(\?P=(\w+)/.exec(token);
    if (token === "+" && this.isQuantified) this.makeAtomic();
    else if (isQuantifier) this.pieces.push(token.replace("{,", "{0,"));
    else if (token === ")") this.closeGroup();
    else if (token[0] === "(" && !reference) this.openGroup(token);
    else {
      this.atomStart = this.pieces.length;
      const number = reference && (this.groupNumbers.get(reference[2]) ?? Number(reference[1]));
      this.pieces.push(
        number === null ? translateAtom(token, this.flags) : { repeats: this.groups[number - 1] },
      );
    }
    this.isQuantified = isQuantifier && !this.isQuantified;
  }

  private isSkipped(token: string): boolean {
    if (this.flags & RE_FLAGS.x) {
      this.inComment = this.inComment ? !token.includes("\n") : token === "#";
      if (this.inComment || /^\s$/.test(token)) return true;
    }
    return /^\(\?(#|\w+\)$)/.test(token);
  }

  private openGroup(token: string): void {
    const { pieces, flags } = this;
    this.open.push({ start: pieces.length, flags, isAtomic: token === "(?>" });
    const [scoped, on = "", off] = /^\(\?(\w*)(?:-(\w+))?:$/.exec(token) ?? [];
    this.flags = withLetters(flags, on, off);
    if ((this.flags ^ flags) & RE_FLAGS.i) throw new SyntaxError("case is ignored in only a part of it");
    if (token !== "(" && !token.startsWith("(?P<"))
      return void pieces.push(scoped || token === "(?>" ? "(?:" : token);
    const group = {};
    pieces.push({ opens: group });
    this.groups.push(group);
    if (token !== "(") this.groupNumbers.set(token.slice(4, -1), this.groups.length);
  }

  private closeGroup(): void {
    this.pieces.push(")");
    const { start = 0, flags = this.flags, isAtomic } = this.open.pop() ?? {};
    [this.atomStart, this.flags] = [start, flags];
    if (isAtomic) this.makeAtomic();
  }

  /** JavaScript never backtracks into a lookahead, so the part is matched in one and then repeated. */
  private makeAtomic(): void {
    const group = {};
    this.pieces.splice(this.atomStart, 0, "(?:(?=", { opens: group });
    this.pieces.push("))", { repeats: group }, ")");
  }
}

/** Throws a `SyntaxError` for what JavaScript cannot say. */
export function translatePattern(pattern: string, givenFlags: number): TranslatedPattern {
  const flags = withLetters(givenFlags, /^\(\?[a-zL]+\)/.exec(pattern)?.[0] ?? "");
  const translation = new Translation(flags);
  for (const [token] of pattern.matchAll(TOKEN)) translation.add(token);
  const { pieces, groups, groupNumbers } = translation;
  const all = pieces.flatMap((piece) => (typeof piece === "object" && "opens" in piece ? piece.opens : []));
  const spell = (piece: Piece): string => {
    if (typeof piece === "string") return piece;
    if ("opens" in piece) return "(";
    if (!piece.repeats) throw new SyntaxError("it refers to a group that it does not have");
    return `(?:\\${all.indexOf(piece.repeats) + 1})`;
  };
  const hiddenGroups = all.flatMap((group, at) => (groups.includes(group) ? [] : at + 1)).reverse();
  return { source: pieces.map(spell).join(""), flags, groupCount: groups.length, groupNumbers, hiddenGroups };
}
