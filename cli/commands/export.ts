import { exportModel } from "#runtime/export/export";
import type { ExportTarget } from "#runtime/export/targets";
import { EventPrinter } from "../events";
import type { ModelOptions } from "../options";
import { modelRequest } from "../requests";
import { printable } from "../terminal";

interface ExportOptions extends ModelOptions {
  readonly to: ExportTarget;
  readonly output: string;
}

export async function exportTo(argument: string, options: ExportOptions): Promise<void> {
  const request = { ...modelRequest(argument, options), target: options.to, output: options.output };
  await new EventPrinter().watch((emit) => exportModel(request, emit));
  process.stderr.write(`Wrote ${printable(options.output)}.\n`);
}
