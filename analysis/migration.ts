// What only TorchScript understands, and what takes its place under `torch.compile`.
import { placeOf, type Span, textOf } from "#python/source";
import type { Call, Expression, Module, Node } from "#python/syntax/tree";
import { walk } from "#python/syntax/walk";
import type { FixReport, MigrationReport } from "./report";
import { dottedNames } from "./sites";

interface Rule {
  readonly advice: string;
  /** What takes the name's place. */
  readonly becomes?: string;
  /** As a decorator, it just goes. */
  readonly isDropped?: boolean;
  /** What takes the place of a whole call, where that is mechanical. */
  readonly call?: (args: readonly string[]) => string | undefined;
}

const compiling = ([model]: readonly string[]): string | undefined => model && `torch.compile(${model})`;
const NOT_NEEDED = "torch.compile follows any Python, so it needs no such mark.";
const NO_ARCHIVES = "torch.compile makes nothing to save. Use torch.export, or save the state_dict.";
const FREEZES = "Inductor freezes weights itself, with TORCHINDUCTOR_FREEZING=1.";

/** By the name within `torch.jit`. */
const RULES: Readonly<Record<string, Rule | undefined>> = {
  script: { advice: "Use torch.compile.", becomes: "torch.compile", call: compiling },
  trace: { advice: "Use torch.compile, which needs no example inputs.", call: compiling },
  trace_module: { advice: "Compile each method with torch.compile." },
  script_method: { advice: NOT_NEEDED, isDropped: true },
  script_if_tracing: { advice: NOT_NEEDED, isDropped: true },
  export: {
    advice: "Only forward is compiled with the module. Compile other methods one by one.",
    isDropped: true,
  },
  unused: { advice: NOT_NEEDED, isDropped: true },
  interface: { advice: NOT_NEEDED, isDropped: true },
  ignore: {
    advice: "Use torch.compiler.disable, which breaks the graph.",
    becomes: "torch.compiler.disable",
  },
  is_scripting: { advice: "It is false under torch.compile.", becomes: "torch.compiler.is_compiling" },
  is_tracing: { advice: "It is false under torch.compile.", becomes: "torch.compiler.is_compiling" },
  annotate: { advice: "The value needs no type.", call: (args) => args[1] },
  Attribute: { advice: "Outside TorchScript this is a pair, and not its value.", call: (args) => args[0] },
  isinstance: { advice: "Use isinstance, with a plain class." },
  ScriptModule: { advice: "A scripted module is not captured.", becomes: "torch.nn.Module" },
  fork: { advice: "torch.compile does not capture futures. Call the function." },
  wait: { advice: "torch.compile does not capture futures. Use the function's result." },
  freeze: { advice: FREEZES },
  optimize_for_inference: { advice: FREEZES },
  save: { advice: NO_ARCHIVES },
  load: { advice: "A loaded archive has no Python to capture. Build the model from its source." },
};
const PRIMARY = /^(Name|Attribute|Call|Subscript|Constant|List|Dict)$/;

function wholeLine({ file, start, end }: Span): Span {
  const [first, last] = [start, end].map((offset) => file.positionAt(offset).line);
  const [from, to] = [first, last + 1].map((line) => file.offsetAt({ line, character: 0 }));
  return { file, start: from, end: to };
}

/** Where the file does not name torch, a fix imports it. */
function importOfTorch(tree: Module): FixReport["edits"] {
  const imports = tree.body.filter((node) => node.kind === "Import" || node.kind === "ImportFrom");
  const hasIt = imports.some(
    (node) =>
      node.kind === "Import" && node.names.some(({ name, asName }) => /^torch\b/.test(name) && !asName),
  );
  const start = imports.findLast((node) => node.kind === "ImportFrom" && node.module === "__future__")?.end;
  const at = start ?? imports.at(0)?.start ?? 0;
  const place = placeOf({ file: tree.file, start: at, end: at });
  return hasIt ? [] : [{ ...place, text: start === undefined ? "import torch\n" : "\nimport torch" }];
}

export function migrationOf(tree: Module): MigrationReport[] {
  const resolve = dottedNames(tree);
  const found: MigrationReport[] = [];
  const seen = new Set<Node>();

  const note = (
    name: Expression,
    edit: (rule: Rule, short: string) => readonly [Span, string] | false | undefined,
  ): void => {
    const construct = resolve(name) ?? "";
    const short = construct.replace(/^torch\.jit\./, "");
    const rule = short !== construct && Object.hasOwn(RULES, short) ? RULES[short] : undefined;
    if (!rule || seen.has(name)) return;
    seen.add(name);
    const [span, text = ""] = edit(rule, short) || [];
    const title =
      text === ""
        ? `Remove ${construct}`
        : `Replace ${construct} with ${/^torch[\w.]+/.exec(text)?.[0] ?? "its value"}`;
    const edits = span && [
      { ...placeOf(span), text },
      ...(text.startsWith("torch.") ? importOfTorch(tree) : []),
    ];
    found.push({
      ...placeOf(name),
      construct,
      advice: rule.advice,
      fix: edits && { title, safety: "unsafe", edits },
    });
  };
  const ofCall = (node: Call, { call, becomes }: Rule): readonly [Span, string] | undefined => {
    if (!call) return becomes ? [node.func, becomes] : undefined;
    const args = node.args.map((arg) =>
      PRIMARY.test(arg.kind) || call === compiling ? textOf(arg) : `(${textOf(arg)})`,
    );
    const text = node.args.some(({ kind }) => kind === "Starred") ? undefined : call(args);
    return text === undefined ? undefined : [node, text];
  };

  walk(tree, (node) => {
    if (node.kind === "FunctionDef" || node.kind === "ClassDef") {
      for (const decorator of node.decorators)
        note(decorator.kind === "Call" ? decorator.func : decorator, ({ becomes, isDropped }) =>
          isDropped || node.kind === "ClassDef"
            ? [wholeLine(decorator), ""]
            : becomes !== undefined && [decorator, becomes],
        );
    } else if (node.kind === "Call") note(node.func, (rule) => ofCall(node, rule));
    else if (node.kind === "Attribute" || node.kind === "Name")
      note(node, ({ becomes }) => becomes !== undefined && [node, becomes]);
  });
  return found.sort((a, b) => a.line - b.line || a.column - b.column);
}
