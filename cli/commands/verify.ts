import { PERFORMERS } from "#runtime/session/perform";
import type { FormReport, VerifyResult } from "#runtime/verify/report";
import { EventPrinter } from "../events";
import { EXIT } from "../failure";
import type { ModelOptions } from "../options";
import { modelRequest } from "../requests";
import { painterFor, printable, shortPath, table } from "../terminal";
import { waysNamed } from "../ways";

interface VerifyOptions extends ModelOptions {
  readonly compare?: string;
  readonly seed?: number;
  readonly threads?: number;
  readonly format: "text" | "json";
}

export async function verify(argument: string, options: VerifyOptions): Promise<void> {
  const { seed, threads } = options;
  const request = { ...modelRequest(argument, options), ways: waysNamed(options.compare), seed, threads };
  const result = await new EventPrinter(true).watch((emit) => PERFORMERS.verify(request, emit));
  process.stdout.write(
    options.format === "json" ? `${JSON.stringify(result, null, 2)}\n` : formatText(result),
  );
  process.exitCode = result.passed ? EXIT.success : EXIT.programFault;
}

function detailsOf(
  { form, status, detail, trial, firstNode, minify }: FormReport,
  trials: readonly string[],
): string[] {
  if (!detail) return [];
  if (status === "skipped") return [`${form}: ${detail}`];
  const { kind, modulePath, source } = firstNode ?? {};
  const node = [
    kind,
    modulePath && `in ${modulePath}`,
    source && `at ${shortPath(source.path)}:${source.line}`,
  ];
  const flags =
    minify && `--compare ${minify.ways.join(",")}${minify.trial > 0 ? ` --trial ${minify.trial}` : ""}`;
  return [
    `${form}: ${detail}`,
    ...(trial === undefined
      ? []
      : [`  inputs: ${trials[trial] || "none"} (${trial === 0 ? "as given" : "generated"})`]),
    ...(firstNode ? [`  first node: ${node.filter(Boolean).join(" ")}`] : []),
    ...(flags ? [`  to shrink it: sconce minify with the same arguments and ${flags}`] : []),
  ];
}

function formatText({ name, reference, trials, forms, passed }: VerifyResult): string {
  const rows = forms.map(({ form, status, largestError: error }) => [
    form,
    status,
    error === undefined ? "" : error === 0 ? "0" : error.toExponential(1),
  ]);
  const details = forms.flatMap((form) => detailsOf(form, trials));
  const verdict = passed ? `${name} agrees with its ${reference} form.` : `${name} does not verify.`;
  const sections = [
    printable(
      `Inputs:\n${[...new Set(trials)].map((one) => `  ${one || "none"}${timesOf(one, trials)}\n`).join("")}`,
    ),
    table([["Form", "Verdict", "Largest error"], ...rows], [2]),
    ...(details.length > 0 ? [printable(`${details.join("\n")}\n`)] : []),
    `${painterFor(process.stdout)(passed ? "green" : "red", printable(verdict))}\n`,
  ];
  return sections.join("\n");
}

function timesOf(trial: string, trials: readonly string[]): string {
  const { length } = trials.filter((one) => one === trial);
  return length > 1 ? `, with ${length} sets of values` : "";
}
