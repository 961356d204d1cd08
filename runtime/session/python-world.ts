// A Python that either really runs, on a backend, or stays in the sandbox.
import path from "node:path";
import { CppOperators } from "#analysis/cpp-operators";
import { Observer } from "#analysis/observer";
import type { Schema } from "#compiler/schemas/schema";
import { World } from "#prelude/world";
import { diskFiles, Halt, OverlayFiles, PyError, Unknown, UnknownSignal } from "#python/api";
import { SourceFile } from "#python/source";
import type { Backend } from "../backends/prepare";
import { pythonOperator } from "../custom/python";
import { isPythonFile } from "../custom/supply";
import { mobileRuntime } from "../export/mobile/python-runtime";
import { checkingDispatcher } from "./checker";
import { JobError } from "./failure";
import type { JobEvent, ModelRequest } from "./jobs";
import { packageModule } from "./package-module";
import { PythonRuntime, SERIALIZER } from "./script-runtime";

export interface PythonOptions extends Pick<ModelRequest, "searchPaths" | "overlays" | "operators"> {
  /** The custom operators that the backend has been given already. */
  readonly supplied?: readonly Schema[];
  /** Without one, it is the sandbox. */
  readonly backend?: Backend;
  readonly argv?: readonly string[];
  readonly emit: (event: JobEvent) => void;
}

export class PythonWorld {
  readonly world: World;
  readonly observer: Observer;
  private readonly files = new OverlayFiles(diskFiles);

  constructor({
    backend,
    searchPaths,
    overlays = {},
    argv,
    emit,
    operators = [],
    supplied = [],
  }: PythonOptions) {
    for (const [file, text] of Object.entries(overlays)) this.files.set(file, text);
    const common = {
      files: this.files,
      searchPaths,
      argv,
      nativeModules: { _sconce_package: packageModule },
      findDeclarations: new CppOperators(this.files).around,
    };
    if (!backend) {
      this.observer = new Observer();
      this.world = new World({ ...common, mode: "sandbox", dispatcher: checkingDispatcher() }, this.observer);
      return;
    }
    const stdout = (text: string): void => emit({ kind: "output", stream: "stdout", text });
    const stderr = (text: string): void => emit({ kind: "output", stream: "stderr", text });
    const notice = (message: string): void => emit({ kind: "notice", message });
    const { dispatcher } = backend;
    const mobile = mobileRuntime(dispatcher, stdout);
    this.observer = new Observer(new PythonRuntime(backend, { print: stdout, notice }, mobile));
    this.world = new World(
      { ...common, mode: "real", dispatcher, serializer: SERIALIZER, stdout, stderr },
      this.observer,
    );
    this.installOperators(backend, supplied, operators.filter(isPythonFile));
  }

  private installOperators(
    { dispatcher }: Backend,
    supplied: readonly Schema[],
    files: readonly string[],
  ): void {
    const { torch } = this.world;
    dispatcher.suppliers.push((schema) => pythonOperator(torch, schema));
    torch.permanently(() => {
      for (const schema of supplied) torch.defineOperator(schema);
      for (const file of files) {
        const { error } = this.world.run(this.read(file), { name: path.basename(file, ".py") });
        if (error) throw asJobError(error);
      }
    });
  }

  read(file: string): SourceFile {
    const absolute = path.resolve(file);
    const text = this.files.readSource(absolute);
    if (text === undefined) throw new JobError("call", `${file} cannot be read: there is no such file.`);
    return new SourceFile(absolute, text);
  }
}

/** Python's ways of failing as the end of a job. Any other error is given back as it is. */
export function asJobError(error: unknown, blame: JobError["blame"] = "program"): unknown {
  if (error instanceof PyError) {
    const spans = error.traceback.map(({ span }) => span).filter(({ file }) => !file.path.startsWith("<"));
    return new JobError(
      blame,
      spans.length > 0 ? error.format().trimEnd() : error.summary,
      spans.toReversed(),
    );
  }
  if (error instanceof Halt) return new JobError(blame, error.message, [error.span]);
  const unknown = error instanceof UnknownSignal ? error.value : error;
  return unknown instanceof Unknown ? new JobError(blame, unknown.reason, [unknown.span]) : error;
}
