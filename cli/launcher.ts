// `dist/sconce.js`. It starts the bundle from V8's cached bytecode, which saves a third of a short command's time.
import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";

const BUNDLE = path.join(__dirname, "core.js");
const BYTECODE = path.join(__dirname, "core.bytecode");

function cachedBytecode(): Buffer | undefined {
  try {
    return readFileSync(BYTECODE);
  } catch {
    return undefined;
  }
}

// Most of a command is code that runs briefly. Optimising it would take a core from the work itself.
setFlagsFromString("--interrupt-budget=1000000");
// Much of what a command builds stays alive, so collecting a small young generation only copies it.
setFlagsFromString("--semi-space-growth-factor=16");

// V8 ignores bytecode that another version of it wrote. The bundle is ASCII, which needs no decoding.
const script = new Script(readFileSync(BUNDLE, "latin1"), { filename: BUNDLE, cachedData: cachedBytecode() });
if (process.env.SCONCE_WRITE_BYTECODE)
  process.on("exit", () => writeFileSync(BYTECODE, script.createCachedData()));
script.runInThisContext()(require, __filename, __dirname);
