/** Reading, writing and deleting variables. An inner function reaches outer ones along its chain of frames. */
import { dictClass, type PyValue } from "../objects/core";
import { type PyError, pyError } from "../objects/errors";
import type { Frame } from "../objects/frame";
import { logWrite, time } from "../objects/journal";
import { machine } from "../objects/machine";
import { setItem } from "../protocols/containers";
import type { Name } from "../syntax/tree";
import type { Assign, Evaluate } from "./code";
import type { Scope } from "./scope";

interface Address {
  /** How many frames out. */
  readonly hops: number;
  readonly slot: number;
}

/** Where a function variable of this name lives, if it is no global. */
function addressOf(name: string, from: Scope): Address | undefined {
  let hops = 0;
  for (let scope: Scope | undefined = from; scope; scope = scope.parent, hops++) {
    if (scope.globals.has(name) && (scope === from || scope.kind === "function")) return undefined;
    const slot = scope.slots.get(name);
    if (slot !== undefined) return { hops, slot };
  }
  return undefined;
}

function outer(frame: Frame, hops: number): Frame {
  let current = frame;
  for (let count = hops; count > 0 && current.parent; count--) current = current.parent;
  return current;
}

const undefinedName = (name: string): PyError => pyError("NameError", `name '${name}' is not defined`);

export function compileLoad(node: Name, scope: Scope): Evaluate {
  const name = scope.mangle(node.id);
  const address = addressOf(name, scope);
  const load = compilePlainLoad(node, name, address, scope);
  if (!scope.isWatched) return load;
  return (frame) => {
    if (address) machine.watcher?.readVariable(outer(frame, address.hops), address.slot, name);
    else machine.watcher?.readGlobal(frame.module, name);
    return load(frame);
  };
}

function compilePlainLoad(node: Name, name: string, address: Address | undefined, scope: Scope): Evaluate {
  const missing = (frame: Frame): never => {
    frame.at = node;
    throw address?.hops === 0
      ? pyError("UnboundLocalError", `the local variable '${name}' has no value yet`)
      : undefinedName(name);
  };
  if (scope.kind === "class" || name === "__class__") {
    return (frame) => {
      const value = frame.resolve(name);
      return value === undefined ? missing(frame) : value;
    };
  }
  if (!address) {
    return (frame) => {
      let value = frame.module.global(name);
      if (value === undefined) value = machine.builtins.slots.get(name);
      return value === undefined ? missing(frame) : value;
    };
  }
  const { hops, slot } = address;
  return (frame) => {
    const value = (hops === 0 ? frame : outer(frame, hops)).locals[slot];
    return value === undefined ? missing(frame) : value;
  };
}

const livesInClass = (name: string, scope: Scope): boolean =>
  scope.kind === "class" && !scope.globals.has(name) && !scope.nonlocals.has(name);

export function compileStore(rawName: string, scope: Scope): Assign {
  const name = scope.mangle(rawName);
  if (livesInClass(name, scope)) {
    return ({ namespace }, value) => {
      if (namespace?.cls === dictClass) namespace.set(name, value);
      else setItem(namespace ?? null, name, value);
    };
  }
  const address = addressOf(name, scope);
  if (!address) return (frame, value) => frame.module.dict.set(name, value);
  const { hops, slot } = address;
  if (hops === 0) {
    return (frame, value) => {
      frame.locals[slot] = value;
    };
  }
  return (frame, value) => writeOuter(outer(frame, hops), slot, value);
}

function writeOuter(frame: Frame, slot: number, value: PyValue | undefined): void {
  if (frame.born < time.fence) logWrite(frame, slot);
  frame.locals[slot] = value;
}

/** The result says whether the variable had a value. */
export function compileUnbind(rawName: string, scope: Scope): (frame: Frame) => boolean {
  const name = scope.mangle(rawName);
  if (livesInClass(name, scope)) return (frame) => frame.namespace?.delete(name) ?? false;
  const address = addressOf(name, scope);
  if (!address) return (frame) => frame.module.delete(name);
  return (frame) => {
    const owner = outer(frame, address.hops);
    const hadValue = owner.locals[address.slot] !== undefined;
    writeOuter(owner, address.slot, undefined);
    return hadValue;
  };
}

export function compileDeleteName(name: string, scope: Scope): (frame: Frame) => void {
  const unbind = compileUnbind(name, scope);
  return (frame) => {
    if (!unbind(frame)) throw undefinedName(name);
  };
}
