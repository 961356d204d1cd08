// Reads the text before the cursor, which is seldom valid Python yet.

/** `receiver.member`, by offsets. The member may be empty so far. */
export interface Access {
  readonly start: number;
  readonly dot: number;
  readonly receiver: string;
  readonly member: string;
}

export interface OpenCall {
  readonly callee: Access;
  /** The arguments so far, with what they nest blanked. The last is the one being typed. */
  readonly args: readonly string[];
}

const STRING_OR_COMMENT = /#.*|("""|''')[^]*?(?:\1|$(?![^]))|(["'])(?:\\.|(?!\2).)*\2?/g;
const OPENERS = "([{";
const CLOSERS = ")]}";

/** The same offsets, with strings and comments made of a character that means nothing. */
const codeOf = (text: string): string => text.replace(STRING_OR_COMMENT, ({ length }) => "?".repeat(length));

/** The bracket that is still open at `end`, or -1. */
function opener(code: string, end: number): number {
  for (let at = end - 1, depth = 0; at >= 0; at--) {
    if (CLOSERS.includes(code[at])) depth++;
    else if (OPENERS.includes(code[at]) && depth-- === 0) return at;
  }
  return -1;
}

export function accessBefore(text: string, offset: number): Access | undefined {
  const code = codeOf(text.slice(0, offset));
  let dot = offset - 1;
  while (/\w/.test(code[dot] ?? "")) dot--;
  if (code[dot] !== ".") return undefined;
  let start = dot;
  while (start > 0 && /[\w.)\]]/.test(code[start - 1]))
    start = CLOSERS.includes(code[start - 1]) ? opener(code, start - 1) : start - 1;
  const receiver = text.slice(start, dot);
  return start < 0 || /^\d*$/.test(receiver)
    ? undefined
    : { start, dot, receiver, member: text.slice(dot + 1, offset) };
}

/** The innermost call of a member whose brackets the cursor is in. */
export function callAround(text: string, offset: number): OpenCall | undefined {
  const code = codeOf(text.slice(0, offset));
  let [at, end] = [opener(code, offset), offset];
  while (at >= 0 && !/[\w)\]]\($/.test(code.slice(Math.max(at - 1, 0), at + 1)))
    [at, end] = [opener(code, at), at];
  const callee = at < 0 ? undefined : accessBefore(text, at);
  if (!callee) return undefined;
  const args = [""];
  let depth = 0;
  for (const character of code.slice(at + 1, end)) {
    depth += Number(OPENERS.includes(character)) - Number(CLOSERS.includes(character));
    if (depth === 0 && character === ",") args.push("");
    else if (depth === 0) args[args.length - 1] += character;
  }
  return { callee, args };
}

/** Texts that may parse, the most faithful first, each with the place of the receiver in it. */
export function repairs(
  text: string,
  { start, dot, receiver, member }: Access,
): { text: string; start: number }[] {
  const lineStart = text.lastIndexOf("\n", start - 1) + 1;
  const before = text.slice(0, lineStart) + (/^[ \t]*/.exec(text.slice(lineStart))?.[0] ?? "");
  const rest = text.slice(dot).replace(/^.*/, "");
  const named = member === "" ? `${text.slice(0, dot + 1)}_${text.slice(dot + 1)}` : text;
  return [
    { text: named, start },
    { text: `${before}${receiver}._${rest}`, start: before.length },
    { text: `${before}if ${receiver}._:${rest}`, start: before.length + "if ".length },
  ];
}
