import { type CodeLens, Range } from "vscode-languageserver";
import type { CompiledReport, TargetReport } from "#analysis/report";
import { type Action, ACTIONS, LENSES, type ModelId } from "./protocol";

function lenses(
  model: ModelId,
  line: number,
  actions: readonly Action[],
  note: string | undefined,
): CodeLens[] {
  const range = Range.create(line - 1, 0, line - 1, 0);
  const commands = actions
    .map((action) => LENSES[action])
    .flatMap(({ title, command, isForFailures }) =>
      isForFailures ? [] : { title, command, arguments: [model] },
    );
  // A lens with an empty command is plain text.
  return [...commands, ...(note ? [{ title: note, command: "" }] : [])].map((command) => ({
    range,
    command,
  }));
}

/** `lastResult` is a few words on the target's last job. */
export function lensesOf(uri: string, target: TargetReport, lastResult: string | undefined): CodeLens[] {
  const { name, line, kind, status, reason } = target;
  const note = status === "unknown" ? `Not fully checked${reason ? `: ${reason}` : ""}` : lastResult;
  return lenses({ uri, target: { name, line } }, line, kind === "class" ? [] : ACTIONS, note);
}

export function compiledLenses(
  uri: string,
  { name, line }: CompiledReport,
  lastResult: string | undefined,
): CodeLens[] {
  return lenses({ uri, target: { name, line }, isCompiled: true }, line, ["explain"], lastResult);
}
