import { dictOf, INT, listOf, tupleOf, type SimpleKind, type Type } from "../types/types";
import { DTYPES } from "../values/dtype";
import { Complex, Device, type ScriptValue } from "../values/values";
import { nativeClassType } from "./native-classes";
import type { AliasInfo, IntSpelling, Parameter, Schema } from "./schema";

export class SchemaSyntaxError extends Error {}

const INT_SPELLINGS: readonly IntSpelling[] = [
  "ScalarType",
  "Layout",
  "MemoryFormat",
  "SymInt",
  "DeviceIndex",
];
const PLAIN_KINDS: readonly SimpleKind[] = [
  "int",
  "float",
  "complex",
  "bool",
  "str",
  "Scalar",
  "Device",
  "Generator",
  "Stream",
  "Storage",
  "QScheme",
  "Capsule",
  "PyObject",
  "Any",
];
const KIND_BY_NAME = new Map<string, SimpleKind>([
  ...PLAIN_KINDS.map((kind) => [kind, kind] as const),
  ["NoneType", "None"],
  ["SymBool", "bool"],
  ["SymFloat", "float"],
  ["Dimname", "str"],
  ["AnyClassType", "AnyClass"],
  ["AnyEnumType", "AnyEnum"],
]);
const NAMED_DEFAULTS = new Map<string, ScriptValue>([
  ["None", null],
  ["True", true],
  ["False", false],
  ["Mean", 1n],
  ["strided", 0n],
  ["contiguous_format", 0n],
  ["long", BigInt(DTYPES.int64.code)],
  ["float", BigInt(DTYPES.float32.code)],
  ["complex", BigInt(DTYPES.complex64.code)],
]);
const ESCAPES: Readonly<Record<string, string>> = { n: "\n", t: "\t", f: "\f", v: "\v", r: "\r" };
const TOKEN = /->|::|\.\.\.|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|-?\d+\.?\d*(?:e[-+]?\d+)?|[A-Za-z_]\w*|\S/g;

type Declaration = Pick<Parameter, "type" | "alias" | "fixedLength" | "declaredAs">;

/** Reads `aten::add.Tensor(Tensor self, Tensor other, *, Scalar alpha=1) -> Tensor`. A bare name is put in `namespace`. */
export function parseSchema(text: string, namespace?: string): Schema {
  return new SchemaParser(text).schema(namespace);
}

class SchemaParser {
  private readonly tokens: readonly string[];
  private position = 0;

  constructor(private readonly text: string) {
    this.tokens = text.match(TOKEN) ?? [];
  }

  schema(namespace: string | undefined): Schema {
    let name = this.identifier();
    if (this.accept("::")) name += `::${this.identifier()}`;
    else if (namespace !== undefined) name = `${namespace}::${name}`;
    const id = this.accept(".") ? `${name}.${this.identifier()}` : name;
    const inputs = this.parameterList(true);
    this.expect("->");
    const outputs = this.results();
    if (this.position < this.tokens.length) this.fail("the end");
    return {
      name,
      id,
      parameters: inputs.items,
      results: outputs.items,
      variadic: inputs.variadic,
      variadicResults: outputs.variadic,
    };
  }

  private results(): { items: Parameter[]; variadic: boolean } {
    if (this.accept("...")) return { items: [], variadic: true };
    if (this.peek() === "(") return this.parameterList(false);
    return { items: [this.parameter(false, false)], variadic: false };
  }

  private parameterList(named: boolean): { items: Parameter[]; variadic: boolean } {
    const items: Parameter[] = [];
    let keywordOnly = false;
    let variadic = false;
    this.expect("(");
    this.separated(")", () => {
      if (this.accept("*")) keywordOnly = true;
      else if (this.accept("...")) variadic = true;
      else items.push(this.parameter(named, keywordOnly));
    });
    return { items, variadic };
  }

  private parameter(named: boolean, keywordOnly: boolean): Parameter {
    const declaration = this.declaration();
    const name = named || /^[A-Za-z_]/.test(this.peek()) ? this.identifier() : "";
    const fallback = this.accept("=")
      ? this.defaultValue(declaration.type, declaration.fixedLength)
      : undefined;
    return { name, ...declaration, default: fallback, keywordOnly };
  }

  private declaration(): Declaration {
    const declaredAs = INT_SPELLINGS.find((spelling) => spelling === this.peek());
    let type: Type = declaredAs && this.accept(declaredAs) ? INT : this.baseType();
    let alias = this.alias();
    let fixedLength: number | undefined;
    for (;;) {
      if (this.accept("?")) type = { kind: "Optional", element: type };
      else if (this.accept("[")) {
        if (/^\d+$/.test(this.peek())) fixedLength = Number(this.next());
        this.expect("]");
        type = listOf(type);
        alias = this.alias() ?? (alias && { ...alias, onElements: true });
      } else return { type, alias, fixedLength, declaredAs };
    }
  }

  private baseType(): Type {
    if (this.peek() === "(") return tupleOf(this.typeArguments());
    const name = this.identifier();
    const kind = KIND_BY_NAME.get(name);
    if (kind) return { kind };
    if (name === "Tensor") return { kind: name };
    if (name === "Future" || name === "Await" || name === "RRef")
      return { kind: name, element: this.typeArguments(1)[0] };
    if (name === "Dict") {
      const [key, value] = this.typeArguments(2);
      return dictOf(key, value);
    }
    if (name === "__torch__") {
      let qualifiedName = name;
      while (this.accept(".")) qualifiedName += `.${this.identifier()}`;
      return nativeClassType(qualifiedName);
    }
    if (/^[a-z]/.test(name)) return { kind: "Variable", name };
    this.position--;
    return this.fail("a type");
  }

  private typeArguments(count?: number): Type[] {
    const types: Type[] = [];
    this.expect("(");
    this.separated(")", () => types.push(this.declaration().type));
    if (count !== undefined && types.length !== count) this.fail(`${count} type arguments`);
    return types;
  }

  private alias(): AliasInfo | undefined {
    if (this.accept("!"))
      return { sets: [`$${this.position}`], writes: true, escapes: false, onElements: false };
    if (!this.accept("(")) return undefined;
    const sets = this.aliasSets();
    const writes = this.accept("!");
    const escapes = this.accept("->") && this.aliasSets().includes("*");
    this.expect(")");
    return { sets, writes, escapes, onElements: false };
  }

  private aliasSets(): string[] {
    const sets: string[] = [];
    do sets.push(this.accept("*") ? "*" : this.identifier());
    while (this.accept("|"));
    return sets;
  }

  private defaultValue(declared: Type, fixedLength?: number): ScriptValue {
    const type = declared.kind === "Optional" ? declared.element : declared;
    if (this.accept("None")) return null;
    if (type.kind !== "List") return this.literal(type);
    if (!this.accept("[")) return new Array<ScriptValue>(fixedLength ?? 1).fill(this.literal(type.element));
    const items: ScriptValue[] = [];
    this.separated("]", () => items.push(this.defaultValue(type.element)));
    return items;
  }

  private literal(type: Type): ScriptValue {
    const token = this.next();
    const named = NAMED_DEFAULTS.get(token);
    if (named !== undefined) return named;
    if (/^["']./.test(token)) {
      const text = token.slice(1, -1).replace(/\\(.)/g, (_, letter: string) => ESCAPES[letter] ?? letter);
      return type.kind === "Device" ? new Device(text) : text;
    }
    if (!/^-?\d/.test(token)) {
      this.position--;
      this.fail("a default value");
    }
    if (type.kind === "complex") return new Complex(Number(token), 0);
    return type.kind !== "float" && /^-?\d+$/.test(token) ? BigInt(token) : Number(token);
  }

  private separated(close: string, item: () => unknown): void {
    if (this.accept(close)) return;
    do item();
    while (this.accept(","));
    this.expect(close);
  }

  private identifier(): string {
    return /^[A-Za-z_]/.test(this.peek()) ? this.next() : this.fail("a name");
  }

  private peek(): string {
    return this.tokens[this.position] ?? "";
  }

  private next(): string {
    return this.tokens[this.position++] ?? "";
  }

  private accept(token: string): boolean {
    if (this.peek() !== token) return false;
    this.position++;
    return true;
  }

  private expect(token: string): void {
    if (!this.accept(token)) this.fail(`'${token}'`);
  }

  private fail(wanted: string): never {
    const found = this.peek() ? `'${this.peek()}'` : "the end";
    throw new SchemaSyntaxError(`Expected ${wanted} but found ${found} in the schema '${this.text}'.`);
  }
}
