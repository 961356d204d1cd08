import { optionalOf, unionOf } from "../../types/relations";
import {
  ANY,
  ClassType,
  dictOf,
  listOf,
  type SimpleKind,
  TENSOR,
  tupleOf,
  type Type,
} from "../../types/types";
import { DTYPES, type DType } from "../../values/dtype";
import type { Scanner } from "./scanner";

const NAME = /[A-Za-z_][\w.]*/y;
const SIMPLE =
  /^(int|float|complex|bool|str|Scalar|Device|Generator|Stream|Storage|QScheme|Capsule|Any|Error)$/;
const RENAMED: Readonly<Record<string, SimpleKind>> = {
  NoneType: "None",
  number: "Scalar",
  list: "AnyList",
  tuple: "AnyTuple",
  // The text names a function but does not define it.
  Function: "Any",
};

/** Reads types. The text only names classes, so those that are not given become empty ones. */
export class TypeReader {
  private readonly named: Map<string, Type>;

  constructor(
    private readonly scanner: Scanner,
    known: ReadonlyMap<string, Type> = new Map(),
  ) {
    this.named = new Map(known);
  }

  read(): Type {
    let type = this.base();
    for (;;) {
      if (this.scanner.take("[]")) type = listOf(type);
      else if (this.scanner.take("?")) type = optionalOf(type);
      else return type;
    }
  }

  private list(opener = "(", closer = ")"): Type[] {
    this.scanner.expect(opener);
    return this.scanner.listUntil(closer, () => this.read());
  }

  private base(): Type {
    const { scanner } = this;
    if (scanner.take("(")) return tupleOf(scanner.listUntil(")", () => this.read()));
    const name = scanner.need(NAME, "a type");
    if (name === "Tensor") return TENSOR;
    if (SIMPLE.test(name)) return { kind: name as SimpleKind };
    if (Object.hasOwn(RENAMED, name)) return { kind: RENAMED[name] };
    if (name === "Union") return unionOf(this.list());
    if (name === "NamedTuple") return this.namedTuple();
    if (name === "Dict") {
      const [key, value] = this.list();
      return value ? dictOf(key, value) : scanner.fail("a Dict needs a key type and a value type");
    }
    if (name === "Future" || name === "Await" || name === "RRef") {
      const [element = ANY] = scanner.take("[") ? scanner.listUntil("]", () => this.read()) : this.list();
      return { kind: name, element };
    }
    const dtype = (Object.keys(DTYPES) as DType[]).find((one) => DTYPES[one].legacyName === name);
    return dtype ? this.tensor(dtype) : this.userType(name);
  }

  private userType(word: string): Type {
    const bracketed = word === "Enum" || word === "InterfaceType";
    const name = bracketed ? this.scanner.need(/<[\w.]+>/y, "a name in angle brackets").slice(1, -1) : word;
    let type = this.named.get(name);
    if (type) return type;
    if (word === "Enum") type = { kind: "Enum", qualifiedName: name, valueType: ANY, members: new Map() };
    else if (bracketed)
      type = { kind: "Interface", qualifiedName: name, isModule: false, methods: new Map() };
    else type = name.includes(".") ? new ClassType(name, false) : this.scanner.fail(`unknown type '${name}'`);
    this.named.set(name, type);
    return type;
  }

  private namedTuple(): Type {
    const { scanner } = this;
    const fields: string[] = [];
    scanner.expect("(");
    const elements = scanner.listUntil(")", () => {
      fields.push(scanner.need(NAME, "a field's name"));
      scanner.expect(":");
      const type = this.read();
      scanner.match(/=\s*(?:"(?:\\.|[^"\\])*"|\[[^\]]*\]|[^,)]+)/y);
      return type;
    });
    return { kind: "Tuple", elements, named: { fields } };
  }

  private tensor(dtype: DType): Type {
    const { scanner } = this;
    const size = (): number => Number(scanner.need(/\d+|\*/y, "a size"));
    const shape: number[] = [];
    let strides: number[] | undefined;
    scanner.expect("(");
    scanner.listUntil(")", () => {
      if (scanner.take("strides=[")) strides = scanner.listUntil("]", size);
      else if (!scanner.match(/(requires_grad|device)=[\w:]+/y)) shape.push(size());
    });
    return shape.some(Number.isNaN) ? TENSOR : { kind: "Tensor", dtype, shape, strides };
  }
}
