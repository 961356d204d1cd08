import { inspectArchive } from "#runtime/archive/inspect";
import { formatDescription } from "#runtime/archive/inspect-text";
import { printable } from "../terminal";

export function inspect(archive: string, { format }: { readonly format: "text" | "json" }): void {
  const description = inspectArchive(archive, {
    notice: (message) => process.stderr.write(`${printable(message)}\n`),
  });
  const text =
    format === "json" ? JSON.stringify(description, null, 2) : printable(formatDescription(description));
  process.stdout.write(`${text.trimEnd()}\n`);
}
