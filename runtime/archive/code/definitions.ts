// The source files under `code/`. `__torch__.a.b.Net` is the definition `Net` in `code/__torch__/a/b.py`.
import { fromByteString } from "#compiler/builtins/byte-strings";
import { dottedName } from "#compiler/frontend/annotations";
import { placeOf, SourceFile, type Span } from "#python/source";
import { parse } from "#python/syntax/parse";
import type { ClassDef, FunctionDef } from "#python/syntax/tree";
import { walk } from "#python/syntax/walk";
import type { Container } from "../container";
import { ArchiveError } from "../errors";
import { DebugRecords } from "./debug-records";

export type Definition = ClassDef | FunctionDef;

export interface CodeFile {
  readonly definitions: ReadonlyMap<string, Definition>;
  readonly debug: DebugRecords;
}

export class CodeFiles {
  private readonly files = new Map<string, CodeFile | undefined>();

  constructor(private readonly container: Container) {}

  find(qualifiedName: string): { definition: Definition; file: CodeFile } | undefined {
    const parts = qualifiedName.split(".");
    const file = this.file(`code/${parts.slice(0, -1).join("/")}.py`);
    const definition = file?.definitions.get(parts[parts.length - 1]);
    return file && definition && { definition, file };
  }

  all(): Definition[] {
    const names = this.container.namesIn("code/").filter((name) => name.endsWith(".py"));
    return names.flatMap((name) => [...(this.file(`code/${name}`)?.definitions.values() ?? [])]);
  }

  /** A fault in the archive's own code, which the user did not write. */
  fault(span: Span, message: string): ArchiveError {
    const { path, line } = placeOf(span);
    const place = `${path.slice(this.container.path.length + 1)}, line ${line}`;
    const source = span.file
      .lineText(line - 1)
      .trim()
      .slice(0, 200);
    return new ArchiveError(
      this.container.path,
      `has code that Sconce cannot compile (${place}): ${message}\n    ${source}`,
    );
  }

  private file(name: string): CodeFile | undefined {
    if (!this.files.has(name)) this.files.set(name, this.container.has(name) ? this.parse(name) : undefined);
    return this.files.get(name);
  }

  private parse(name: string): CodeFile {
    const source = new SourceFile(`${this.container.path}/${name}`, this.container.read(name).toString());
    const { module, errors } = parse(source, { archive: true });
    if (errors.length > 0) throw this.fault(errors[0].span, errors[0].message);
    // Older archives spell text outside ASCII as the octal escapes of its UTF-8 bytes.
    if (/\\[23]\d\d/.test(source.text)) {
      walk(module, (node) => {
        if (node.kind === "Constant" && typeof node.value === "string") {
          Object.assign(node, { value: fromByteString(node.value) });
        }
      });
    }
    const definitions = module.body.filter(
      (statement) => statement.kind === "ClassDef" || statement.kind === "FunctionDef",
    );
    return {
      definitions: new Map(definitions.map((definition) => [definition.name, definition])),
      debug: new DebugRecords(this.container, `${name}.debug_pkl`),
    };
  }
}

/** The operators that `definitions` call, as `aten::add`, with how often each is written. */
export function operatorsIn(definitions: readonly Definition[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const definition of definitions) {
    walk(definition, (node) => {
      const callee = node.kind === "Call" ? dottedName(node.func) : undefined;
      const [, namespace = "aten", name] = /^(?:torch|ops\.(\w+))\.(\w+)$/.exec(callee ?? "") ?? [];
      if (name) counts.set(`${namespace}::${name}`, (counts.get(`${namespace}::${name}`) ?? 0) + 1);
    });
  }
  return counts;
}
