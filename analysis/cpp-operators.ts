// Reads the operators that C++ files register with `TORCH_LIBRARY` or `RegisterOperators`. Nothing is compiled.
import { parseSchema, SchemaSyntaxError } from "#compiler/schemas/parse";
import type { DeclaredOperator } from "#prelude/torch/custom-operators";
import type { FileSystem } from "#python/api";
import { SourceFile } from "#python/source";
import { filesUnder, projectOf } from "./project-files";

const CPP_FILE = /\.(cpp|cc|cxx|cu|h|hpp|cuh|mm)$/;

const LIBRARY = /\b(?:STABLE_)?TORCH_LIBRARY(?:_FRAGMENT)?\s*\(\s*(\w+)\s*,\s*(\w+)\s*\)\s*\{/g;
const STRINGS = String.raw`((?:"(?:[^"\\\n]|\\.)*"\s*)+)`;
/** The schema or the name, perhaps inside a macro, and then perhaps the function. */
const ARGUMENTS = String.raw`\(\s*(?:[\w:]+\s*\(\s*)?${STRINGS}\)?\s*(?:,\s*(?:TORCH_FN\s*\(\s*)?&?\s*([\w:]+))?`;
const LEGACY = new RegExp(String.raw`(?:\bRegisterOperators(?:\s+\w+)?|\.op)\s*${ARGUMENTS}`, "g");
const COMMENT_OR_STRING = /\/\/.*|\/\*[\s\S]*?\*\/|"(?:[^"\\\n]|\\.)*"/g;

const PLAIN_TYPES: Readonly<Record<string, string>> = {
  Tensor: "Tensor",
  TensorList: "Tensor[]",
  int64_t: "int",
  SymInt: "int",
  IntArrayRef: "int[]",
  double: "float",
  bool: "bool",
  string: "str",
  string_view: "str",
  Scalar: "Scalar",
  ScalarType: "ScalarType",
  Device: "Device",
  void: "()",
};

const TEMPLATES: Readonly<Record<string, (inner: readonly string[]) => string>> = {
  vector: ([item]) => `${item}[]`,
  List: ([item]) => `${item}[]`,
  ArrayRef: ([item]) => `${item}[]`,
  optional: ([item]) => `${item}?`,
  tuple: (items) => `(${items.join(", ")})`,
  Dict: (items) => `Dict(${items.join(", ")})`,
};

/** The declarations of each project, read once and kept until a C++ file changes. */
export class CppOperators {
  private readonly byProject = new Map<string, readonly DeclaredOperator[]>();

  constructor(private readonly files: FileSystem) {}

  readonly around = (file: string): readonly DeclaredOperator[] => {
    const root = projectOf(file, this.files);
    const known = this.byProject.get(root);
    if (known) return known;
    const sources = [...filesUnder(root, CPP_FILE, this.files)].map(
      (one) => new SourceFile(one, this.files.readSource(one) ?? ""),
    );
    const found = operatorsIn(sources);
    this.byProject.set(root, found);
    return found;
  };

  fileChanged(file: string): void {
    if (CPP_FILE.test(file)) this.byProject.clear();
  }
}

export function operatorsIn(sources: readonly SourceFile[]): DeclaredOperator[] {
  const declare = (
    file: SourceFile,
    match: RegExpExecArray,
    offset: number,
    namespace?: string,
  ): DeclaredOperator => {
    const [, literals, implementation] = match;
    const text = [...literals.matchAll(/"((?:[^"\\]|\\.)*)"/g)]
      .map(([, part]) => part.replace(/\\(.)/g, "$1"))
      .join("");
    const [written] = /^[^(.]*/.exec(text.trim()) ?? [""];
    const name = written.includes("::") ? written.trim() : `${namespace}::${written.trim()}`;
    const signature = text.includes("(")
      ? ""
      : implementation && signatureOf(implementation, [file, ...sources]);
    const start = offset + match.index + match[0].indexOf('"');
    const span = { file, start, end: start + literals.trimEnd().length };
    try {
      return {
        name,
        span,
        schema: signature === undefined ? undefined : parseSchema(text + signature, namespace),
      };
    } catch (error) {
      if (error instanceof SchemaSyntaxError) return { name, span, schema: undefined };
      throw error;
    }
  };
  return sources
    .filter(({ text }) => /TORCH_LIBRARY|RegisterOperators/.test(text))
    .flatMap((file) => {
      const code = withoutComments(file.text);
      const inLibraries = [...code.matchAll(LIBRARY)].flatMap(
        ({ 0: head, 1: namespace, 2: handle, index }) => {
          const start = index + head.length;
          const definitions = new RegExp(String.raw`\b${handle}\s*\.\s*def\s*${ARGUMENTS}`, "g");
          return [...code.slice(start, blockEnd(code, start)).matchAll(definitions)].map((match) =>
            declare(file, match, start, namespace),
          );
        },
      );
      const legacy = [...code.matchAll(LEGACY)].filter(([, literals]) => literals.includes("::"));
      return [...inLibraries, ...legacy.map((match) => declare(file, match, 0))];
    });
}

/** Every offset stays what it was. */
function withoutComments(text: string): string {
  return text.replace(COMMENT_OR_STRING, (found) =>
    found.startsWith('"') ? found : " ".repeat(found.length),
  );
}

function blockEnd(code: string, start: number): number {
  let depth = 1;
  for (const { 0: brace, index } of code.slice(start).matchAll(/[{}]/g)) {
    if ((depth += brace === "{" ? 1 : -1) === 0) return start + index;
  }
  return code.length;
}

/** The part of a schema from its parenthesis on, from the C++ function's own declaration. */
function signatureOf(qualified: string, sources: readonly SourceFile[]): string | undefined {
  const name = qualified.replace(/^.*::/, "");
  const declaration = new RegExp(
    String.raw`([\w:]+(?:<[^(){};]*>)?)\s+(?:\w+::)*${name}\s*\(([^()]*)\)\s*[{;]`,
    "g",
  );
  for (const { text } of sources.filter((source) => source.text.includes(name))) {
    for (const [, returned, listed] of withoutComments(text).matchAll(declaration)) {
      const parameters = splitOutsideBrackets(listed).map((parameter) =>
        schemaType(parameter.replace(/=.*/s, "").replace(/(?<=[\w>][\s&]+)\w+\s*$/, "")),
      );
      const result = schemaType(returned);
      // PyTorch cannot see the parameters' names, and numbers them.
      if (result && parameters.every(Boolean))
        return `(${parameters.map((type, at) => `${type} _${at}`).join(", ")}) -> ${result}`;
    }
  }
  return undefined;
}

function schemaType(cpp: string): string | undefined {
  const [, name = "", inner] =
    /^(?:\w*::)*(\w+)\s*(?:<(.*)>)?$/s.exec(cpp.replace(/\bconst\b|&/g, "").trim()) ?? [];
  if (inner === undefined) return Object.hasOwn(PLAIN_TYPES, name) ? PLAIN_TYPES[name] : undefined;
  const items = splitOutsideBrackets(inner).map(schemaType);
  return Object.hasOwn(TEMPLATES, name) && items.every((item) => item !== undefined)
    ? TEMPLATES[name](items)
    : undefined;
}

function splitOutsideBrackets(text: string): string[] {
  const parts = [""];
  let depth = 0;
  for (const character of text) {
    depth += Number(character === "<") - Number(character === ">");
    if (character === "," && depth === 0) parts.push("");
    else parts[parts.length - 1] += character;
  }
  return parts.filter((part) => part.trim() !== "");
}
