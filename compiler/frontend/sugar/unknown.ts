import type { Span } from "#python/source";
import { Rejection } from "../../diagnostics/diagnostic";
import type { Value } from "../../ir/graph";
import type { Builder } from "../builder";
import { Sugared } from "./sugared";

/** Every use of it gives up in silence. */
class Silent extends Sugared {
  describe(): string {
    return "an unknown value";
  }

  override asValue(builder: Builder, span: Span): Value {
    return builder.errorValue(span);
  }

  protected override refuse(): Rejection {
    return new Rejection();
  }
}

/** Stands for something whose fault, or whose being unknown, is already on record. */
export const SILENT: Sugared = new Silent();

/** Records that the verdict is open, and gives a value that silences whatever depends on it. */
export function unknownValue(builder: Builder, span: Span, reason: string): Sugared {
  builder.findings.undecided(span, reason);
  return SILENT;
}
