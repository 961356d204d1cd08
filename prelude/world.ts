import { Interpreter, type InterpreterOptions, type RunOptions, type RunResult } from "#python/api";
import type { SourceFile } from "#python/source";
import { compileModule } from "./compile/native-module";
import { createPrelude } from "./install";
import { Compilation } from "./jit/compilation";
import { useCompilation } from "./jit/current";
import type { ScriptHost } from "./jit/host";
import { mobileModule } from "./jit/mobile";
import { jitModule } from "./jit/native-module";
import type { PreludeServices, TorchContext } from "./torch/context";

export type WorldOptions = PreludeServices & Omit<InterpreterOptions, "embedded" | "translateError">;

/** A Python with `torch` in it. It can run many programs, one after another, and keeps libraries between them. */
export class World {
  readonly interpreter: Interpreter;
  readonly torch: TorchContext;
  compilation: Compilation;

  constructor(
    options: WorldOptions,
    private readonly host: ScriptHost,
  ) {
    const { context, ...prelude } = createPrelude({
      ...options,
      nativeModules: {
        ...options.nativeModules,
        _sconce_compile: compileModule,
        _sconce_jit: jitModule,
        _sconce_mobile: mobileModule,
      },
    });
    this.torch = context;
    this.interpreter = new Interpreter({ ...options, ...prelude });
    this.compilation = this.startCompilation();
  }

  run(file: SourceFile, options?: RunOptions): RunResult {
    this.torch.reset();
    this.compilation = this.startCompilation();
    return this.interpreter.runMain(file, options);
  }

  private startCompilation(): Compilation {
    const compilation = new Compilation(this.host, this.torch.schemas);
    this.interpreter.activate();
    useCompilation(compilation);
    return compilation;
  }
}
