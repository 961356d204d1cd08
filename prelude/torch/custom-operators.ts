import { operatorNames, type SchemaRegistry } from "#compiler/schemas/registry";
import type { Schema } from "#compiler/schemas/schema";
import { hasOpaqueImports, isImportingLibrary, userSpan } from "#python/api";
import type { Span } from "#python/source";

/** An operator that C++ source declares. It has no schema where that cannot be read from the source. */
export interface DeclaredOperator {
  readonly name: string;
  readonly schema: Schema | undefined;
  readonly span: Span;
}

/** The operators that the project around a file declares. */
export type DeclarationFinder = (file: string) => readonly DeclaredOperator[];

const PYTORCH_OWN = /^(aten|prim|prims|quantized|_quantized|profiler|mkldnn|prepacked|sparse|cuda)$/;

/** Finds out about operators that no Python code has defined, for one run of a program. */
export class CustomOperators {
  /** The program has loaded compiled code, which may define any operator. */
  hasLoadedLibrary = false;

  constructor(
    private readonly schemas: SchemaRegistry,
    private readonly findDeclarations: DeclarationFinder | undefined,
  ) {}

  /** Defines the operator if the project's C++ declares it. Gives a reason if it may exist all the same. */
  look(namespace: string, member: string): string | undefined {
    const name = `${namespace}::${member}`;
    if (PYTORCH_OWN.test(namespace) || this.schemas.overloadsOf(name).length > 0) return undefined;
    const file = isImportingLibrary() ? undefined : userSpan()?.file.path;
    const declared = (file ? this.findDeclarations?.(file) : undefined) ?? [];
    const siblings = declared.filter((operator) => operator.name.startsWith(`${namespace}::`));
    for (const { schema } of siblings) if (schema) this.schemas.define(schema);
    if (this.schemas.overloadsOf(name).length > 0) return undefined;
    if (siblings.some((operator) => operator.name === name)) {
      return `The signature of ${name} cannot be read from its C++. Give its schema as a string in m.def().`;
    }
    const isListed =
      siblings.length > 0 || operatorNames().some((known) => known.startsWith(`${namespace}::`));
    const mayBeHidden = isImportingLibrary() || (!isListed && (this.hasLoadedLibrary || hasOpaqueImports()));
    return mayBeHidden
      ? `${name} may come from a compiled library. Keep its C++ source in the project, or declare it with torch.library.define.`
      : undefined;
  }
}
