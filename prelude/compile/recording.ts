// The tensor operations between one break and the next. Their results have no data until a graph has run.
import { UnsupportedError } from "#compiler/operators/dispatcher";
import { Storage } from "#compiler/values/tensor";
import { call, callStack, isSandbox, Journal, NOT_IMPLEMENTED, type PyValue } from "#python/api";
import { currentContext } from "../torch/context";
import { findUnknown } from "../torch/eager";
import { PyOperator } from "../torch/operator-objects";
import { type PyTensor, shareContents } from "../torch/tensor-object";
import { type Cause, causeOfNeed, type Operator } from "./calls";
import { inGraph, type Instance, instanceOf, type Operation, replay, type Runner, unpacked } from "./program";
import { Rehearsal } from "./rehearsal";
import { Snapshots } from "./sources";
import { leavesOf, mapTensors, tensorOf, tensorsIn, Twins } from "./values";

/** A result, with the operation if it is one, or else why the call needs real values. */
export type Attempt =
  { readonly result: PyValue; readonly operation?: Operation } | { readonly needs?: Cause };

export class Recording {
  readonly journal = new Journal();
  readonly snapshots = new Snapshots();
  /** Some call has needed real values, so all further ones are computed as they are recorded. */
  isComputing = false;
  private readonly operations: Operation[] = [];
  /** Single numbers made from constants, which PyTorch computes as it captures. */
  private readonly constants = new Set<PyTensor>();

  isConstant(given: PyValue): boolean {
    const tensors = tensorsIn(given);
    return tensors.length > 0 && tensors.every((tensor) => this.constants.has(tensor));
  }

  rehearse(operator: Operator, given: PyValue): Attempt {
    const { callee } = operator;
    const isPythons =
      callee instanceof PyOperator &&
      callee.overloads.some(({ id }) => currentContext().implementations.has(id));
    if (isPythons) return {};
    const [twins, rehearsal] = [new Twins(), new Rehearsal()];
    const tried = rehearsal.attempt(() =>
      inGraph(() => call(callee, ...unpacked(mapTensors(given, twins.of)))),
    );
    if (tried === undefined) return { needs: causeOfNeed(operator, rehearsal.lacking) };
    if (!rehearsal.hasWritten && tensorsIn(tried).length === 0) return { result: tried };
    const result = this.withOriginals(tried, given, twins);
    if (rehearsal.hasWritten && isSandbox()) tensorsIn(given).at(0)?.tensor.storage.dropData();
    return { result, operation: this.add(operator, given, result, false) };
  }

  /** Makes the call for real, after all that it may depend on. */
  compute(
    operator: Operator | undefined,
    given: PyValue,
    proceed: () => PyValue,
  ): Attempt & { result: PyValue } {
    this.catchUp();
    const versions = (): string =>
      tensorsIn(given)
        .map(({ tensor }) => tensor.storage.version)
        .join();
    const before = versions();
    const result = inGraph(proceed);
    const isOperation = result !== NOT_IMPLEMENTED && (tensorsIn(result).length > 0 || versions() !== before);
    return {
      result,
      operation: operator && isOperation ? this.add(operator, given, result, true) : undefined,
    };
  }

  /** For a call that has taken effect already, and that the graph must repeat in its place. */
  add(operator: Operator, given: PyValue, result: PyValue, isDone: boolean): Operation {
    const inputs = tensorsIn(given);
    const made = [...new Set(tensorsIn(result))].filter((tensor) => !inputs.includes(tensor));
    const isLiteral = /^torch\.(as_)?tensor$/.test(operator.name) || inputs.length > 0;
    if (isLiteral && inputs.every((tensor) => this.constants.has(tensor)))
      for (const tensor of made) if (tensor.tensor.numel === 1) this.constants.add(tensor);
    const frame = callStack().find(({ at }) => !at.file.isBuiltIn);
    const operation: Operation = {
      kind: "operation",
      operator,
      given: mapTensors(given, (tensor) => tensor),
      result: mapTensors(result, (tensor) => tensor),
      made,
      gradEnabled: currentContext().gradEnabled,
      at: frame?.at,
      within: frame?.function?.node,
      isDone,
    };
    this.operations.push(operation);
    return operation;
  }

  catchUp(): void {
    this.isComputing = true;
    runEagerly(this.operations);
  }

  /** Where a call gives back one of its arguments, the caller must get that very object. */
  private withOriginals(tried: PyValue, given: PyValue, twins: Twins): PyValue {
    const original = twins.originals.get(tensorOf(tried) ?? tensorsIn(tried)[0]);
    const same = leavesOf(given).find(
      (leaf) => original && tensorOf(leaf) === original && sameClass(leaf, tried),
    );
    if (same !== undefined) return same;
    const isUnknown = findUnknown(tensorsIn(tried)) !== undefined;
    return mapTensors(
      tried,
      (tensor) =>
        twins.originals.get(tensor) ??
        (tensor.tensor.storage.hasData && !isUnknown ? twins.of(tensor) : tensor),
    );
  }
}

const sameClass = (a: PyValue, b: PyValue): boolean =>
  typeof a === "object" && typeof b === "object" && a?.cls === b?.cls;

export function runEagerly(operations: readonly Operation[]): void {
  const waiting = operations.filter(({ isDone }) => !isDone);
  const instance = instanceOf(waiting, () => true);
  run(waiting, instance, (inputs, numbers) => replay(instance.program, inputs, numbers));
}

/** Gives the operations' results their data. A check leaves them without. */
export function run(
  operations: readonly Operation[],
  { inputs, numbers, outputs }: Instance,
  runner: Runner,
): void {
  for (const operation of operations) operation.isDone = true;
  if (isSandbox()) return;
  // Should one that seemed out of reach be used after all, that must not pass for a tensor on the meta device.
  for (const { made } of operations)
    for (const { tensor } of made) tensor.storage = new Storage(tensor.storage.byteLength, lost);
  runner(inputs, numbers).forEach(({ tensor }, at) => shareContents(outputs[at].tensor, tensor));
}

function lost(): never {
  throw new UnsupportedError("using a tensor that its compiled graph has not returned");
}
