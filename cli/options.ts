// The options that several commands share, and the readers of their values.
import { InvalidArgumentError, Option } from "commander";

export interface SearchOptions {
  readonly searchPath?: readonly string[];
}

export interface ModelOptions extends SearchOptions {
  readonly inputs?: string;
  readonly input?: readonly string[];
  readonly method?: string;
  readonly set?: readonly string[];
  readonly operators?: readonly string[];
}

export interface BackendOptions {
  readonly backend: string;
  readonly output?: string;
}

export const repeated = (value: string, earlier: readonly string[] = []): string[] => [...earlier, value];

export function count(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError("It must be a whole number above 0.");
  return Number(text);
}

export const counts = (text: string): number[] => text.split(",").map(count);

export function percentage(text: string): number {
  if (!/^\d+(\.\d+)?%?$/.test(text)) throw new InvalidArgumentError("It must be a percentage, such as 10.");
  return parseFloat(text) / 100;
}

export const searchPathOption = (): Option =>
  new Option("--search-path <dir>", "an import root, such as a site-packages (repeatable)").argParser(
    repeated,
  );

export const formatOption = (...formats: string[]): Option =>
  new Option("--format <format>", "the form of the output").choices(formats).default(formats[0]);

export const modelOptions = (): Option[] => [
  new Option("--inputs <file>", "a tuple of arguments written by torch.save").conflicts("input"),
  new Option("--input <expression>", "one argument, as Python (repeatable)").argParser(repeated),
  new Option("--method <name>", "a method other than forward"),
  new Option("--set <attribute=expression>", "change an attribute first (repeatable)").argParser(repeated),
];

export const operatorsOption = (): Option =>
  new Option(
    "--operators <file>",
    "custom operators: Python, JavaScript or a native addon (repeatable)",
  ).argParser(repeated);

const names = (text: string): string[] => text.split(",");

/** Their values are the fields of `ExportSettings`. */
export const exportOptions = (): Option[] => [
  new Option("--input-names <names>", "names for the inputs, apart by commas").argParser(names),
  new Option("--output-names <names>", "names for the outputs, apart by commas").argParser(names),
  new Option(
    "--dynamic-axes <input:axis[=label]>",
    "sizes that may vary, apart by commas (repeatable)",
  ).argParser((text, earlier: readonly string[] = []) => [...earlier, ...names(text)]),
  new Option("--preserve <methods>", "methods that a mobile model keeps beside forward").argParser(names),
  new Option("--blocklist <optimisations>", "mobile optimisations to leave out").argParser(names),
  new Option("--xnnpack", "pack a mobile model's layers for XNNPACK"),
  new Option("--channels-last", "an NNAPI model takes images channels-last"),
  new Option("--architecture <name>", "the processor of an executable or library").choices(["x64", "arm64"]),
];

export function errorBound(text: string): number {
  if (!(Number(text) >= 0) || text.trim() === "")
    throw new InvalidArgumentError("It must be a number, such as 1e-4.");
  return Number(text);
}

export const backendOptions = (): Option[] => [
  operatorsOption(),
  new Option("--backend <name>", "what computes")
    .choices(["native", "portable", "onnxruntime", "pytorch"])
    .default("native"),
  new Option("--output <file>", "save the result, for torch.load"),
];
