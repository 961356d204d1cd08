import { GENERIC } from "../builtins/aliases";
import { PyDict, PyObject, type PyValue } from "../objects/core";
import { PyIterator, PyList, PyTuple } from "../objects/data";
import { exceptionClass, pyError } from "../objects/errors";
import { spend, tick } from "../objects/machine";
import type { NativeModule } from "../objects/module";
import { call, callMethod, isCallable } from "../protocols/calls";
import { asIndex, asString } from "../protocols/conversions";
import { hash } from "../protocols/hashing";
import { defineClass, defineFunctions } from "../protocols/natives";
import { joinText, repr } from "../text/repr";
import { sliceText, textLength } from "../text/strings";
import { setAll } from "./internals";
import { RE_FLAGS, type TranslatedPattern, translatePattern } from "./re-syntax";

const errorClass = defineClass({ name: "error", module: "re", bases: [exceptionClass("Exception")] });

type Anchor = "search" | "match" | "fullmatch";

class Pattern extends PyObject {
  readonly translated: TranslatedPattern;
  private readonly expressions: { [A in Anchor]?: RegExp } = {};

  constructor(
    readonly text: string,
    flags: number,
  ) {
    super(patternClass);
    try {
      this.translated = translatePattern(text, flags);
      this.expression("search");
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
      const problem = error.message.split(": ").at(-1);
      throw pyError(errorClass, `the pattern ${repr(text)} is invalid or unsupported: ${problem}`);
    }
  }

  private expression(anchor: Anchor): RegExp {
    const { source, flags } = this.translated;
    const letters = `du${anchor === "search" ? "g" : "y"}${flags & RE_FLAGS.i ? "i" : ""}`;
    return (this.expressions[anchor] ??= new RegExp(
      anchor === "fullmatch" ? `(?:${source})(?![^])` : source,
      letters,
    ));
  }

  /** `offset` counts UTF-16 units. */
  exec(anchor: Anchor, subject: string, offset: number): Match | null {
    const expression = this.expression(anchor);
    tick();
    expression.lastIndex = offset;
    const found = expression.exec(subject);
    spend((found ? expression.lastIndex : subject.length) - offset);
    for (const hidden of this.translated.hiddenGroups) {
      found?.splice(hidden, 1);
      found?.indices?.splice(hidden, 1);
    }
    return found && new Match(this, found);
  }

  /** At most `limit` matches, unless that is 0. */
  all(subject: string, limit = 0, start = 0): Match[] {
    const matches: Match[] = [];
    for (let match = this.exec("search", subject, start); match;) {
      if (matches.push(match) === limit) break;
      const step =
        match.end === match.found.index ? ((subject.codePointAt(match.end) ?? 0) > 0xffff ? 2 : 1) : 0;
      match = this.exec("search", subject, match.end + step);
    }
    return matches;
  }
}

class Match extends PyObject {
  readonly end: number;

  constructor(
    readonly pattern: Pattern,
    readonly found: RegExpExecArray,
  ) {
    super(matchClass);
    this.end = found.index + found[0].length;
  }

  private numberOf(group: PyValue): number {
    const number =
      typeof group === "string" ? this.pattern.translated.groupNumbers.get(group) : asIndex(group);
    if (number === undefined || number < 0 || number >= this.found.length)
      throw pyError("IndexError", "the pattern has no such group");
    return number;
  }

  group(group: PyValue): string | null {
    return this.found[this.numberOf(group)] ?? null;
  }

  groups(fallback: PyValue): PyValue[] {
    return this.found.slice(1).map((text) => text ?? fallback);
  }

  span(group: PyValue): bigint[] {
    return (
      this.found.indices?.[this.numberOf(group)]?.map((offset) =>
        BigInt(textLength(this.found.input.slice(0, offset))),
      ) ?? [-1n, -1n]
    );
  }

  expand(template: string): string {
    return template.replace(
      /\\(?:g<(\w+)>|(\d\d?)|([^]))/g,
      (whole, name?: string, digits?: string, letter?: string) => {
        const group = name ?? digits;
        if (group === undefined) return { n: "\n", t: "\t", r: "\r", "\\": "\\" }[letter ?? ""] ?? whole;
        return this.group(/^\d+$/.test(group) ? BigInt(group) : group) ?? "";
      },
    );
  }
}

const matchClass = defineClass({
  name: "Match",
  module: "re",
  instance: Match,
  methods: {
    "group(*groups)": (self, ...groups) =>
      groups.length > 1 ? new PyTuple(groups.map((group) => self.group(group))) : self.group(groups[0] ?? 0n),
    "__getitem__(group)": (self, group) => self.group(group),
    "groups(default?)": (self, fallback = null) => new PyTuple(self.groups(fallback)),
    "groupdict(default?)": (self, fallback = null) =>
      PyDict.from(
        Array.from(self.pattern.translated.groupNumbers.keys(), (name) => [
          name,
          self.group(name) ?? fallback,
        ]),
      ),
    "start(group?)": (self, group = 0n) => self.span(group)[0],
    "end(group?)": (self, group = 0n) => self.span(group)[1],
    "span(group?)": (self, group = 0n) => new PyTuple(self.span(group)),
    "expand(template)": (self, template) => self.expand(asString(template)),
    "__repr__()": (self) =>
      `<re.Match object; span=(${self.span(0n).join(", ")}), match=${repr(self.found[0])}>`,
  },
  getters: {
    string: (self) => self.found.input,
    re: (self) => self.pattern,
    lastindex: (self) => BigInt(self.found.findLastIndex((text) => text !== undefined)) || null,
    lastgroup: (self) =>
      [...self.pattern.translated.groupNumbers.keys()].findLast((name) => self.group(name) !== null) ?? null,
  },
  attributes: { __class_getitem__: GENERIC, __iter__: null },
});

/** The subject cut at `endpos`, and the offset of `pos` in it. */
function bounded(subject: PyValue, start: PyValue = 0n, end?: PyValue): [string, number] {
  const text = end === undefined ? asString(subject) : sliceText(asString(subject), 0, asIndex(end));
  return [text, start === 0n ? 0 : sliceText(text, 0, asIndex(start)).length];
}

function matchesIn(self: Pattern, subject: PyValue, start?: PyValue, end?: PyValue): Match[] {
  const [text, offset] = bounded(subject, start, end);
  return self.all(text, 0, offset);
}

/** The text around the matches, with `between(match)` in the place of each. */
function pieces<T>(text: string, matches: readonly Match[], between: (match: Match) => T[]): (string | T)[] {
  const parts = matches.flatMap((match, index) => [
    text.slice(matches[index - 1]?.end ?? 0, match.found.index),
    ...between(match),
  ]);
  return [...parts, text.slice(matches.at(-1)?.end ?? 0)];
}

function substitute(
  self: Pattern,
  replacement: PyValue,
  subject: PyValue,
  count: PyValue = 0n,
): [string, bigint] {
  const matches = self.all(asString(subject), asIndex(count));
  const replace = (match: Match): string[] => [
    isCallable(replacement) ? asString(call(replacement, [match])) : match.expand(asString(replacement)),
  ];
  return [joinText(pieces(asString(subject), matches, replace), ""), BigInt(matches.length)];
}

const anchored = (anchor: Anchor) => (self: Pattern, subject: PyValue, start?: PyValue, end?: PyValue) =>
  self.exec(anchor, ...bounded(subject, start, end));

const patternClass = defineClass({
  name: "Pattern",
  module: "re",
  instance: Pattern,
  methods: {
    "search(string, pos?, endpos?)": anchored("search"),
    "match(string, pos?, endpos?)": anchored("match"),
    "fullmatch(string, pos?, endpos?)": anchored("fullmatch"),
    "finditer(string, pos?, endpos?)": (self, subject, start, end) =>
      new PyIterator(matchesIn(self, subject, start, end).values()),
    "findall(string, pos?, endpos?)": (self, subject, start, end) =>
      new PyList(
        matchesIn(self, subject, start, end).map((match) =>
          match.found.length > 2 ? new PyTuple(match.groups("")) : (match.found.at(-1) ?? ""),
        ),
      ),
    "split(string, maxsplit?)": (self, subject, limit = 0n) =>
      new PyList(
        pieces(asString(subject), self.all(asString(subject), asIndex(limit)), (match) => match.groups(null)),
      ),
    "sub(repl, string, count?)": (self, replacement, subject, count) =>
      substitute(self, replacement, subject, count)[0],
    "subn(repl, string, count?)": (self, replacement, subject, count) =>
      new PyTuple(substitute(self, replacement, subject, count)),
    "__repr__()": (self) => `re.compile(${repr(self.text)})`,
    "__eq__(other)": (self, other) =>
      other instanceof Pattern &&
      other.text === self.text &&
      other.translated.flags === self.translated.flags,
    "__hash__()": (self) => hash(self.text),
  },
  getters: {
    pattern: (self) => self.text,
    flags: (self) => BigInt(self.translated.flags | RE_FLAGS.u),
    groups: (self) => BigInt(self.translated.groupCount),
    groupindex: (self) =>
      PyDict.from(Array.from(self.translated.groupNumbers, ([name, number]) => [name, BigInt(number)])),
  },
  attributes: { __class_getitem__: GENERIC },
});

const KEPT_PATTERNS = 256;
const patterns = new Map<string, Pattern>();

function compile(pattern: PyValue, flags: PyValue = 0n): Pattern {
  if (pattern instanceof Pattern) return pattern;
  const key = `${asIndex(flags)} ${asString(pattern)}`;
  if (patterns.size > KEPT_PATTERNS) patterns.clear();
  const compiled = patterns.get(key) ?? new Pattern(asString(pattern), asIndex(flags));
  patterns.set(key, compiled);
  return compiled;
}

const FLAG_NAMES = {
  IGNORECASE: "i",
  MULTILINE: "m",
  DOTALL: "s",
  UNICODE: "u",
  VERBOSE: "x",
  ASCII: "a",
} as const;

export const re: NativeModule = (module) => {
  setAll(module, { Pattern: patternClass, Match: matchClass, error: errorClass, NOFLAG: 0n });
  for (const [name, letter] of Object.entries(FLAG_NAMES))
    setAll(module, { [name]: BigInt(RE_FLAGS[letter]), [letter.toUpperCase()]: BigInt(RE_FLAGS[letter]) });
  for (const name of ["search", "match", "fullmatch", "finditer", "findall"]) {
    defineFunctions(module, {
      [`${name}(pattern, string, flags?)`]: (pattern, subject, flags) =>
        callMethod(compile(pattern, flags), name, [subject]),
    });
  }
  for (const name of ["sub", "subn"]) {
    defineFunctions(module, {
      [`${name}(pattern, repl, string, count?, flags?)`]: (
        pattern,
        replacement,
        subject,
        count = 0n,
        flags,
      ) => callMethod(compile(pattern, flags), name, [replacement, subject, count]),
    });
  }
  defineFunctions(module, {
    "compile(pattern, flags?)": compile,
    "split(pattern, string, maxsplit?, flags?)": (pattern, subject, limit = 0n, flags) =>
      callMethod(compile(pattern, flags), "split", [subject, limit]),
    "escape(pattern)": (text) => asString(text).replace(/[()[\]{}?*+\-|^$\\.&~#\s]/g, "\\$&"),
  });
};
