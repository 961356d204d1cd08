/** The patterns of a `match` statement. */
import type { ExpressionParser } from "./expressions";
import type { Expression, Pattern } from "./tree";

export function parseCasePattern(parser: ExpressionParser): Pattern {
  const { file, start } = parser;
  const first = pattern(parser);
  if (!parser.at(",") && first.kind !== "MatchStar") return first;
  const patterns = [first];
  while (parser.accept(",") && parser.atExpression()) patterns.push(pattern(parser));
  return { kind: "MatchSequence", file, start, end: parser.previousEnd, patterns };
}

const captured = (name: string): string | undefined => (name === "_" ? undefined : name);

function pattern(parser: ExpressionParser): Pattern {
  const { file, start } = parser;
  if (parser.accept("*")) {
    const name = captured(parser.identifier());
    return { kind: "MatchStar", file, start, end: parser.previousEnd, name };
  }
  parser.descend();
  const patterns = [closedPattern(parser)];
  while (parser.accept("|")) patterns.push(closedPattern(parser));
  parser.ascend();
  const inner: Pattern =
    patterns.length === 1 ? patterns[0] : { kind: "MatchOr", file, start, end: parser.previousEnd, patterns };
  if (!parser.accept("as")) return inner;
  const name = parser.identifier();
  return { kind: "MatchAs", file, start, end: parser.previousEnd, pattern: inner, name };
}

function closedPattern(parser: ExpressionParser): Pattern {
  const { file, start } = parser;
  if (parser.accept("{")) return mappingPattern(parser, start);
  if (parser.at("(") || parser.at("[")) {
    const closer = parser.at("(") ? ")" : "]";
    let hasComma = false;
    parser.next();
    const patterns = parser.commaSeparated(closer, () => {
      const item = pattern(parser);
      hasComma ||= parser.at(",");
      return item;
    });
    if (closer === ")" && patterns.length === 1 && !hasComma) return patterns[0];
    return { kind: "MatchSequence", file, start, end: parser.previousEnd, patterns };
  }
  const value = valuePattern(parser);
  const end = parser.previousEnd;
  if (parser.accept("(")) return classPattern(parser, value);
  if (value.kind !== "Name") return { kind: "MatchValue", file, start, end, value };
  return { kind: "MatchAs", file, start, end, pattern: undefined, name: captured(value.id) };
}

function valuePattern(parser: ExpressionParser): Expression {
  const { file, start } = parser;
  // A literal may be a sum such as `1 + 2j`, but must leave `|` to the pattern.
  if (!parser.at("<name>")) return parser.binary(1);
  let value = parser.atom();
  while (parser.accept(".")) {
    const attr = parser.identifier();
    value = { kind: "Attribute", file, start, end: parser.previousEnd, value, attr };
  }
  return value;
}

function mappingPattern(parser: ExpressionParser, start: number): Pattern {
  const keys: Expression[] = [];
  const patterns: Pattern[] = [];
  let rest: string | undefined;
  parser.commaSeparated("}", () => {
    if (parser.accept("**")) rest = parser.identifier();
    else {
      keys.push(valuePattern(parser));
      parser.expect(":");
      patterns.push(pattern(parser));
    }
  });
  return { kind: "MatchMapping", file: parser.file, start, end: parser.previousEnd, keys, patterns, rest };
}

function classPattern(parser: ExpressionParser, cls: Expression): Pattern {
  const patterns: Pattern[] = [];
  const keywordNames: string[] = [];
  const keywordPatterns: Pattern[] = [];
  parser.commaSeparated(")", () => {
    const item = pattern(parser);
    if (item.kind === "MatchAs" && item.name && !item.pattern && parser.accept("=")) {
      keywordNames.push(item.name);
      keywordPatterns.push(pattern(parser));
    } else patterns.push(item);
  });
  const { file, start } = cls;
  const end = parser.previousEnd;
  return { kind: "MatchClass", file, start, end, class: cls, patterns, keywordNames, keywordPatterns };
}
