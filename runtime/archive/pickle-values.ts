// Values as pickles, for Python's `torch.load` or for libtorch, which also wants the type of each container.
import { runtimeTypeOf } from "#compiler/builtins/instance";
import { UnsupportedError } from "#compiler/operators/dispatcher";
import { formatType } from "#compiler/types/format";
import { unionMembers } from "#compiler/types/relations";
import type { ClassType, EnumType, Type } from "#compiler/types/types";
import { valueHasType } from "#compiler/types/value-types";
import { Tensor } from "#compiler/values/tensor";
import {
  Complex,
  Device,
  EnumValue,
  OpaqueValue,
  type ScriptDict,
  ScriptObject,
  ScriptTuple,
  type ScriptValue,
} from "#compiler/values/values";
import type { Records } from "./container";
import { type Pickled, PickledCall, PickledDict, PickledGlobal, PickledTuple, tuple } from "./pickle/tree";
import { writePickle } from "./pickle/writer";
import { TensorPickler } from "./tensors";

/** What only an archive can hold, since it has the code for it. */
export interface ScriptClasses {
  nameOf(type: ClassType | EnumType): string;
  annotationOf(type: Type): string;
  /** What `__getstate__` gives, for a class that has one. */
  stateOf(object: ScriptObject): { value: ScriptValue; type: Type } | undefined;
}

const SPECIALISED_LISTS: Partial<Record<Type["kind"], string>> = {
  int: "build_intlist",
  float: "build_doublelist",
  bool: "build_boollist",
  Tensor: "build_tensorlist",
};

const call = (module: string, name: string, ...args: Pickled[]): Pickled =>
  new PickledCall(new PickledGlobal(module, name), tuple(...args));

/** `name.pkl` and the storages under `name/`, which the pickles of `companions` share. */
export function pickleRecords(
  name: string,
  value: ScriptValue,
  classes?: ScriptClasses,
  {
    companions = {},
    tensors = new TensorPickler(classes ? "libtorch" : "python"),
  }: { readonly companions?: Readonly<Record<string, ScriptValue>>; readonly tensors?: TensorPickler } = {},
): Records {
  const pickler = new ValuePickler(classes, tensors);
  const pickles = Object.entries({ [name]: value, ...companions }).map(
    ([record, contents]) => [`${record}.pkl`, writePickle(pickler.pickle(contents))] as const,
  );
  return [...pickles, ...tensors.storages.map(({ bytes }, key) => [`${name}/${key}`, bytes] as const)];
}

/** An attribute that holds a function is known from its type, and is not saved. */
export function savedAttributes({ attributes }: ClassType): [name: string, type: Type][] {
  return [...attributes].flatMap(([name, { type }]) => (type.kind === "Function" ? [] : [[name, type]]));
}

class ValuePickler {
  private readonly pickled = new Map<ScriptValue, Pickled | undefined>();

  constructor(
    private readonly classes: ScriptClasses | undefined,
    private readonly tensors: TensorPickler,
  ) {}

  pickle(value: ScriptValue, type?: Type): Pickled {
    if (value === null || typeof value !== "object") return value;
    const known = this.pickled.get(value);
    if (known !== undefined) return known;
    if (this.pickled.has(value)) throw new UnsupportedError("saving a value that contains itself");
    this.pickled.set(value, undefined);
    const pickled = this.convert(value, type);
    this.pickled.set(value, pickled);
    return pickled;
  }

  private convert(value: ScriptValue & object, declared: Type | undefined): Pickled {
    if (value instanceof Tensor) return this.tensors.pickle(value);
    if (value instanceof Complex) return call("builtins", "complex", value.real, value.imag);
    if (value instanceof Device) return call("torch", "device", value.toString());
    if (value instanceof OpaqueValue) throw new UnsupportedError(`saving a ${value.typeName}`);
    if (value instanceof ScriptObject || value instanceof EnumValue) return this.instance(value);
    const type = this.classes && exactType(value, declared);
    if (value instanceof ScriptTuple) {
      const elements = type?.kind === "Tuple" ? type.elements : [];
      return new PickledTuple(value.items.map((item, index) => this.pickle(item, elements[index])));
    }
    return Array.isArray(value) ? this.list(value, type) : this.dict(value, type);
  }

  private list(list: ScriptValue[], type: Type | undefined): Pickled {
    const element = type?.kind === "List" ? type.element : undefined;
    const items = list.map((item) => this.pickle(item, element));
    const builder = element && SPECIALISED_LISTS[element.kind];
    return builder ? call("torch.jit._pickle", builder, items) : this.tagged(items, type);
  }

  private dict(dict: ScriptDict, type: Type | undefined): Pickled {
    const valueType = type?.kind === "Dict" ? type.value : undefined;
    return this.tagged(
      new PickledDict(Array.from(dict, ([key, item]) => [this.pickle(key), this.pickle(item, valueType)])),
      type,
    );
  }

  private tagged(container: Pickled, type: Type | undefined): Pickled {
    if (!type || !this.classes) return container;
    return call("torch.jit._pickle", "restore_type_tag", container, this.classes.annotationOf(type));
  }

  private instance(value: ScriptObject | EnumValue): Pickled {
    if (!this.classes)
      throw new UnsupportedError(`saving a ${formatType(value.type)} where torch.load would read it`);
    const name = this.classes.nameOf(value.type);
    const dot = name.lastIndexOf(".");
    const global = new PickledGlobal(name.slice(0, dot), name.slice(dot + 1));
    if (value instanceof EnumValue) return new PickledCall(global, value.value);
    const object = new PickledCall(global, tuple(), true);
    const state = this.classes.stateOf(value);
    object.state = state
      ? this.pickle(state.value, state.type)
      : new PickledDict(
          savedAttributes(value.type).map(([key, type]) => [
            key,
            this.pickle(value.attributes.get(key) ?? null, type),
          ]),
        );
    return object;
  }
}

/** The member of a union, or the type behind `Any`, that a container has. */
function exactType(value: ScriptValue, declared: Type | undefined): Type {
  const members = declared
    ? unionMembers(declared).filter(({ kind }) => kind !== "Any" && kind !== "None")
    : [];
  return (
    (members.length === 1 ? members[0] : members.find((member) => valueHasType(value, member))) ??
    runtimeTypeOf(value)
  );
}
