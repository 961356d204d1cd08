import { createRequire } from "node:module";
import type * as GraphExport from "./graph-export";

/** `entry` is the path of the built `sconce.js`. */
export function loadGraphExport(entry: string): typeof GraphExport {
  return createRequire(entry)("./graph-export.js");
}
