// The `sconce` command. Each command's code is loaded only when it is called.
import { Command, CommanderError, InvalidArgumentError, Option } from "commander";
import { STAGES } from "#compiler/model";
import { EXPORT_TARGETS } from "#runtime/export/targets";
import manifest from "../package.json";
import { CommandFailure, EXIT } from "./failure";
import {
  backendOptions,
  count,
  counts,
  errorBound,
  exportOptions,
  formatOption,
  modelOptions,
  operatorsOption,
  percentage,
  repeated,
  searchPathOption,
} from "./options";
import { printable } from "./terminal";

const ENTRY = __filename;

const program = new Command("sconce")
  .description("Check, draw, run and benchmark TorchScript models, with no Python or PyTorch installed.")
  .version(manifest.version)
  .showSuggestionAfterError()
  .exitOverride();

function command(usage: string, description: string, options: readonly Option[]): Command {
  const added = program.command(usage).description(description);
  for (const option of [...options, searchPathOption()]) added.addOption(option);
  return added;
}

function wholeNumber(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError("It must be a whole number.");
  return Number(text);
}

const injectOption = (): Option =>
  new Option(
    "--inject <kind:operator>",
    "plant a compile, runtime, accuracy or nan fault, as in accuracy:relu",
  );

const faultOptions = (): Option[] => [
  ...modelOptions(),
  operatorsOption(),
  new Option("--threads <n>", "threads for the native backend").argParser(count),
  new Option("--seed <n>", "for weights, inputs and random operators (default: 0)").argParser(wholeNumber),
  injectOption(),
  formatOption("text", "json"),
];

program.hook("preAction", (_program, action) => {
  const inject: unknown = action.getOptionValue("inject");
  if (typeof inject === "string") process.env.SCONCE_INJECT = inject;
});

command("check <paths...>", "report what torch.jit.script would reject in files, folders or file.py:NAME", [
  formatOption("text", "json", "sarif", "github"),
  new Option("--ignore <code>", "leave out the warnings of this code (repeatable)").argParser(repeated),
]).action(async (paths, options) =>
  (await import("./commands/check")).check(paths, options, manifest.version),
);

command("run <model> [arguments...]", "run a Python file, or call a model (model.pt or file.py:NAME) once", [
  ...modelOptions(),
  ...backendOptions(),
  new Option("--threads <n>", "threads for the native backend").argParser(count),
  injectOption(),
]).action(async (model, argv, options) => (await import("./commands/run")).run(model, argv, options));

command("bench <model>", "time steady-state calls of a model", [
  ...modelOptions(),
  ...backendOptions(),
  new Option("--threads <n,...>", "threads for the native backend; several are each timed").argParser(counts),
  new Option("--runs <n>", "exactly this many timed calls").argParser(count),
  new Option("--batch <n,...>", "time each of these batch sizes").argParser(counts),
  new Option("--concurrency <n,...>", "also time a pool of each of these numbers of workers").argParser(
    counts,
  ),
  new Option("--unoptimised", "also time the graph as it was compiled"),
  new Option("--against <model>", "compare size, speed and result with another model's"),
  new Option("--profile", "also time each kernel"),
  new Option("--trace <file>", "write the kernels' times as a Chrome trace"),
  new Option("--baseline <file>", "exit 1 if slower than the JSON of an earlier run"),
  new Option("--tolerance <percent>", "the slowdown that --baseline allows (default: 10)").argParser(
    percentage,
  ),
  formatOption("text", "json"),
]).action(async (model, options) => (await import("./commands/bench")).bench(model, options));

command("graph <model>", "print or draw a model's graph", [
  ...modelOptions(),
  new Option("--stage <stage>", "how far the graph is optimised").choices(STAGES).default("script"),
  formatOption("text", "code", "json", "svg", "html"),
]).action(async (model, options) => (await import("./commands/graph")).graph(model, options, ENTRY));

command("inspect <archive>", "show an archive's modules, methods, attributes, tensors and operators", [
  formatOption("text", "json"),
]).action(async (archive, options) => (await import("./commands/inspect")).inspect(archive, options));

command("explain <model>", "show what torch.compile captures of a model, or of a whole Python file", [
  ...modelOptions(),
  operatorsOption(),
  new Option("--max-breaks <n>", "exit 1 if there are more graph breaks").argParser(wholeNumber),
  new Option("--verbose", "also show each graph's code, guards and kernels"),
  formatOption("text", "json"),
]).action(async (model, options) => (await import("./commands/explain")).explain(model, options));

command("export <model>", "write a model for deployment", [
  ...modelOptions(),
  operatorsOption(),
  new Option("--to <target>", "the format to write").choices(EXPORT_TARGETS).makeOptionMandatory(),
  new Option("-o, --output <file>", "the file or folder to write").makeOptionMandatory(),
  ...exportOptions(),
  new Option("--max-error <share>", "write nothing unless it runs here within this error")
    .argParser(errorBound)
    .conflicts("check"),
  new Option("--no-check", "do not run what is written"),
  formatOption("text", "json"),
]).action(async (model, options) => (await import("./commands/export")).exportTo(model, options));

command(
  "verify <model>",
  "run a model's eager, scripted, traced, optimised and saved forms against each other",
  [
    ...faultOptions(),
    new Option("--compare <way,...>", "the forms and backends to compare, the reference first"),
  ],
).action(async (model, options) => (await import("./commands/verify")).verify(model, options));

command(
  "minify <model>",
  "shrink the failure of a model, or of a whole Python file, to a standalone repro.py",
  [
    ...faultOptions(),
    new Option("-o, --output <dir>", "the folder for repro.py and report.md").makeOptionMandatory(),
    new Option("--compare <way,way>", "the two forms or backends whose results differ").conflicts("test"),
    new Option("--trial <n>", "take these of the inputs that verify generates").argParser(wholeNumber),
    new Option("--test <command>", "keep what this command fails on; it gets the repro's path at {} or last"),
    new Option("--match <pattern>", "the test fails when its output matches this regular expression"),
  ],
).action(async (model, options) => (await import("./commands/minify")).minify(model, options));

command("ops [model]", "say how each operator runs, of one model or of all PyTorch", [
  ...modelOptions(),
  formatOption("text", "json"),
]).action(async (model, options) => (await import("./commands/ops")).ops(model, options));

command("lsp", "serve the Language Server Protocol to an editor", [
  new Option("--stdio", "talk on stdin and stdout, which is the only way"),
  new Option("--clientProcessId <pid>").hideHelp(),
]).action(async ({ searchPath = [] }) => {
  (await import("#language-server/server")).startLanguageServer({ searchPaths: searchPath, entry: ENTRY });
});

command("studio [path]", "open the editor and the graph viewer in a browser", [
  new Option("--port <n>", "the port to listen on").argParser(count),
]).action(async (path = ".", { port, searchPath = [] }) => {
  await (await import("./studio/studio")).startStudio({ path, port, searchPaths: searchPath, entry: ENTRY });
});

program
  .command("check-worker", { hidden: true })
  .action(async () => (await import("#language-server/check-worker")).serveChecks());
program
  .command("runtime-worker", { hidden: true })
  .action(async () => (await import("#runtime/session/worker")).serveJobs());
program
  .command("pool-worker", { hidden: true })
  .action(async () => (await import("#runtime/pool/worker")).servePool());

async function complain(error: unknown): Promise<void> {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? EXIT.success : EXIT.wrongCall;
    return;
  }
  const failure =
    error instanceof CommandFailure ? error : (await import("#runtime/session/failure")).failureOf(error);
  process.stderr.write(`${printable(failure.message)}\n`);
  process.exitCode =
    failure instanceof CommandFailure
      ? failure.exitCode
      : failure.cause === "call"
        ? EXIT.wrongCall
        : EXIT.programFault;
}

// A reader such as `head` may close the pipe early, which is no fault.
process.stdout.on("error", (error: NodeJS.ErrnoException) =>
  process.exit(error.code === "EPIPE" ? process.exitCode : EXIT.wrongCall),
);
program.parseAsync(process.argv, { from: "node" }).catch(complain);
