/** Objects, dicts and classes: the three kinds of value that are defined in terms of each other. */
import type { ClassDef } from "../syntax/tree";
import type { Frame } from "./frame";
import { logWrite, type Restorable, time } from "./journal";

/** None, bool, int, float and str are JavaScript primitives. */
export type PyValue = null | boolean | bigint | number | string | PyObject;
export type Kwargs = Map<string, PyValue>;

export class PyObject {
  declare cls: PyClass;
  /** The instance's attributes, made on the first write. */
  declare dict: PyDict | undefined;
  declare readonly born: number;

  // The fields are assigned, not initialised: V8 defines class fields slowly in a base of many classes.
  constructor(cls: PyClass) {
    this.cls = cls;
    this.dict = undefined;
    this.born = time.now;
  }

  ownDict(): PyDict {
    return (this.dict ??= Object.assign(new PyDict(), { born: this.born }));
  }
}

/** How a dict treats objects as keys. It runs Python code, so the layer above supplies it. */
export interface KeyProtocol {
  /** A value that a `Map` compares as Python would compare `key`, if there is one. */
  canonical(key: PyObject): PyValue | undefined;
  hash(key: PyValue): bigint;
  equals(left: PyValue, right: PyValue): boolean;
}

export class PyDict extends PyObject implements Restorable {
  static keyProtocol: KeyProtocol;

  /** Keyed by slot: the one value that stands for all equal keys. A string is its own slot. */
  declare readonly slots: Map<PyValue, PyValue>;
  /** The keys that are not their own slot, such as `1.0` for `1`. */
  declare private aliases: Map<PyValue, PyValue> | undefined;
  declare private buckets: Map<bigint, PyValue[]> | undefined;

  constructor(cls = dictClass) {
    super(cls);
    this.slots = new Map();
    this.aliases = undefined;
    this.buckets = undefined;
  }

  static from(entries: Iterable<readonly [PyValue, PyValue]>, cls = dictClass): PyDict {
    const dict = new PyDict(cls);
    for (const entry of entries) dict.set(entry[0], entry[1]);
    return dict;
  }

  get size(): number {
    return this.slots.size;
  }

  get(key: PyValue): PyValue | undefined {
    return this.slots.get(typeof key === "string" ? key : this.slotOf(key, false));
  }

  has(key: PyValue): boolean {
    return this.get(key) !== undefined;
  }

  set(key: PyValue, value: PyValue): void {
    const slot = typeof key === "string" ? key : this.slotOf(key, true);
    if (this.born < time.fence) logWrite(this, slot);
    if (slot !== key && !this.slots.has(slot)) (this.aliases ??= new Map()).set(slot, key);
    this.slots.set(slot, value);
  }

  delete(key: PyValue): boolean {
    const slot = this.slotOf(key, false);
    if (!this.slots.has(slot)) return false;
    if (this.born < time.fence) logWrite(this, slot);
    this.poke(slot, undefined);
    return true;
  }

  clear(): void {
    for (const key of this.keys()) this.delete(key);
  }

  keyAt(slot: PyValue): PyValue {
    return this.aliases?.get(slot) ?? slot;
  }

  keys(): PyValue[] {
    const slots = [...this.slots.keys()];
    return this.aliases ? slots.map((slot) => this.keyAt(slot)) : slots;
  }

  values(): PyValue[] {
    return [...this.slots.values()];
  }

  entries(): [PyValue, PyValue][] {
    const entries = [...this.slots];
    return this.aliases ? entries.map(([slot, value]) => [this.keyAt(slot), value]) : entries;
  }

  peek(slot: PyValue): PyValue | undefined {
    return this.slots.get(slot);
  }

  poke(slot: PyValue, value: PyValue | undefined): void {
    const isHashed =
      this.buckets && slot instanceof PyObject && PyDict.keyProtocol.canonical(slot) === undefined;
    if (value !== undefined) return void this.slots.set(isHashed ? this.slotOf(slot, true) : slot, value);
    this.slots.delete(slot);
    this.aliases?.delete(slot);
    if (!isHashed) return;
    const hash = PyDict.keyProtocol.hash(slot);
    const others = this.buckets?.get(hash)?.filter((other) => other !== slot) ?? [];
    if (others.length > 0) this.buckets?.set(hash, others);
    else this.buckets?.delete(hash);
  }

  private slotOf(key: PyValue, adds: boolean): PyValue {
    if (typeof key === "boolean" || (typeof key === "number" && Number.isInteger(key))) return BigInt(key);
    if (!(key instanceof PyObject)) return key;
    const protocol = PyDict.keyProtocol;
    const canonical = protocol.canonical(key);
    if (canonical !== undefined) return canonical === key ? key : this.slotOf(canonical, adds);
    const hash = protocol.hash(key);
    const bucket = this.buckets?.get(hash) ?? [];
    const found = bucket.find((other) => other === key || protocol.equals(other, key));
    if (found === undefined && adds) (this.buckets ??= new Map()).set(hash, [...bucket, key]);
    return found ?? key;
  }
}

/** Raised whenever a cached look-up along some MRO may be stale. */
let classesVersion = 0;

export function forgetClassLookups(): void {
  classesVersion++;
}

export class PyClass extends PyObject {
  declare dict: PyDict;
  qualifiedName: string;
  readonly mro: readonly PyClass[];
  /** For a class written in Python: its statement, and the frame that ran its body. */
  node: ClassDef | undefined;
  body: Frame | undefined;
  /** The only attributes that instances take. Absent where they take any. */
  allowedAttributes: ReadonlySet<string> | undefined;
  /** Supplies class attributes on first use. */
  missing: ((name: string) => PyValue | undefined) | undefined;
  /** Takes the place of `__new__` and `__init__` when this very class is called. */
  build: ((cls: PyClass, args: PyValue[], kwargs: Kwargs | undefined) => PyValue) | undefined;
  /** Direct subclasses, as keys. Kept for classes written in Python. */
  subclasses: PyDict | undefined;
  private hasSubclasses = false;
  private readonly lookups = new Map<string, PyValue | undefined>();
  private lookupsVersion = classesVersion;

  /** `inherited` is the MRO after this class, and may be left out with one base. */
  constructor(
    public name: string,
    readonly bases: readonly PyClass[],
    metaclass: PyClass = typeClass,
    inherited: readonly PyClass[] = bases[0]?.mro ?? [],
  ) {
    super(metaclass);
    this.dict = new PyDict();
    this.qualifiedName = name;
    this.mro = [this, ...inherited];
    for (const base of bases) base.hasSubclasses = true;
  }

  get moduleName(): string {
    const name = this.dict.get("__module__");
    return typeof name === "string" ? name : "builtins";
  }

  /** The attribute as stored along the MRO, with no descriptor applied. */
  lookup(name: string): PyValue | undefined {
    if (this.lookupsVersion !== classesVersion) {
      this.lookups.clear();
      this.lookupsVersion = classesVersion;
    }
    let value = this.lookups.get(name);
    if (value !== undefined || this.lookups.has(name)) return value;
    for (let index = 0; value === undefined && index < this.mro.length; index++)
      value = this.mro[index].own(name);
    this.lookups.set(name, value);
    return value;
  }

  /** The attribute that this very class defines. */
  own(name: string): PyValue | undefined {
    const value = this.dict.slots.get(name);
    if (value !== undefined || !this.missing) return value;
    const supplied = this.missing(name);
    if (supplied !== undefined) this.dict.poke(name, supplied);
    return supplied;
  }

  /** Sets a class attribute, or with `undefined` deletes it. */
  define(name: string, value: PyValue | undefined): void {
    if (value === undefined) this.dict.delete(name);
    else this.dict.set(name, value);
    if (this.hasSubclasses) classesVersion++;
    else this.lookups.delete(name);
  }

  isSubclassOf(other: PyClass): boolean {
    return this.mro.includes(other);
  }

  /** A name as the class statement saw it. */
  resolve(name: string): PyValue | undefined {
    return this.body?.parent?.resolve(name);
  }
}

/** A class of the language itself: its instances take no attributes. `builtins` gives it its methods. */
export function coreClass(name: string, base: PyClass | null = objectClass): PyClass {
  const cls = new PyClass(name, base ? [base] : []);
  cls.allowedAttributes = new Set();
  return cls;
}

// The first three classes are made while the classes of their parts do not exist yet, and are then mended.
/* eslint-disable prefer-const */
export let typeClass!: PyClass;
export let dictClass!: PyClass;
/* eslint-enable prefer-const */
export const objectClass: PyClass = coreClass("object", null);
[typeClass, dictClass] = [new PyClass("type", [objectClass]), coreClass("dict")];
for (const cls of [objectClass, typeClass, dictClass]) {
  cls.cls = typeClass;
  cls.dict.cls = dictClass;
}
