// What a repro says of itself: its opening comment, and the report for a bug tracker.
import { homedir } from "node:os";
import path from "node:path";
import { counted } from "#python/text/words";
import manifest from "../../package.json";
import { INJECTION_VARIABLE } from "../verify/injection";
import type { Repro } from "./report";

/** Those that change what PyTorch or Sconce computes. No other is read, so no secret can come along. */
const VARIABLES = [
  INJECTION_VARIABLE,
  "PYTORCH_JIT",
  "PYTORCH_TENSOREXPR",
  "ATEN_CPU_CAPABILITY",
  "ONEDNN_MAX_CPU_ISA",
  "ONEDNN_DEFAULT_FPMATH_MODE",
  "MKL_CBWR",
  "MKL_NUM_THREADS",
  "OMP_NUM_THREADS",
];
const FOLLOWS_PYTORCH = "2.13";

const withoutHome = (text: string): string => (homedir().length > 1 ? text.replaceAll(homedir(), "~") : text);

function settingsOf(repro: Repro): [string, string][] {
  const variables = VARIABLES.flatMap((name) => (process.env[name] ? `${name}=${process.env[name]}` : []));
  return Object.entries({
    Sconce: `${manifest.version}, which follows PyTorch ${FOLLOWS_PYTORCH}`,
    platform: `${process.platform} ${process.arch}, Node ${process.versions.node}`,
    ...repro.settings,
    ...(variables.length > 0 && { environment: variables.join(" ") }),
  });
}

export function withHeading(repro: Repro): string {
  const lines = [
    // Python reads an encoding from the first two lines, so those hold none of the user's text.
    `Shrunk by sconce minify.`,
    "",
    ...withoutHome(repro.failure).split(/\r\n?|\n/),
    ...(repro.culprit ? [`At fault: ${repro.culprit}.`] : []),
    "",
    ...repro.commands.map((command) => `$ ${command}`),
    ...settingsOf(repro).map(([name, value]) => `${name}: ${value}`),
  ];
  const comment = lines.map((line) => `# ${line.replace(/\p{Cc}/gu, " ")}`.trimEnd()).join("\n");
  return `${comment}\n\n${repro.files["repro.py"]}`;
}

function fenced(text: string, language = ""): string {
  const longest = Math.max(2, ...(text.match(/`+/g) ?? []).map(({ length }) => length));
  const fence = "`".repeat(longest + 1);
  return `${fence}${language}\n${text.trimEnd()}\n${fence}`;
}

const TITLES: Readonly<Record<Repro["kind"], string>> = {
  "compile error": "A model that TorchScript rejects",
  exception: "An exception at run time",
  NaN: "A NaN in the result",
  infinity: "An infinity in the result",
  "wrong result": "A wrong result",
  test: "A failing test",
};

export function reportOf(repro: Repro): string {
  const { kind, failure, culprit, places, size, stopped, remarks, files, commands } = repro;
  const code = (text: string): string => `\`${text.replace(/[`\p{Cc}]/gu, " ")}\``;
  const others = Object.keys(files).filter((name) => name !== "repro.py");
  const facts = [
    ...(culprit ? [`At fault: ${culprit}.`] : []),
    ...(places.length > 0
      ? [`In the original it is at ${code(`${path.basename(places[0].path)}:${places[0].line}`)}.`]
      : []),
    `Shrunk from ${counted(size.before, size.unit)} to ${size.after}${stopped ? ", and then stopped early" : ""}.`,
    ...remarks,
    ...(others.length > 0 ? [`The repro needs ${others.map(code).join(" and ")} beside it.`] : []),
  ];
  const sections = [
    `# ${TITLES[kind]}`,
    fenced(withoutHome(failure), "text"),
    facts.join(" "),
    "## To reproduce",
    fenced(files["repro.py"], "python"),
    ...(commands.length > 0 ? [fenced(commands.join("\n"), "sh")] : []),
    "## Versions and settings",
    settingsOf(repro)
      .map(([name, value]) => `- ${name}: ${code(value)}`)
      .join("\n"),
  ];
  return `${sections.join("\n\n")}\n`;
}
