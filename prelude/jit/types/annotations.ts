// Evaluated annotations, such as the object `Optional[int]`, as TorchScript types.
import {
  ANY,
  BOOL,
  COMPLEX,
  DEVICE,
  dictOf,
  FLOAT,
  INT,
  listOf,
  NONE,
  SCALAR,
  STR,
  TENSOR,
  tupleOf,
  type Type,
} from "#compiler/types/types";
import { unionOf } from "#compiler/types/relations";
import { PyAlias, PyClass, PySpecialForm, PyTuple, type PyValue, Unknown } from "#python/api";
import { isTensorClass } from "../torch-values";
import { type Site, undecided } from "../site";
import { dottedName, typeOfClass } from "./classes";

const PLAIN_CLASSES: ReadonlyMap<string, Type> = new Map<string, Type>([
  ["builtins.int", INT],
  ["builtins.float", FLOAT],
  ["builtins.complex", COMPLEX],
  ["builtins.bool", BOOL],
  ["builtins.str", STR],
  ["builtins.NoneType", NONE],
  ["numbers.Number", SCALAR],
  ["torch.device", DEVICE],
  ["torch.dtype", INT],
  ["torch.qscheme", INT],
  ["torch.SymInt", INT],
  ["torch.SymFloat", FLOAT],
  ["torch.Generator", { kind: "Generator" }],
  ["torch._C.Generator", { kind: "Generator" }],
  ["torch.Stream", { kind: "Stream" }],
]);

const GENERIC_CLASSES: ReadonlyMap<string, string> = new Map([
  ["builtins.list", "List"],
  ["builtins.dict", "Dict"],
  ["builtins.tuple", "Tuple"],
  ["torch.jit._async.Future", "Future"],
  ["torch.jit._async._Await", "Await"],
]);

const GENERICS: Readonly<Record<string, (inner: readonly Type[]) => Type | undefined>> = {
  List: (inner) => (inner.length === 1 ? listOf(inner[0]) : undefined),
  Dict: (inner) => (inner.length === 2 ? dictOf(inner[0], inner[1]) : undefined),
  Tuple: tupleOf,
  Union: unionOf,
  Future: ([element]) => ({ kind: "Future", element }),
  Await: ([element]) => ({ kind: "Await", element }),
};

/** TorchScript's name for something that takes types in brackets: `List` for `typing.List` and for `list`. */
export function genericNameOf(value: PyValue): string | undefined {
  if (value instanceof PyAlias) return value.args?.length ? undefined : genericNameOf(value.origin);
  if (value instanceof PySpecialForm)
    return ["Optional", "Union"].includes(value.name) ? value.name : undefined;
  return value instanceof PyClass ? GENERIC_CLASSES.get(dottedName(value)) : undefined;
}

/** Undefined where TorchScript has no such type. A class is compiled on the way. */
export function typeOfAnnotation(value: PyValue, site: Site): Type | undefined {
  if (value instanceof Unknown) throw undecided(site, value);
  if (value === null) return NONE;
  if (value instanceof PySpecialForm) return value.name === "Any" ? ANY : undefined;
  if (value instanceof PyAlias) return typeOfAlias(value, site);
  if (!(value instanceof PyClass) || genericNameOf(value) !== undefined) return undefined;
  if (isTensorClass(value)) return TENSOR;
  return PLAIN_CLASSES.get(dottedName(value)) ?? typeOfClass(value, site);
}

function typeOfAlias({ origin, args = [] }: PyAlias, site: Site): Type | undefined {
  const make = GENERICS[genericNameOf(origin) ?? ""];
  if (!make || args.length === 0) return undefined;
  const inner = args.filter((arg) => !isEmptyTuple(arg)).map((arg) => typeOfAnnotation(arg, site));
  return inner.every((type) => type !== undefined) ? make(inner) : undefined;
}

const isEmptyTuple = (value: PyValue): boolean => value instanceof PyTuple && value.items.length === 0;

export function isFinal(annotation: PyValue): boolean {
  const form = annotation instanceof PyAlias ? annotation.origin : annotation;
  return form instanceof PySpecialForm && form.name === "Final";
}
