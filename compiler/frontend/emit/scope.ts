import type { Span } from "#python/source";
import type { Rejection } from "../../diagnostics/diagnostic";
import type { Type } from "../../types/types";
import type { Sugared } from "../sugar/sugared";

/** A local that holds a run-time value. */
export interface Variable {
  readonly type: Type;
  /** Where it was last assigned. */
  readonly span: Span;
  /** That was a plain `name = value`, to which a fix may add an annotation. */
  readonly canAnnotate?: boolean;
}

/** The locals of one block. A name may also stand for a function or a module, which exist only while compiling. */
export class Scope {
  readonly variables = new Map<string, Variable>();
  readonly aliases = new Map<string, Sugared>();
  /** Every path through the block has returned or raised. */
  exits = false;

  constructor(readonly parent?: Scope) {}

  find(name: string): Variable | Sugared | undefined {
    // As in PyTorch, an alias hides a variable of the same block, even one that is assigned later.
    return this.aliases.get(name) ?? this.variables.get(name) ?? this.parent?.find(name);
  }

  findVariable(name: string): Variable | undefined {
    const found = this.find(name);
    return found && isVariable(found) ? found : undefined;
  }

  names(): string[] {
    return [...this.variables.keys(), ...this.aliases.keys(), ...(this.parent?.names() ?? [])];
  }
}

export function isVariable(binding: Variable | Sugared): binding is Variable {
  return !("describe" in binding);
}

/** Why a name that was assigned somewhere is out of reach. It is only a fault if the name is read. */
export type Loss = (use: Span) => Rejection;
