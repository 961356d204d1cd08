import type { ClassType, EnumType, NamedFields } from "../types/types";
import type { Tensor } from "./tensor";

/**
 * A TorchScript value. As in the Python evaluator, `int` is a bigint, `float` a number and None is null.
 * A list is an array and a dict is a Map. Dtypes, layouts and memory formats are ints.
 */
export type ScriptValue =
  | null
  | boolean
  | bigint
  | number
  | string
  | Complex
  | Tensor
  | Device
  | ScriptValue[]
  | ScriptDict
  | ScriptTuple
  | ScriptObject
  | EnumValue
  | OpaqueValue;

export type ScriptDict = Map<ScriptValue, ScriptValue>;

export type Scalar = boolean | bigint | number | Complex;

export class Complex {
  constructor(
    readonly real: number,
    readonly imag: number,
  ) {}
}

export class Device {
  constructor(
    readonly type: string,
    readonly index: number | null = null,
  ) {}

  /** From `cuda:0`. It takes any type. */
  static named(text: string): Device {
    const [type, index] = text.split(":");
    return new Device(type, index === undefined ? null : Number(index));
  }

  toString(): string {
    return this.index === null ? this.type : `${this.type}:${this.index}`;
  }
}

export const CPU = new Device("cpu");

export class ScriptTuple {
  constructor(
    readonly items: readonly ScriptValue[],
    readonly named?: NamedFields,
  ) {}
}

/** An instance of a script class, or a module. */
export class ScriptObject {
  constructor(
    readonly type: ClassType,
    readonly attributes = new Map<string, ScriptValue>(),
  ) {}
}

export class EnumValue {
  constructor(
    readonly type: EnumType,
    readonly name: string,
    readonly value: bigint | number | string,
  ) {}
}

/** The base of values that only their own operators look into: futures, generators, packed weights. */
export abstract class OpaqueValue {
  abstract readonly typeName: string;
}
