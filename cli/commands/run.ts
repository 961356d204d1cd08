import { PERFORMERS } from "#runtime/session/perform";
import { EventPrinter } from "../events";
import { CommandFailure } from "../failure";
import type { BackendOptions, ModelOptions } from "../options";
import { backendNamed, modelRequest, searchPathsFor, splitName } from "../requests";
import { printable } from "../terminal";

interface RunOptions extends ModelOptions, BackendOptions {
  readonly threads?: number;
}

const FOR_MODELS_ONLY = ["inputs", "input", "method", "set", "output"] as const;

export async function run(argument: string, argv: readonly string[], options: RunOptions): Promise<void> {
  const { threads, output } = options;
  const backend = backendNamed(options.backend);
  const printer = new EventPrinter();
  const { file, name } = splitName(argument);
  if (
    name === undefined &&
    file.endsWith(".py") &&
    FOR_MODELS_ONLY.every((option) => options[option] === undefined)
  ) {
    if (backend === "pytorch" || backend === "onnxruntime")
      throw new CommandFailure(
        `The ${backend} backend calls a model, as in ${file}:model. Run a program with python.`,
      );
    const { runProgram } = await import("#runtime/session/program");
    process.exitCode = await runProgram(
      {
        path: file,
        argv,
        backend,
        threads,
        operators: options.operators,
        searchPaths: searchPathsFor(file, options),
      },
      printer.emit,
    );
    return;
  }
  if (argv.length > 0)
    throw new CommandFailure(`A model takes its arguments through --input, as in --input '${argv[0]}'.`);
  const request = { ...modelRequest(argument, options), backend, threads, output };
  const result = await printer.watch((emit) => PERFORMERS.run(request, emit));
  if (output === undefined) process.stdout.write(`${printable(result.text)}\n`);
  else process.stderr.write(`Saved ${printable(result.summary)} to ${output}.\n`);
}
