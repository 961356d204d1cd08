// Follows one call of compiled code. Its Python really runs, once; tensor operations wait until a graph ends.
import type { Dispatcher } from "#compiler/operators/dispatcher";
import {
  call,
  type Frame,
  getItem,
  isSandbox,
  type Kwargs,
  PyFunction,
  PyIterator,
  type PyModule,
  type PyNative,
  PyObject,
  PySuper,
  type PyValue,
  watchedBy,
  type Watcher,
} from "#python/api";
import { PyScriptFunction } from "../jit/objects/script-function";
import { currentContext } from "../torch/context";
import { PyTensor, unknownShapeOf } from "../torch/tensor-object";
import { Activation, definitionOf, mayUseTensors } from "./activations";
import { fatesOf, type Piece, piecesOf, refusalOf, report } from "./breaks";
import type { Callee, Cause, Operator } from "./calls";
import { reachableTensors } from "./liveness";
import { canResume, isAsserted, isDiscarded } from "./positions";
import { instanceOf, type Operation, packed, withOutputsOf } from "./program";
import { Recording, run, runEagerly } from "./recording";
import { type Region, RegionCompiler, type Start, surveyOf } from "./regions";
import { shortcutFor, take } from "./shortcuts";
import { currentModes, isStored, type Read } from "./sources";
import { type CompileState, Refusal, type Settings } from "./state";
import { tensorsIn } from "./values";

const MOST_SHORTCUTS = 8;
/** With `fullgraph`, PyTorch captures these and gives them symbolic values. */
const SYMBOLIC: readonly Cause["name"][] = ["value", "shape"];

export class Capture implements Watcher {
  readonly operands: PyValue[] = [];
  private readonly stack: Activation[] = [];
  private readonly compiler: RegionCompiler;
  private readonly context = currentContext();
  private open: Recording | undefined;
  /** The built-in functions that captured code is inside of. They may hold tensors that nothing else does. */
  private readonly natives: PyNative[] = [];
  private generators: Frame[] = [];
  private isPure = true;

  /** In case an operator is called by a way that the rules do not know. */
  private readonly tripwire: Dispatcher = {
    call: (id, args) => this.caughtUp().call(id, args),
    resolve: (schema) => this.caughtUp().resolve(schema),
  };

  private readonly canStart = (start: Start): boolean =>
    this.settings.fullgraph ||
    start.resumption !== undefined ||
    (!this.state.skipped.has(start.definition) && mayUseTensors(start));

  constructor(
    private readonly state: CompileState,
    private readonly settings: Settings,
  ) {
    this.compiler = new RegionCompiler(state, settings);
  }

  get isCapturing(): boolean {
    return (this.stack.at(-1)?.mode ?? "eager") !== "eager";
  }

  run(callee: PyValue, args: PyValue[], kwargs: Kwargs | undefined): PyValue {
    const { rehearsal, gradEnabled } = this.context;
    try {
      return watchedBy(this, () => call(callee, args, kwargs));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.context.gradEnabled = gradEnabled;
      throw this.aside(() => error.toPython());
    } finally {
      this.close();
      this.context.rehearsal = rehearsal;
    }
  }

  call(callee: Callee, args: PyValue[], kwargs: Kwargs | undefined, proceed: () => PyValue): PyValue {
    if (!this.isCapturing) return proceed();
    const [self] = args;
    if (
      callee.name === "__iter__" &&
      self instanceof PyTensor &&
      self.tensor.rank > 0 &&
      !unknownShapeOf(self.tensor)
    )
      return new PyIterator(rowsOf(self));
    if (callee.name === "__call__" && self instanceof PyScriptFunction && self.original)
      return call(self.original, args.slice(1), kwargs);
    if (callee.name === "_set_grad_enabled") return this.setGradMode(callee, args, proceed);
    const given = packed(args, kwargs);
    const treatment = this.aside(() => this.state.rules.treat(callee, args, given));
    if (treatment.kind === "record")
      return this.operate(treatment.operator, packed(args.slice(treatment.skips), kwargs), proceed);
    if (treatment.kind === "break")
      return this.breakUnlessCaptured(treatment.cause, undefined, given, proceed);
    if (treatment.kind === "compute") return this.compute(undefined, given, proceed);
    if (treatment.kind === "impure") {
      this.isPure = false;
      return tensorsIn(given).length > 0 ? this.compute(undefined, given, proceed) : this.aside(proceed);
    }
    if (callee instanceof PyFunction) return proceed();
    this.natives.push(callee);
    try {
      return proceed();
    } finally {
      this.natives.pop();
    }
  }

  recall({ function: fn, locals }: Frame): PyValue | undefined {
    const shortcuts = fn && !this.isCapturing ? this.state.shortcuts.get(fn) : undefined;
    if (!shortcuts) return undefined;
    return this.aside(() => {
      for (const shortcut of shortcuts) {
        const result = shortcut.entry.backend === this.settings.backend ? take(shortcut, locals) : undefined;
        if (result !== undefined) return result;
      }
      return undefined;
    });
  }

  enter<Result>(frame: Frame, proceed: () => Result): Result {
    if (frame.layout.kind === "module") return this.aside(proceed);
    const definition = definitionOf(frame);
    const start = definition && { frame, definition, locals: [...frame.locals], modes: currentModes() };
    const isRoot = !this.isCapturing && start && this.canStart(start) && this.admits(start);
    const activation = new Activation(frame, this.isCapturing ? "inlined" : isRoot ? "root" : "eager", start);
    if (this.isCapturing && (frame.layout.isGenerator || frame.name === "<genexpr>"))
      this.generators.push(frame);
    return this.within(activation, proceed, () => frame.result);
  }

  readVariable(owner: Frame, slot: number, name: string): void {
    const { start, frame } = this.stack.at(-1) ?? {};
    if (owner !== frame || start)
      this.note({ kind: "variable", owner, slot, name, value: owner.locals[slot] });
  }

  readGlobal(owner: PyModule, name: string): void {
    if (this.isCapturing && owner.file?.isBuiltIn === false)
      this.note({ kind: "global", owner, name, value: this.aside(() => owner.global(name)) });
  }

  readAttribute(target: PyValue, name: string, proceed: () => PyValue | undefined): PyValue | undefined {
    const value = proceed();
    const owner = target instanceof PySuper ? undefined : target;
    if (this.isCapturing && owner instanceof PyObject && isStored(owner, name))
      this.note({ kind: "attribute", owner, name, value });
    return value;
  }

  /** Ends the graph, and makes the call in plain Python. */
  breakAt(cause: Cause, given: PyValue, proceed: () => PyValue): PyValue {
    const chain = this.stack.slice(this.stack.findLastIndex(({ mode }) => mode === "root"));
    const fates = fatesOf(chain, cause, this.canStart);
    const stuck = chain.flatMap(({ start }, at) => (start && fates[at] === "stuck" ? start : []));
    const { fullgraph } = this.settings;
    const outermost = this.stack.find(({ frame }) => frame)?.frame;
    const found = report(
      this.state,
      cause,
      stuck.map(({ frame }) => frame),
      outermost,
      fullgraph,
    );
    if (fullgraph && !isSandbox()) throw refusalOf(found);
    const pieces = chain.flatMap((activation, at) => piecesOf(activation, fates[at], found, this.canStart));
    // A loop holds what is yet to come where no variable shows it.
    const isLooping = chain.some(
      ({ frame }) => frame && !(frame.function && canResume(frame.function.node, frame.at)),
    );
    this.flush(pieces, isLooping ? undefined : [given, ...this.operands]);
    for (const { definition, resumption } of stuck) if (!resumption) this.state.skipped.add(definition);
    chain.forEach((activation, at) => activation.restart(fates[at] === "resumes"));
    let result: PyValue = null;
    return this.within(
      new Activation(undefined, "eager", undefined),
      () => (result = proceed()),
      () => result,
      cause,
    );
  }

  private get recording(): Recording {
    return (this.open ??= new Recording());
  }

  private admits(start: Start): boolean {
    const admitted = this.aside(() => this.compiler.admits(start, this.recording.snapshots));
    this.close();
    return admitted;
  }

  private within<Result>(
    activation: Activation,
    proceed: () => Result,
    resultOf: () => PyValue,
    cause?: Cause,
  ): Result {
    const { stack } = this;
    stack.push(activation);
    this.settle();
    let given: PyValue | undefined;
    try {
      const outcome = proceed();
      given = resultOf();
      if (activation.mode === "root" && activation.start)
        this.finish(activation.region(activation.start), given);
      return outcome;
    } catch (error) {
      if (activation.mode === "root") this.abandon(error);
      throw error;
    } finally {
      stack.pop();
      const caller = stack.at(-1);
      if (activation.mode === "inlined") caller?.add(activation);
      else if (caller) this.resume(caller, given, cause);
      this.settle();
    }
  }

  private resume(caller: Activation, given: PyValue | undefined, cause: Cause | undefined): void {
    const { brokeAt: at, start } = caller;
    if (!at || !start) return;
    const { frame, definition } = start;
    const truth = cause?.name === "branch" && typeof given === "boolean" ? given : undefined;
    const variables = [...frame.layout.slots].flatMap(([name, slot]) =>
      frame.locals[slot] === undefined ? [] : name,
    );
    caller.brokeAt = undefined;
    caller.start = {
      frame,
      definition,
      locals: [...frame.locals],
      modes: currentModes(),
      resumption: { definition, at, truth, variables },
      given: truth !== undefined || isDiscarded(definition, at) ? undefined : given,
    };
  }

  /** Brings the recording and the dispatcher in line with the innermost call. */
  private settle(): void {
    this.context.rehearsal = this.isCapturing && !this.recording.isComputing ? this.tripwire : undefined;
  }

  /** Does something of Sconce's own, or really computes, unseen by the capture. */
  private aside<Result>(action: () => Result): Result {
    this.context.rehearsal = undefined;
    try {
      return watchedBy(undefined, action);
    } finally {
      this.context.rehearsal =
        this.isCapturing && this.open?.isComputing === false ? this.tripwire : undefined;
    }
  }

  private caughtUp(): Dispatcher {
    this.aside(() => this.recording.catchUp());
    this.isPure = false;
    return this.context.dispatcher;
  }

  private note(read: Read): void {
    const top = this.stack.at(-1);
    if (!top || top.mode === "eager" || !top.isNewRead(read.owner, read.name)) return;
    this.aside(() => this.recording.snapshots.of(read.value));
    top.add(read);
  }

  private keep({ result, operation }: { result: PyValue; operation?: Operation }): PyValue {
    if (operation) this.stack.at(-1)?.add(operation);
    return result;
  }

  private operate(operator: Operator, given: PyValue, proceed: () => PyValue): PyValue {
    const attempt = this.aside(() => this.recording.rehearse(operator, given));
    if ("result" in attempt && (!attempt.operation || !this.recording.isComputing)) return this.keep(attempt);
    if ("result" in attempt) {
      this.aside(() => this.recording.catchUp());
      return this.keep(attempt);
    }
    return attempt.needs
      ? this.breakUnlessCaptured(attempt.needs, operator, given, proceed)
      : this.compute(operator, given, proceed);
  }

  private compute(operator: Operator | undefined, given: PyValue, proceed: () => PyValue): PyValue {
    this.isPure = false;
    return this.keep(this.aside(() => this.recording.compute(operator, given, proceed)));
  }

  private breakUnlessCaptured(
    cause: Cause,
    operator: Operator | undefined,
    given: PyValue,
    proceed: () => PyValue,
  ): PyValue {
    const { frame, start } = this.stack.at(-1) ?? {};
    const isChosen = /^(max|min)$/.test(this.natives.at(-1)?.name ?? "");
    const isCaptured =
      cause.name === "branch"
        ? isChosen ||
          (frame && start && isAsserted(start.definition, frame.at)) ||
          this.recording.isConstant(given)
        : SYMBOLIC.includes(cause.name) && (this.settings.fullgraph || this.recording.isConstant(given));
    return isCaptured ? this.compute(operator, given, proceed) : this.breakAt(cause, given, proceed);
  }

  private setGradMode(callee: Callee, args: PyValue[], proceed: () => PyValue): PyValue {
    if (args[0] !== this.context.gradEnabled) {
      const operator: Operator = {
        callee,
        name: "torch._C._set_grad_enabled",
        style: "function",
        isNumpy: false,
      };
      this.keep({
        result: null,
        operation: this.recording.add(operator, packed(args, undefined), null, this.recording.isComputing),
      });
    }
    return proceed();
  }

  private finish(region: Region, result: PyValue): void {
    const { frame, resumption, modes } = region.start;
    const isRepeatable =
      this.isPure && !resumption && modes === currentModes() && this.recording.journal.originals.size === 0;
    this.flush([region], [result], isRepeatable ? frame : undefined);
  }

  /** Without `roots`, every result is kept. A shortcut is made for `whole`, if its call allows one. */
  private flush(pieces: readonly Piece[], roots: readonly PyValue[] | undefined, whole?: Frame): void {
    const { recording } = this;
    const isReturning = pieces.length === 1 && "start" in pieces[0] && !pieces[0].endedBy;
    const frames = this.stack.slice(0, isReturning ? -1 : undefined).flatMap(({ frame }) => frame ?? []);
    const isVisible = roots && (isReturning || this.natives.every(({ name }) => name === "__new__"));
    const live = isVisible
      ? reachableTensors(roots, [...frames, ...this.generators], recording.journal)
      : undefined;
    const operationsOf = (piece: Piece): readonly Operation[] =>
      "start" in piece ? piece.operations : [piece];
    const lastUses = new Map<PyTensor, number>();
    pieces.forEach((piece, at) => {
      for (const { given } of operationsOf(piece))
        for (const tensor of tensorsIn(given)) lastUses.set(tensor, at);
    });
    this.aside(() =>
      pieces.forEach((piece, at) => {
        const operations = operationsOf(piece);
        if (!("start" in piece) || isSandbox()) return runEagerly(operations);
        const instance = instanceOf(
          operations,
          (tensor) => !live || live.has(tensor) || (lastUses.get(tensor) ?? 0) > at,
        );
        const survey = surveyOf(piece, instance.inputs, recording.snapshots);
        const entry = this.compiler.entryFor(piece, instance, survey);
        if (!entry || recording.isComputing) return runEagerly(operations);
        const served = withOutputsOf(entry.example.program, instance) ?? instance;
        run(operations, served, entry.run);
        const shortcut = whole?.function && shortcutFor(entry, served, survey, whole.result);
        if (!whole?.function || !shortcut) return;
        const others = this.state.shortcuts.get(whole.function) ?? [];
        this.state.shortcuts.set(whole.function, [shortcut, ...others].slice(0, MOST_SHORTCUTS));
      }),
    );
    this.close();
  }

  /** What has been recorded before an exception still happens. A refusal comes before any of it would have. */
  private abandon(error: unknown): void {
    if (error instanceof Refusal && !this.open?.isComputing) this.open?.journal.undo();
    else this.aside(() => this.open?.catchUp());
    this.close();
  }

  private close(): void {
    this.open?.journal.close();
    this.open = undefined;
    this.generators = [];
    this.isPure = true;
  }
}

/** Each is taken when it is asked for, so that none waits where the search for live tensors does not look. */
function* rowsOf(tensor: PyTensor): Iterator<PyValue> {
  for (let row = 0; row < tensor.tensor.shape[0]; row++) yield getItem(tensor, BigInt(row));
}
