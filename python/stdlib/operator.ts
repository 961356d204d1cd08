import type { NativeModule } from "../objects/module";
import { contains, delItem, getItem, setItem } from "../protocols/containers";
import { asInt, truthy } from "../protocols/conversions";
import { type BoundBody, defineFunctions, nativeFunction } from "../protocols/natives";
import { binary, BINARY_METHODS, compare, inPlace, RELATIONS, unary } from "../protocols/operators";
import type { BinaryOperator } from "../syntax/tree";

const BINARY: readonly BinaryOperator[] = [
  "+",
  "-",
  "*",
  "@",
  "/",
  "//",
  "%",
  "**",
  "<<",
  ">>",
  "&",
  "|",
  "^",
];

export const operator: NativeModule = (module) => {
  const define = (special: string, body: BoundBody): void => {
    const name = special.slice(2, -2).replace(/^(and|or)$/, "$1_");
    const fn = nativeFunction(`${name}(a, b)`, body);
    module.set(name, fn);
    module.set(special, fn);
  };
  for (const op of BINARY) {
    define(BINARY_METHODS[op].forward, (a, b) => binary(op, a, b));
    define(BINARY_METHODS[op].inPlace, (a, b) => inPlace(op, a, b));
  }
  for (const op of ["==", "!=", "<", "<=", ">", ">="] as const)
    define(RELATIONS[op].forward, (a, b) => compare(op, a, b));
  defineFunctions(module, {
    "neg(a)": (a) => unary("-", a),
    "pos(a)": (a) => unary("+", a),
    "invert(a)": (a) => unary("~", a),
    "not_(a)": (a) => unary("not", a),
    "truth(a)": truthy,
    "index(a)": asInt,
    "is_(a, b)": (a, b) => compare("is", a, b),
    "is_not(a, b)": (a, b) => compare("is not", a, b),
    "concat(a, b)": (a, b) => binary("+", a, b),
    "contains(a, b)": contains,
    "getitem(a, b)": getItem,
    "setitem(a, b, c)": setItem,
    "delitem(a, b)": delItem,
  });
};
