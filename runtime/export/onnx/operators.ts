// Converts one tensor operator: by computing it now, by its rule, or by way of its decomposition.
import { type Dispatcher, type OperatorFunction, UnsupportedError } from "#compiler/operators/dispatcher";
import { MemoryFormat } from "#compiler/operators/layout";
import { marshalOf } from "#compiler/operators/marshal";
import { expand, type Operator, operatorOf } from "#compiler/operators/registry";
import { writesArguments } from "#compiler/operators/variants";
import { shapeDispatcher } from "#compiler/passes/analysis/examples";
import { schemaById } from "#compiler/schemas/registry";
import type { Schema } from "#compiler/schemas/schema";
import { withoutData } from "#compiler/values/copy";
import { isScalar } from "#compiler/values/data";
import { isComplex, isQuantized } from "#compiler/values/dtype";
import { wrappedNumbers } from "#compiler/values/promotion";
import { MissingDataError, Tensor } from "#compiler/values/tensor";
import type { ScriptValue } from "#compiler/values/values";
import { refuse } from "../obstacles";
import { lift, requireFixedSettings } from "./arguments";
import { aten, builder, constant } from "./builder";
import { NEEDS_FIXED, NEEDS_LAYOUT, Wire } from "./graph";
import { leavesOf, mapLeaves, wiresIn } from "./leaves";
import { Handle, Memory, STATE } from "./memory";
import { answer, asTensor } from "./queries";
import { ruleFor } from "./rules/all";
import { RESHAPES } from "./rules/views";
import { fixed } from "./sizes";
import { as, flat, numel, reshape, take } from "./tensors";

function read(value: ScriptValue): ScriptValue {
  return mapLeaves(value, (leaf) => {
    if (leaf instanceof Handle) return leaf.read();
    if (!(leaf instanceof Tensor)) return leaf;
    return leaf.storage.hasData ? constant(leaf) : refuse(NEEDS_LAYOUT);
  });
}

export const NO_OPERATOR = "ONNX has no operator for it.";
const QUANTIZES = /^quantized::|::(quantize|dequantize)/;
const QUANTIZED = "Sconce does not write quantized ONNX, so export the float model and quantize the result.";
/** Views whose elements are not those of their base. */
const REINTERPRETS = /^aten::(view\.dtype|view_as_(real|complex)|imag|as_strided|_reshape_alias)$/;

/** Why no call of it could be converted, if so. */
export function standingObstacle(schema: Schema): string | undefined {
  const operator = operatorOf(schema);
  if (QUANTIZES.test(schema.name)) return QUANTIZED;
  if (!operator) return NO_OPERATOR;
  if (operator.functional) return standingObstacle(operator.functional);
  return operator.kind === "primitive" && operator.kernel !== "copy_" && !ruleFor(schema)
    ? NO_OPERATOR
    : undefined;
}

/** Takes and gives handles, and wires for the numbers that are not fixed. */
export class Operators implements Dispatcher {
  private readonly folded = new Map<string, ScriptValue>();
  private depth = 0;

  constructor(private readonly real: Dispatcher) {}

  resolve({ id }: Schema): OperatorFunction {
    return (args) => this.call(id, args);
  }

  call(id: string, given: readonly ScriptValue[]): ScriptValue {
    const schema = schemaById(id) ?? refuse(NO_OPERATOR);
    const operator = operatorOf(schema) ?? refuse(NO_OPERATOR);
    const args = schema.parameters.map((parameter, at) =>
      at < given.length ? given[at] : (parameter.default ?? null),
    );
    if (writesArguments(schema)) return this.mutate(operator, args);
    if (operator.kind === "query" && !ruleFor(schema))
      return this.held(answer(schema, args, this.real), true);
    const [first] = args;
    if (first instanceof Handle && /as_strided|_reshape_alias/.test(id) && (first.view || !first.isPacked))
      refuse(NEEDS_LAYOUT);
    const wires = args.map(read);
    const result = this.convert(schema, wires);
    if (operator.kind === "view" || operator.traits.has("aliases"))
      return this.aliases(operator, args, wires, result);
    return this.held(result, keepsPacking(schema, args));
  }

  /** Takes and gives wires. */
  convert(schema: Schema, args: readonly ScriptValue[]): ScriptValue {
    const operator = operatorOf(schema) ?? refuse(NO_OPERATOR);
    const wires = wiresIn(args);
    const known =
      wires.every((wire) => wire.constant) && isPure(operator, args) ? this.fold(schema, args) : undefined;
    if (known !== undefined) return known;
    if (QUANTIZES.test(schema.name) || wires.some(({ dtype }) => isQuantized(dtype))) refuse(QUANTIZED);
    if (wires.some(({ dtype }) => isComplex(dtype))) refuse("ONNX has no operators for complex tensors.");
    const rule = ruleFor(schema) as ((...lifted: unknown[]) => Wire | Wire[] | undefined) | undefined;
    const result = rule?.(...lift(schema, args));
    if (result) {
      const lowered = schema.results.length > 1 ? marshalOf(schema).lowerResult(result) : result;
      return mapLeaves(lowered, (leaf) => (leaf instanceof Wire ? asTensor(leaf) : leaf));
    }
    if (operator.kind === "view") return this.viewByPlaces(schema, args);
    if (operator.kind === "decomposition") {
      const handleOf = (leaf: ScriptValue): ScriptValue => {
        if (!(leaf instanceof Wire) || leaf.kind === "number") return leaf;
        return leaf.constant && wrappedNumbers.has(leaf.constant)
          ? leaf.constant
          : new Handle(leaf, false, new Memory(leaf, STATE));
      };
      return read(
        this.expand(
          schema,
          args.map((arg) => mapLeaves(arg, handleOf)),
        ),
      );
    }
    if (operator.traits.has("random"))
      refuse("ONNX cannot draw the random numbers that PyTorch would. Call eval(), or pass the noise in.");
    return refuse(
      this.depth === 0 ? NO_OPERATOR : `It needs ${schema.name}, for which ONNX has no operator.`,
    );
  }

  /** What the operator would give, as tensors without data, where the arguments' shapes tell. It throws what a run would. */
  foresee(schema: Schema, args: readonly ScriptValue[]): ScriptValue | undefined {
    const leaves = leavesOf(args);
    if (leaves.some((leaf) => leaf instanceof Wire || (leaf instanceof Handle && !leaf.outline.isFixed)))
      return undefined;
    const blank = (leaf: ScriptValue): ScriptValue =>
      leaf instanceof Handle
        ? withoutData(
            leaf.outline.constant && wrappedNumbers.has(leaf.outline.constant) ? leaf.outline.constant : leaf,
          )
        : leaf;
    try {
      return shapeDispatcher().call(
        schema.id,
        args.map((arg) => mapLeaves(arg, blank)),
      );
    } catch (error) {
      if (error instanceof MissingDataError || error instanceof UnsupportedError) return undefined;
      throw error;
    }
  }

  private expand(schema: Schema, args: readonly ScriptValue[]): ScriptValue {
    requireFixedSettings(schema, args);
    this.depth++;
    try {
      return expand(schema, args, this);
    } finally {
      this.depth--;
    }
  }

  private fold(schema: Schema, args: readonly ScriptValue[]): ScriptValue | undefined {
    const plain = (leaf: ScriptValue): boolean =>
      leaf === null || typeof leaf !== "object" || leaf instanceof Wire;
    const spell = (leaf: ScriptValue): string =>
      leaf instanceof Wire
        ? leaf.name
        : Object.is(leaf, -0)
          ? "-0"
          : `${typeof leaf} ${String(leaf as string)}`;
    const key = leavesOf(args).every(plain)
      ? schema.id + JSON.stringify(args.map((arg) => mapLeaves(arg, spell)))
      : undefined;
    const earlier = key === undefined ? undefined : this.folded.get(key);
    if (earlier !== undefined) return earlier;
    try {
      const given = args.map((arg) =>
        mapLeaves(arg, (leaf) => (leaf instanceof Wire ? (leaf.constant ?? leaf) : leaf)),
      );
      const result = read(this.real.call(schema.id, given));
      if (key !== undefined) this.folded.set(key, result);
      return result;
    } catch (error) {
      if (error instanceof UnsupportedError) return undefined;
      throw error;
    }
  }

  /** Any view of fixed shape is a choice of elements, which the same view of their numbers names. */
  private viewByPlaces(schema: Schema, [x, ...settings]: readonly ScriptValue[]): ScriptValue {
    if (!(x instanceof Wire) || wiresIn(settings).some((wire) => !wire.constant)) refuse(NEEDS_FIXED);
    if (/complex/.test(schema.name)) refuse("ONNX has no operators for complex tensors.");
    const numbers = reshape(aten("arange", BigInt(fixed(numel(x)))), x.dims);
    return mapLeaves(this.convert(schema, [numbers, ...settings]), (places) =>
      take(flat(x), 0, places as Wire),
    );
  }

  private held(result: ScriptValue, isPacked: boolean): ScriptValue {
    return mapLeaves(read(result), (leaf) =>
      leaf instanceof Wire && leaf.kind === "tensor" ? new Handle(leaf, isPacked) : leaf,
    );
  }

  private aliases(
    { schema, kind }: Operator,
    args: readonly ScriptValue[],
    wires: readonly ScriptValue[],
    result: ScriptValue,
  ): ScriptValue {
    const [first] = args;
    const named = (name: string): ScriptValue | undefined =>
      args[schema.parameters.findIndex((each) => each.name === name)];
    const format = Number(named("memory_format") ?? MemoryFormat.preserve);
    let next = 0;
    return mapLeaves(result, (wire) => {
      if (!(wire instanceof Wire)) return wire;
      const at = next++;
      const base = Array.isArray(first) ? first[at] : first;
      if (!(base instanceof Handle)) return new Handle(wire);
      const isReshape = RESHAPES.test(schema.name);
      const isPacked =
        format === MemoryFormat.contiguous || (base.isPacked && format === MemoryFormat.preserve);
      if (kind !== "view" && (wire.dtype !== base.dtype || named("copy") === true))
        return new Handle(wire, isPacked);
      const staysPut = format === MemoryFormat.preserve || (isPacked && base.isPacked);
      if (kind !== "view" && wire === wires[0] && staysPut && (!isReshape || base.isPacked)) return base;
      if (REINTERPRETS.test(schema.id) || (kind !== "view" && !(isReshape && base.isPacked && staysPut))) {
        const handle = new Handle(wire, format === MemoryFormat.contiguous);
        base.memory.mayBe(handle.memory);
        return handle;
      }
      const before = base.view;
      const of = (contents: Wire): Wire => {
        const source = before ? before.of(contents) : contents;
        const [own, ...settings] = wires;
        return wiresIn(
          this.convert(schema, [Array.isArray(own) ? own.with(at, source) : source, ...settings]),
        )[at];
      };
      return new Handle(wire, isReshape && base.isPacked, base.memory, {
        of,
        isReshape: isReshape && (before?.isReshape ?? true),
      });
    });
  }

  private mutate({ schema, kind, kernel, functional }: Operator, args: readonly ScriptValue[]): ScriptValue {
    const [target, source] = args;
    if (/::(requires_grad_|detach_)$/.test(schema.name)) return target;
    if (kind === "decomposition" && !(functional && schema.parameters[0].alias?.writes))
      return this.expand(schema, args);
    if (!(target instanceof Handle)) refuse(NEEDS_LAYOUT);
    if (kernel === "copy_") {
      const value = read(source);
      target.write(isScalar(value) ? as(value, target.dtype) : asTensor(value as Wire));
      return target;
    }
    const result =
      functional && !/::(resize|set)/.test(schema.name) ? this.call(functional.id, args) : undefined;
    if (!(result instanceof Handle)) refuse("It changes the size of a tensor in place, which ONNX cannot.");
    if (kind !== "view") {
      if (result !== target) target.write(result.read());
    } else if (builder().scope === builder().root && result.memory === target.memory && !target.memory.lock)
      target.become(result);
    else
      refuse(
        "It changes a tensor's shape in place where ONNX cannot follow. Use the form without the underscore.",
      );
    return target;
  }
}

function isPure({ schema, traits, pureUnless }: Operator, args: readonly ScriptValue[]): boolean {
  if (traits.has("pure")) return true;
  const at = schema.parameters.findIndex(({ name }) => name === pureUnless);
  return at >= 0 && !args[at];
}

/** PyTorch lays a result out like its operands. */
function keepsPacking({ parameters, name }: Schema, args: readonly ScriptValue[]): boolean {
  const format = args[parameters.findIndex((each) => each.name === "memory_format")] ?? MemoryFormat.preserve;
  if (Number(format) !== MemoryFormat.preserve) return Number(format) === MemoryFormat.contiguous;
  // These give results in an order of their own.
  if (/lstm|gru|rnn|einsum|attention|linalg|nonzero|argwhere|empty_(strided|permuted)/.test(name))
    return false;
  return leavesOf(args).every((leaf) => !(leaf instanceof Handle) || leaf.isPacked);
}
