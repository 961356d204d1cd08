import { type Place, placeOf } from "#python/source";
import type { Checker } from "../checker";
import { accessBefore } from "./half-typed";
import { type Cursor, TORCH_OPS } from "./members";

/** The C++ that declares a custom operator, for a cursor on the last part of `torch.ops.namespace.name`. */
export function declarationsAt(checker: Checker, { path, text, offset }: Cursor): Place[] {
  const access = accessBefore(text, offset + (/^\w*/.exec(text.slice(offset))?.[0].length ?? 0));
  const namespace = access && TORCH_OPS.exec(access.receiver)?.[1];
  if (!namespace) return [];
  return checker.cppOperators
    .around(path)
    .filter(({ name }) => name === `${namespace}::${access.member}`)
    .map(({ span }) => placeOf(span));
}
