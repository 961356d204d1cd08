import type { Call, Expression } from "#python/syntax/tree";
import { argumentCount, unknownKeyword } from "../../diagnostics/calls";
import type { Type } from "../../types/types";
import type { Emitter } from "../emit/emitter";
import { Sugared } from "./sugared";

export type FormEmitter = (emitter: Emitter, call: Call, hint: Type | undefined) => Sugared;

/** Something callable that reads the syntax of its call, because its arguments are not all values. */
export class SpecialForm extends Sugared {
  constructor(
    readonly name: string,
    readonly emit: FormEmitter,
  ) {
    super();
  }

  describe(): string {
    return `the builtin '${this.name}'`;
  }
}

/** The arguments of a form that takes no keywords. */
export function positionalArguments(
  name: string,
  call: Call,
  least: number,
  most = least,
): readonly Expression[] {
  const [keyword] = call.keywords;
  if (keyword) throw unknownKeyword.error(keyword, { callee: { name }, name: keyword.name ?? "**" });
  const { length } = call.args;
  if (length >= least && length <= most) return call.args;
  const wanted =
    least === most ? `${least}` : most === Infinity ? `at least ${least}` : `${least} to ${most}`;
  throw argumentCount.error(call, {
    callee: { name },
    problem: `takes ${wanted} arguments, but is given ${length}`,
  });
}
