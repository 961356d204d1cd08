import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import type { Isa, PlanDescription } from "./format";

export interface NativePlan {
  /** False if a Winograd convolution met an infinity or a NaN, which it spreads over its whole tile. */
  run(...buffers: readonly Uint8Array[]): boolean;
  /** Runs, and gives the milliseconds of each step. */
  time(...buffers: readonly Uint8Array[]): Float64Array;
}

export interface Addon {
  /** The instruction sets that this processor can run, fastest first. */
  readonly isas: readonly Isa[];
  readonly Plan: new (description: PlanDescription) => NativePlan;
  /** How far the next multiple of `boundary` is from the start of `bytes`. */
  bytesToBoundary(bytes: Uint8Array, boundary: number): number;
  preferHugePages(bytes: Uint8Array): void;
  peakGflops(threads: number): number;
}

const FILE = "sconce.node";
let loaded: Addon | string | undefined;

/** Why there is no addon, if there is none. */
export function addonUnavailableReason(): string | undefined {
  loaded ??= load();
  return typeof loaded === "string" ? loaded : undefined;
}

export function addon(): Addon {
  loaded ??= load();
  if (typeof loaded === "string") throw new Error(`The native backend is not available: ${loaded}.`);
  return loaded;
}

function load(): Addon | string {
  // Bundled, this code lies beside the addon. Run from source, it is one folder away.
  const candidates = [path.join(__dirname, FILE), path.join(__dirname, "..", "dist", FILE)];
  const file = process.env.SCONCE_ADDON ?? candidates.find((candidate) => existsSync(candidate));
  if (!file) {
    const excuse = candidates.map((candidate) => `${candidate}.txt`).find((note) => existsSync(note));
    return excuse
      ? readFileSync(excuse, "utf8")
      : "the native kernels have not been built; run 'npm run build'";
  }
  try {
    const module = { exports: {} };
    process.dlopen(module, file);
    return module.exports as Addon;
  } catch (error) {
    return `the native kernels cannot be loaded (${error instanceof Error ? error.message : String(error)})`;
  }
}
