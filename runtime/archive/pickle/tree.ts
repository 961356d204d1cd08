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
