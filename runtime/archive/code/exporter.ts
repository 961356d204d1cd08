// Prints the classes and functions that a module needs as the files under `code/`, and gathers its constants.
import {
  annotationOf,
  isIdentifier,
  printArchiveFunction,
  type PrintedFunction,
  printLiteral,
} from "#compiler/printers/code";
import { NATIVE_CLASSES } from "#compiler/schemas/native-classes";
import { formatAnnotation, unqualified } from "#compiler/types/format";
import type {
  ClassType,
  EnumType,
  InterfaceType,
  ScriptFunction,
  TupleType,
  Type,
} from "#compiler/types/types";
import { typeOfValue } from "#compiler/types/value-types";
import { Tensor } from "#compiler/values/tensor";
import type { ScriptValue } from "#compiler/values/values";
import type { Span } from "#python/source";
import type { Records } from "../container";
import { writePickle } from "../pickle/writer";
import { savedAttributes } from "../pickle-values";
import { pickleDebugRecords } from "./debug-records";

type Definition = ClassType | InterfaceType | EnumType | TupleType | ScriptFunction;

const MANGLING = /\.___torch_mangle_\d+/g;
const INDENT = "  ";

/** PyTorch refuses to load a constant that requires gradients, as a frozen parameter does here. */
function detached(value: ScriptValue): ScriptValue {
  if (!(value instanceof Tensor && value.requiresGrad)) return value;
  return new Tensor(value.storage, value.dtype, value.shape, value.strides, value.offset);
}

/** One file of code, with the author's span for each offset that has one. */
class CodeText {
  text = "";
  readonly places: { offset: number; span?: Span }[] = [{ offset: 0 }];

  line(text: string): void {
    this.text += `${text}\n`;
  }

  /** Adds printed lines, and moves their offsets along with them. */
  block(printed: PrintedFunction, indent: string): void {
    let [start, next] = [0, 0];
    for (const line of printed.text.trimEnd().split("\n")) {
      const shift = this.text.length + indent.length - start;
      start += line.length + 1;
      for (; next < printed.spans.length && printed.spans[next].offset < start; next++) {
        const { offset, origin } = printed.spans[next];
        this.places.push({
          offset: offset + shift,
          span: origin.span?.file.isBuiltIn ? origin.callers?.[0] : origin.span,
        });
      }
      this.line(indent + line);
    }
  }
}

export class Exporter {
  /** `CONSTANTS.c0` is the first. */
  readonly constants: ScriptValue[] = [];
  private readonly constantIndices = new Map<ScriptValue, number>();
  /** Named tuples have no identity, so they are known by their name and fields. */
  private readonly names = new Map<Definition | string, string>();
  private readonly taken = new Set<string>();
  private readonly unprinted: [Definition, string][] = [];
  private readonly files = new Map<string, CodeText>();

  /** The name that the archive has for a definition, which is then due to be printed. */
  readonly nameOf = (definition: Definition): string => {
    const isTuple = "elements" in definition;
    const wanted = isTuple ? (definition.named?.qualifiedName ?? "") : definition.qualifiedName;
    if (wanted.startsWith(NATIVE_CLASSES)) return wanted;
    const key = isTuple
      ? `${wanted} ${definition.named?.fields} ${definition.elements.map((type) => formatAnnotation(type))}`
      : definition;
    const known = this.names.get(key);
    if (known) return known;
    const name = this.freshName(wanted);
    this.names.set(key, name);
    this.unprinted.push([definition, name]);
    return name;
  };

  readonly annotationOf = (type: Type): string => annotationOf(type, this.nameOf);

  /** Prints what has been named so far, and all that it names in turn. Gives whether there was anything. */
  printPending(): boolean {
    const hadWork = this.unprinted.length > 0;
    for (const [definition, name] of this.unprinted) {
      const path = `code/${name.split(".").slice(0, -1).join("/")}.py`;
      const file = this.files.get(path) ?? new CodeText();
      this.files.set(path, file);
      this.print(definition, unqualified(name), file);
    }
    this.unprinted.length = 0;
    return hadWork;
  }

  *records(): Records {
    for (const [path, { text, places }] of this.files) {
      yield [path, text];
      yield [`${path}.debug_pkl`, writePickle(pickleDebugRecords(places))];
    }
  }

  private freshName(wanted: string): string {
    const parts = wanted
      .replace(MANGLING, "")
      .split(".")
      .map((part) => part.replace(/\W|^(?=\d|$)/g, "_"));
    if (parts[0] !== "__torch__" || parts.length === 1) parts.unshift("__torch__");
    let name = parts.join(".");
    if (this.taken.has(name)) name = parts.toSpliced(-1, 0, `___torch_mangle_${this.taken.size}`).join(".");
    this.taken.add(name);
    return name;
  }

  private readonly constant = (value: ScriptValue): string => {
    const index = this.constantIndices.get(value) ?? this.constants.push(detached(value)) - 1;
    this.constantIndices.set(value, index);
    return `CONSTANTS.c${index}`;
  };

  private print(definition: Definition, name: string, file: CodeText): void {
    if (!("kind" in definition)) return this.printFunction(definition, name, file, "");
    if (definition.kind === "Class") return this.printClass(definition, name, file);
    const [base, lines] =
      definition.kind === "Enum"
        ? ["Enum", Array.from(definition.members, ([member, value]) => `${member} = ${this.literal(value)}`)]
        : definition.kind === "Tuple"
          ? [
              "NamedTuple",
              definition.elements.map(
                (type, at) => `${definition.named?.fields[at]} : ${this.annotationOf(type)}`,
              ),
            ]
          : [definition.isModule ? "ModuleInterface" : "Interface", this.interfaceLines(definition)];
    file.line(`class ${name}(${base}):`);
    for (const line of lines.length > 0 ? lines : ["pass"]) file.line(INDENT + line);
  }

  private interfaceLines({ methods }: InterfaceType): string[] {
    return [...methods].flatMap(([name, { parameters, results }]) => {
      const rest = parameters
        .slice(1)
        .map((parameter) => `${parameter.name}: ${this.annotationOf(parameter.type)}`);
      return [
        `def ${name}(${["self", ...rest].join(", ")}) -> ${this.annotationOf(results[0].type)}:`,
        `${INDENT}pass`,
      ];
    });
  }

  private printClass(type: ClassType, name: string, file: CodeText): void {
    const lines: string[] = [];
    const list = (key: string, names: readonly string[]): number =>
      lines.push(`${key} = [${names.map((one) => `${this.literal(one)}, `).join("")}]`);
    const withRole = (wanted: string): string[] =>
      [...type.attributes].filter(([, { role }]) => role === wanted).map(([key]) => key);
    const hooks = new Map<string, ScriptFunction>();
    const hookNames = (functions: readonly ScriptFunction[]): string[] =>
      functions.map((hook) => {
        const key =
          hooks.has(hook.name) || type.methods.has(hook.name) ? `${hook.name}_${hooks.size}` : hook.name;
        hooks.set(key, hook);
        return key;
      });
    if (type.isModule) {
      list("__parameters__", withRole("parameter"));
      list("__buffers__", withRole("buffer"));
      if (type.forwardPreHooks.length > 0) list("__forward_pre_hooks__", hookNames(type.forwardPreHooks));
      if (type.forwardHooks.length > 0) list("__forward_hooks__", hookNames(type.forwardHooks));
    }
    for (const [key, attribute] of savedAttributes(type)) {
      const annotation = this.annotationOf(attribute);
      lines.push(
        isIdentifier(key)
          ? `${key} : ${annotation}`
          : `__annotations__[${this.literal(key)}] = ${annotation}`,
      );
    }
    for (const [key, value] of type.constants) {
      if (isIdentifier(key))
        lines.push(`${key} : Final[${this.annotationOf(typeOfValue(value))}] = ${this.literal(value)}`);
    }
    const accessors = [...type.properties.values()].flatMap(({ getter, setter }) =>
      setter ? [getter, setter] : [getter],
    );
    const methods = new Map([
      ...accessors.map((method) => [method.name, method] as const),
      ...type.methods,
      ...hooks,
    ]);

    file.line(`class ${name}${type.isModule ? "(Module)" : ""}:`);
    for (const line of lines.length + methods.size > 0 ? lines : ["pass"]) file.line(INDENT + line);
    for (const [key, method] of methods) this.printFunction(method, key, file, INDENT);
  }

  private printFunction(
    { schema, graph }: ScriptFunction,
    name: string,
    file: CodeText,
    indent: string,
  ): void {
    file.block(
      printArchiveFunction({ name, schema, graph }, { constant: this.constant, mention: this.nameOf }),
      indent,
    );
  }

  private literal(value: ScriptValue): string {
    return printLiteral(value, { constant: this.constant, mention: this.nameOf });
  }
}
