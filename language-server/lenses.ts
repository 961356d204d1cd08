import { type CodeLens, Range } from "vscode-languageserver";
import type { TargetReport } from "#analysis/report";
import { ACTIONS, LENSES, type ModelId } from "./protocol";

/** `lastResult` is a few words on the target's last run or benchmark. */
export function lensesOf(uri: string, target: TargetReport, lastResult: string | undefined): CodeLens[] {
  const { name, line, kind, status, reason } = target;
  const range = Range.create(line - 1, 0, line - 1, 0);
  const model: ModelId = { uri, target: { name, line } };
  const actions = (kind === "class" ? [] : ACTIONS)
    .map((action) => LENSES[action])
    .flatMap(({ title, command, isForFailures }) =>
      isForFailures ? [] : { title, command, arguments: [model] },
    );
  const note = status === "unknown" ? `Not fully checked${reason ? `: ${reason}` : ""}` : lastResult;
  // A lens with an empty command is plain text.
  return [...actions, ...(note ? [{ title: note, command: "" }] : [])].map((command) => ({ range, command }));
}
