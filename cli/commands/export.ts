import { counted } from "#python/text/words";
import type { ExportResult } from "#runtime/export/report";
import { type ExportSettings, type ExportTarget, TARGET_FACTS } from "#runtime/export/targets";
import { PERFORMERS } from "#runtime/session/perform";
import { EventPrinter } from "../events";
import { EXIT } from "../failure";
import type { ModelOptions } from "../options";
import { modelRequest } from "../requests";
import { printable, shortPath } from "../terminal";

interface ExportOptions extends ModelOptions, ExportSettings {
  readonly to: ExportTarget;
  readonly output: string;
  readonly maxError?: number;
  readonly check: boolean;
  readonly format: "text" | "json";
}

const SETTINGS = Object.values(TARGET_FACTS).flatMap(({ settings }) => settings);

export async function exportTo(argument: string, options: ExportOptions): Promise<void> {
  const { to: target, output, maxError, format } = options;
  const exportSettings = Object.fromEntries(SETTINGS.map((name) => [name, options[name]]));
  const request = {
    ...modelRequest(argument, options),
    target,
    output,
    exportSettings,
    maxError,
    skipsCheck: !options.check,
  };
  const result = await new EventPrinter(format === "json").watch((emit) => PERFORMERS.export(request, emit));
  if (result.status !== "written") process.exitCode = EXIT.programFault;
  if (format === "json") process.stdout.write(`${JSON.stringify(result, null, 2)}\n`);
  // The output may itself be stdout.
  else process.stderr.write(`${printable(linesOf(result, options).join("\n"))}\n`);
}

function linesOf(result: ExportResult, { to, output }: ExportOptions): string[] {
  if (result.status === "exists") return [`${result.path} exists.`];
  if (result.status === "refused")
    return [
      ...result.obstacles.map(({ what, reason, place }) =>
        [place && `${shortPath(place.path)}:${place.line}:${place.column}`, what, reason]
          .filter(Boolean)
          .join(": "),
      ),
      `Nothing was written: the target ${to} meets ${counted(result.obstacles.length, "obstacle")}.`,
    ];
  const { files, sections, check } = result;
  return [
    ...sections.flatMap(({ title, lines }) => [`${title}:`, ...lines.map((line) => `  ${line}`)]),
    `Wrote ${files.length > 1 ? files.map(({ path }) => shortPath(path)).join(" and ") : output}.`,
    check.message,
  ];
}
