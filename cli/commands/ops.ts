import { graphSupport, type OperatorSupport, registrySupport, WAYS } from "#runtime/executor/support";
import { stagedGraph } from "#runtime/session/perform";
import { EventPrinter } from "../events";
import { EXIT } from "../failure";
import type { ModelOptions } from "../options";
import { modelRequest } from "../requests";
import { printable, table } from "../terminal";

interface OpsOptions extends ModelOptions {
  readonly format: "text" | "json";
}

export async function ops(argument: string | undefined, options: OpsOptions): Promise<void> {
  const operators = argument === undefined ? registrySupport() : await modelSupport(argument, options);
  process.stdout.write(
    options.format === "json" ? `${JSON.stringify({ operators }, null, 2)}\n` : formatSupport(operators),
  );
  if (argument !== undefined && operators.some(({ way }) => way === "missing"))
    process.exitCode = EXIT.programFault;
}

async function modelSupport(argument: string, options: ModelOptions): Promise<OperatorSupport[]> {
  const request = { ...modelRequest(argument, options), stage: "optimized" } as const;
  const { graph } = await new EventPrinter(true).watch((emit) => stagedGraph(request, emit));
  return graphSupport(graph, request.inputs !== undefined);
}

function formatSupport(operators: readonly OperatorSupport[]): string {
  if (operators.length === 0) return "The model uses no operators.\n";
  const rows = operators.map(({ name, way, count, missingOverloads }) => [
    printable(name),
    way,
    count === undefined ? (missingOverloads ? `except ${missingOverloads.join(", ")}` : "") : `× ${count}`,
  ]);
  const totals = WAYS.flatMap((way) => {
    const { length } = operators.filter((operator) => operator.way === way);
    return length > 0 ? [`${length} ${way}`] : [];
  });
  return `${table(rows)}\n${totals.join(", ")}\n`;
}
