import { importModule } from "../imports/importer";
import type { PyClass } from "../objects/core";
import { PyTuple } from "../objects/data";
import { exceptionClass, type ExceptionName } from "../objects/errors";
import { callStack, isSandbox, userSpan } from "../objects/machine";
import type { NativeModule } from "../objects/module";
import { callMethod } from "../protocols/calls";
import { asIndex } from "../protocols/conversions";
import { defineFunctions } from "../protocols/natives";
import { placeOf, type Span } from "../source";

/** Issues a Python warning at `span`, by default the user's line that is running. A check shows none. */
export function warn(
  message: string,
  category: ExceptionName | PyClass = "UserWarning",
  span: Span | undefined = userSpan(),
): void {
  if (isSandbox()) return;
  const { path, line } = span ? placeOf(span) : { path: "sys", line: 1 };
  const cls = typeof category === "string" ? exceptionClass(category) : category;
  const module = callStack().find((frame) => frame.at.file === span?.file)?.module.name ?? null;
  callMethod(importModule("warnings"), "_issue", [
    message,
    cls,
    path,
    BigInt(line),
    module,
    span?.file.lineText(line - 1) ?? null,
  ]);
}

export const warnings: NativeModule = (module) =>
  defineFunctions(module, {
    // Levels are counted in the user's frames, since Sconce's own sources are not laid out as the originals are.
    "_caller(level)"(level) {
      const frames = callStack().filter((frame) => !frame.at.file.isBuiltIn);
      const skipped = callStack()[1]?.at.file.isBuiltIn ? 0 : Math.max(0, asIndex(level) - 1);
      const frame = frames.at(Math.min(skipped, frames.length - 1));
      if (!frame) return new PyTuple(["sys", 1n, null, null]);
      const { path, line } = placeOf(frame.at);
      return new PyTuple([path, BigInt(line), frame.module.name, frame.at.file.lineText(line - 1)]);
    },
  });
