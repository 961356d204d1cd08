// Shrinks a failure at source level: a compile error, an exception in Python, or what the user's test sees.
import path from "node:path";
import { encloses } from "#analysis/sites";
import { unwrapped } from "#prelude/jit/marks";
import { PyFunction, PyObject, type PyValue } from "#python/api";
import { placeOf, SourceFile } from "#python/source";
import { parse } from "#python/syntax/parse";
import { JobError } from "../../session/failure";
import type { MinifyRequest, Repro } from "../report";
import type { Progress } from "../search";
import type { UserTest } from "../user-test";
import { isAlwaysThere } from "./library-names";
import { submodulesOf } from "./modules";
import { type Fault, lonelyFile, type Run, Sandbox } from "./sandbox";
import { shrinkSource } from "./shrink";
import { Standalone } from "./standalone";
import { linesOfCode, nodesOf } from "./syntax";

const MOST_ROOTS = 12;

/** The user's file, as the sandbox has run it. */
export class SourceSubject {
  private readonly sandbox: Sandbox;
  private readonly file: SourceFile;
  private readonly run: Run;

  constructor(private readonly request: MinifyRequest) {
    const { model } = request;
    this.sandbox = new Sandbox(request);
    const absolute = path.resolve(model.path);
    const text = this.sandbox.files.readSource(absolute);
    if (text === undefined)
      throw new JobError("call", `${model.path} cannot be read: there is no such file.`);
    const scripting = (expression: string): SourceFile =>
      new SourceFile(absolute, `${text}\nimport torch\ntorch.jit.script(${expression})\n`);
    this.file = model.kind === "expression" ? scripting(model.expression) : new SourceFile(absolute, text);
    let run = this.sandbox.run(this.file, { asChecked: true });
    // The editor also checks definitions that the file does not script.
    if (run && model.kind === "target" && !run.targets.some(({ name }) => name === model.name))
      run = this.sandbox.run((this.file = scripting(model.name)), { asChecked: true });
    if (!run) {
      const [fault] = parse(new SourceFile(absolute, text)).errors;
      if (!fault) throw new JobError("call", `What follows '${model.path}:' is not a Python expression.`);
      const { line, column } = placeOf(fault.span);
      throw new JobError(
        "program",
        `${absolute}:${line}:${column}: This is not valid Python: ${fault.message}`,
        [fault.span],
      );
    }
    this.run = run;
  }

  /** The one that was asked for, or else the first that PyTorch would meet on the way to the model. */
  get compileError(): Fault | undefined {
    const { model, fault: wanted } = this.request;
    const { targets } = this.run;
    const errors = this.run.faults.filter(({ target }) => target);
    const own =
      model.kind === "target"
        ? targets.find(({ name, line }) => name === model.name && line === model.line)
        : undefined;
    const last = own ?? (model.kind === "program" ? undefined : targets.at(-1));
    const isAt = ({ spans }: Fault, depth: number): boolean =>
      spans
        .slice(0, depth)
        .map(placeOf)
        .some((at) => at.path === wanted?.path && at.line === wanted.line && at.column === wanted.column);
    return (
      errors.find((fault) => isAt(fault, 1)) ??
      errors.find((fault) => isAt(fault, Infinity)) ??
      errors.find(({ target }) => target === last) ??
      errors.find(({ target }) => !own || (target && targets.indexOf(target) < targets.indexOf(own)))
    );
  }

  /** The exception that ends the file, if the sandbox meets one. */
  get exception(): Fault | undefined {
    return this.run.faults.find(({ target }) => !target);
  }

  async shrinkFault(original: Fault, progress: Progress): Promise<Repro> {
    const gist = ({ code, message }: Fault): string =>
      `${code} ${message.split("\n")[0].replace(/'.*?'/g, "")}`;
    const programs = original.target ? this.standalonePrograms(original) : [];
    const before = this.linesInvolved();
    const lonely = new Sandbox();
    const startFrom = (
      sandbox: Sandbox,
      start: SourceFile,
    ): { sandbox: Sandbox; start: SourceFile; faults: readonly Fault[] } | undefined => {
      const faults = sandbox.run(start)?.faults ?? [];
      const isSound = sandbox !== lonely || faults.every(({ target }) => target);
      return isSound && faults.some((fault) => gist(fault) === gist(original))
        ? { sandbox, start, faults }
        : undefined;
    };
    let found: ReturnType<typeof startFrom>;
    for (const text of programs) found ??= startFrom(lonely, lonelyFile(text));
    found ??= startFrom(this.sandbox, this.file);
    if (!found)
      throw new JobError(
        "program",
        `This failure could not be set apart from its program: ${original.message}`,
        original.spans,
      );

    const { sandbox, start } = found;
    const wanted =
      found.faults.find(({ identity }) => identity === original.identity) ??
      found.faults.find((fault) => gist(fault) === gist(original)) ??
      original;
    // Other faults may stay for a while, but no new one may come.
    let allowed = new Set(found.faults.map(({ identity }) => identity));
    const fails = (_text: string, { faults, isUndecided }: Run): boolean => {
      const identities = new Set(faults.map(({ identity }) => identity));
      if (!identities.has(wanted.identity) || [...identities].some((one) => !allowed.has(one))) return false;
      if (isUndecided && sandbox === lonely) return false;
      allowed = identities;
      return true;
    };
    const { text, stopped } = await shrinkSource({ start, sandbox, fails }, progress);

    progress.emit({ kind: "progress", message: "Proving the repro", keepsWork: true });
    const imports = outsideImports(text);
    const faults =
      (imports.length > 0 ? new Sandbox(this.request) : new Sandbox()).run(
        imports.length > 0 ? new SourceFile(start.path, text) : lonelyFile(text),
      )?.faults ?? [];
    if (!faults.some(({ identity }) => identity === wanted.identity))
      throw new JobError(
        "program",
        "The failure does not come back from the shrunk file, so no repro was written.",
      );
    return {
      ...sourceRepro(text, before, stopped),
      kind: original.target ? "compile error" : "exception",
      failure: wanted.message,
      places: original.spans.map(placeOf),
      remarks: [
        ...importRemarks(imports),
        ...(faults.length > 1 ? ["It has other errors too, and PyTorch stops at the first."] : []),
      ],
      commands: [`sconce ${original.target ? "check" : "run"} repro.py`, "python repro.py"],
    };
  }

  async shrinkTest(test: UserTest, progress: Progress): Promise<Repro> {
    const failsAlike = (text: string): Promise<boolean> => test.failsAlike({ "repro.py": text });
    const fault = this.compileError;
    const last = this.run.targets.at(-1)?.source;
    const programs = fault
      ? this.standalonePrograms(fault)
      : last === undefined
        ? []
        : [this.standalone(last)];
    const before = this.linesInvolved();
    await test.learn({ "repro.py": this.file.text });
    let start = this.file;
    for (const text of programs)
      if (start === this.file && (await failsAlike(text))) start = lonelyFile(text);
    const { text, stopped } = await shrinkSource(
      { start, sandbox: this.sandbox, fails: failsAlike },
      progress,
    );
    if (!(await failsAlike(text)))
      throw new JobError(
        "program",
        "The test fails only sometimes: it passed on a file on which it had failed.",
      );
    return {
      ...sourceRepro(text, before, stopped),
      kind: "test",
      failure: test.description,
      places: [],
      remarks: importRemarks(outsideImports(text)),
      commands: [],
    };
  }

  private standalone(root: PyValue): string {
    this.sandbox.activate();
    return new Standalone(this.run.functions, this.sandbox.constructions).program(root);
  }

  /** Programs that script a part of the target which is near the fault, the shortest first, and then all of it. */
  private standalonePrograms({ target, spans }: Fault): string[] {
    const source = target?.source;
    if (source === undefined) return [];
    const modules = new Set(source instanceof PyObject ? [source] : []);
    for (const module of modules) for (const child of submodulesOf(module)) modules.add(child);
    const isNear = (value: PyObject): boolean =>
      (value instanceof PyFunction ? [unwrapped(value)] : value.cls.mro).some(
        ({ node }) => node && spans.some((span) => encloses(node, span)),
      );
    const near = [...this.run.pythonFunctions, ...[...modules].reverse()].filter(isNear);
    const perClass = near.filter(
      (one, at) =>
        one instanceof PyFunction || near.slice(0, at).filter(({ cls }) => cls === one.cls).length < 3,
    );
    const parts = perClass.slice(0, MOST_ROOTS).map((root) => this.standalone(root));
    return [...new Set([...parts.sort((a, b) => a.length - b.length), this.standalone(source)])];
  }

  /** In the file itself and in those whose code it compiles. */
  private linesInvolved(): number {
    const files = new Map(
      [this.file, ...this.run.functions.map(({ span }) => span.file)].map((file) => [file.path, file]),
    );
    return [...files.values()].reduce((sum, { text }) => sum + linesOfCode(text), 0);
  }
}

function sourceRepro(
  text: string,
  before: number,
  stopped: boolean,
): Pick<Repro, "size" | "stopped" | "files" | "settings"> {
  return {
    size: { unit: "line", before, after: linesOfCode(text) },
    stopped,
    files: { "repro.py": text },
    settings: {},
  };
}

function outsideImports(text: string): string[] {
  const names = nodesOf(parse(lonelyFile(text)).module).flatMap((node) => {
    if (node.kind === "Import") return node.names.map(({ name }) => name);
    return node.kind === "ImportFrom" ? ".".repeat(node.level) + node.module : [];
  });
  return [...new Set(names.filter((name) => !isAlwaysThere(name)))];
}

const importRemarks = (imports: readonly string[]): string[] =>
  imports.length > 0 ? [`It does not stand alone: it still imports ${imports.join(", ")}.`] : [];
