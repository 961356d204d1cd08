// What a pickle says, as inert data. A call is recorded and never made.

export type Pickled =
  | null
  | boolean
  | bigint
  | number
  | string
  | Uint8Array
  | Pickled[]
  | PickledTuple
  | PickledDict
  | PickledGlobal
  | PickledCall
  | PersistentId;

export class PickledTuple {
  constructor(readonly items: readonly Pickled[]) {}
}

export class PickledDict {
  constructor(readonly entries: (readonly [Pickled, Pickled])[] = []) {}
}

/** A class or function, by name. */
export class PickledGlobal {
  constructor(
    readonly module: string,
    readonly name: string,
  ) {}

  get qualifiedName(): string {
    return `${this.module}.${this.name}`;
  }
}

/** `callee(*args)`, or with `isNew` a bare instance of `callee`; then the items and the state that it is given. */
export class PickledCall {
  readonly entries: (readonly [Pickled, Pickled])[] = [];
  readonly appended: Pickled[] = [];
  state: Pickled | undefined;

  constructor(
    readonly callee: Pickled,
    /** A tuple, except that TorchScript writes an enum member's bare value here. */
    readonly args: Pickled,
    readonly isNew = false,
  ) {}
}

/** A reference to something outside the pickle. PyTorch uses it for storages. */
export class PersistentId {
  constructor(readonly id: Pickled) {}
}

export const tuple = (...items: Pickled[]): PickledTuple => new PickledTuple(items);

export const OPCODES = {
  MARK: 0x28,
  EMPTY_TUPLE: 0x29,
  STOP: 0x2e,
  POP: 0x30,
  POP_MARK: 0x31,
  BINBYTES: 0x42,
  SHORT_BINBYTES: 0x43,
  BINFLOAT: 0x47,
  BININT: 0x4a,
  BININT1: 0x4b,
  BININT2: 0x4d,
  NONE: 0x4e,
  BINPERSID: 0x51,
  REDUCE: 0x52,
  BINSTRING: 0x54,
  SHORT_BINSTRING: 0x55,
  BINUNICODE: 0x58,
  EMPTY_LIST: 0x5d,
  APPEND: 0x61,
  BUILD: 0x62,
  GLOBAL: 0x63,
  APPENDS: 0x65,
  BINGET: 0x68,
  LONG_BINGET: 0x6a,
  BINPUT: 0x71,
  LONG_BINPUT: 0x72,
  SETITEM: 0x73,
  TUPLE: 0x74,
  SETITEMS: 0x75,
  EMPTY_DICT: 0x7d,
  PROTO: 0x80,
  NEWOBJ: 0x81,
  TUPLE1: 0x85,
  TUPLE2: 0x86,
  TUPLE3: 0x87,
  NEWTRUE: 0x88,
  NEWFALSE: 0x89,
  LONG1: 0x8a,
  SHORT_BINUNICODE: 0x8c,
  EMPTY_SET: 0x8f,
  ADDITEMS: 0x90,
  STACK_GLOBAL: 0x93,
  MEMOIZE: 0x94,
  FRAME: 0x95,
} as const;
