import type { Span } from "#python/source";
import type { Graph } from "../ir/graph";
import type { Schema } from "../schemas/schema";
import type { DType } from "../values/dtype";
import type { Quantization } from "../values/tensor";
import type { ScriptValue } from "../values/values";

/** A TorchScript type. Compare types with `relations.ts`; only classes, interfaces and enums have identity. */
export type Type =
  | SimpleType
  | TensorType
  | WrapperType
  | DictType
  | TupleType
  | UnionType
  | ClassType
  | InterfaceType
  | EnumType
  | FunctionType
  | TypeVariable;

/**
 * `Scalar` is any number. `Error` is the type of a value whose fault is already reported, or that depends on
 * something unknown: it fits everywhere, so that nothing cascades. Schemas alone use the `Any…` kinds.
 */
export type SimpleKind =
  | "int"
  | "float"
  | "complex"
  | "bool"
  | "str"
  | "None"
  | "Scalar"
  | "Device"
  | "Generator"
  | "Stream"
  | "Storage"
  | "QScheme"
  | "Capsule"
  | "PyObject"
  | "Any"
  | "AnyList"
  | "AnyTuple"
  | "AnyClass"
  | "AnyEnum"
  | "Error";

export interface SimpleType {
  readonly kind: SimpleKind;
}

export interface TensorType {
  readonly kind: "Tensor";
  /** Known after shape propagation. They take no part in type checking. */
  readonly dtype?: DType;
  readonly shape?: readonly number[];
  readonly strides?: readonly number[];
  readonly quantization?: Quantization;
  /** Assumed because an annotation is missing, which messages point out. */
  readonly assumed?: boolean;
}

export interface WrapperType {
  readonly kind: "List" | "Optional" | "Future" | "Await" | "RRef";
  readonly element: Type;
}

export interface DictType {
  readonly kind: "Dict";
  readonly key: Type;
  readonly value: Type;
}

export interface TupleType {
  readonly kind: "Tuple";
  readonly elements: readonly Type[];
  readonly named?: NamedFields;
}

export interface NamedFields {
  /** Absent for the named results of an operator. */
  readonly qualifiedName?: string;
  readonly fields: readonly string[];
  readonly defaults?: ReadonlyMap<string, ScriptValue>;
}

/** Two or more members, flat and distinct. One type beside None is an `Optional` instead. */
export interface UnionType {
  readonly kind: "Union";
  readonly members: readonly Type[];
}

export interface ClassAttribute {
  readonly type: Type;
  readonly role: "attribute" | "parameter" | "buffer" | "module";
}

export interface ClassProperty {
  readonly getter: ScriptFunction;
  readonly setter?: ScriptFunction;
}

/** A script class or the type of a module. It is filled in while its source is compiled. */
export class ClassType {
  readonly kind = "Class";
  readonly attributes = new Map<string, ClassAttribute>();
  readonly constants = new Map<string, ScriptValue>();
  readonly methods = new Map<string, ScriptFunction>();
  readonly staticMethods = new Map<string, ScriptFunction>();
  readonly properties = new Map<string, ClassProperty>();
  readonly forwardPreHooks: ScriptFunction[] = [];
  readonly forwardHooks: ScriptFunction[] = [];

  constructor(
    /** As in archives: `__torch__.torch.nn.modules.linear.Linear`. */
    readonly qualifiedName: string,
    readonly isModule: boolean,
  ) {}
}

export interface InterfaceType {
  readonly kind: "Interface";
  readonly qualifiedName: string;
  readonly isModule: boolean;
  readonly methods: ReadonlyMap<string, Schema>;
}

export interface EnumType {
  readonly kind: "Enum";
  readonly qualifiedName: string;
  readonly valueType: Type;
  readonly members: ReadonlyMap<string, bigint | number | string>;
}

export interface FunctionType {
  readonly kind: "Function";
  readonly function: ScriptFunction;
}

/** The `t` of a schema such as `aten::append.t(t[] self, t el)`. */
export interface TypeVariable {
  readonly kind: "Variable";
  readonly name: string;
}

/** A compiled function or method. Reading `schema` or `graph` compiles it if that has not happened yet. */
export interface ScriptFunction {
  readonly name: string;
  readonly qualifiedName: string;
  readonly span: Span | undefined;
  /** A method's first parameter is `self`. There is exactly one result, which may be a tuple or None. */
  readonly schema: Schema;
  readonly graph: Graph;
}

export const TENSOR: TensorType = { kind: "Tensor" };
export const INT: SimpleType = { kind: "int" };
export const FLOAT: SimpleType = { kind: "float" };
export const COMPLEX: SimpleType = { kind: "complex" };
export const BOOL: SimpleType = { kind: "bool" };
export const STR: SimpleType = { kind: "str" };
export const NONE: SimpleType = { kind: "None" };
export const SCALAR: SimpleType = { kind: "Scalar" };
export const DEVICE: SimpleType = { kind: "Device" };
export const ANY: SimpleType = { kind: "Any" };
export const ERROR: SimpleType = { kind: "Error" };

export const listOf = (element: Type): WrapperType => ({ kind: "List", element });
export const dictOf = (key: Type, value: Type): DictType => ({ kind: "Dict", key, value });
export const tupleOf = (elements: readonly Type[]): TupleType => ({ kind: "Tuple", elements });
