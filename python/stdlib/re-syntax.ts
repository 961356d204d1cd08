/** Python's regular expressions, rewritten for the JavaScript engine. */
import { escapeRegExp } from "../text/strings";

export const RE_FLAGS = { i: 2, m: 8, s: 16, u: 32, x: 64, a: 256 } as const;

export interface TranslatedPattern {
  readonly source: string;
  readonly flags: number;
  readonly groupCount: number;
  readonly groupNumbers: ReadonlyMap<string, number>;
}

const TOKEN =
  /\\(?:x[\da-fA-F]{2}|u[\da-fA-F]{4}|U[\da-fA-F]{8}|0[0-7]{0,2}|[^])|\(\?(?:P<\w+>|P=\w+\)|#[^)]*\)|<[=!]|[:=!]|[aiLmsux]+\))?|\{\d*,?\d*\}|\[\^?\]?(?:\\[^]|[^\]\\])*\]|[^]/gu;
const CLASS_MEMBER = /\\(?:x[\da-fA-F]{2}|u[\da-fA-F]{4}|U[\da-fA-F]{8}|[0-7]{1,3}|[^])|[^]/gu;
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

export function translatePattern(pattern: string, givenFlags: number): TranslatedPattern {
  let flags = givenFlags;
  for (const [letter, flag] of Object.entries(RE_FLAGS))
    if (/^\(\?[a-zL]+\)/.exec(pattern)?.[0].includes(letter)) flags |= flag;
  const isMultiline = (flags & RE_FLAGS.m) !== 0;
  const wordCharacters =
    flags & RE_FLAGS.a
      ? "\\w"
      : "\\w\\u00aa\\u00b5\\u00c0-\\u00d6\\u00d8-\\u00f6\\u00f8-\\u1fff\\u3040-\\ud7ff";
  const fixed: Readonly<Record<string, string>> = {
    ".": flags & RE_FLAGS.s ? "[^]" : "[^\\n]",
    "^": isMultiline ? "(?<![^\\n])" : START,
    $: isMultiline ? "(?![^\\n])" : `(?=\\n?${END})`,
    "{": "\\{",
    "}": "\\}",
    "]": "\\]",
    "{}": "\\{\\}",
  };
  const groupNumbers = new Map<string, number>();
  let groupCount = 0;
  let inComment = false;
  const source = pattern.replace(TOKEN, (token) => {
    if (flags & RE_FLAGS.x) {
      inComment = inComment ? !token.includes("\n") : token === "#";
      if (inComment || /^\s$/.test(token)) return "";
    }
    if (token === "(" || token.startsWith("(?P<")) {
      groupCount++;
      if (token !== "(") groupNumbers.set(token.slice(4, -1), groupCount);
      return "(";
    }
    if (token.startsWith("(?P=")) return `(?:\\${groupNumbers.get(token.slice(4, -1))})`;
    if (token.startsWith("(?") && token.endsWith(")")) return "";
    if (token.length > 1 && token[0] === "\\") return translateEscape(token, wordCharacters, false);
    if (token.length > 1 && token[0] === "[") return translateClass(token, wordCharacters);
    return fixed[token] ?? token.replace("{,", "{0,");
  });
  return { source, flags, groupCount, groupNumbers };
}
