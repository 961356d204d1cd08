// Runs the kernels' tests on an addon built with the address and undefined-behaviour sanitizers. Needs GCC on Linux.
import { execFileSync } from "node:child_process";
import { startVitest } from "vitest/node";
import { buildAddon, findCompiler } from "./build-native.mjs";

// Less optimisation keeps the instrumented templates quick to compile.
process.env.CXXFLAGS =
  "-O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer";
const compiler = await findCompiler();
const addon = await buildAddon(compiler);
delete process.env.CXXFLAGS;

const library = (name) =>
  execFileSync(compiler.command, [`-print-file-name=${name}`], { encoding: "utf8" }).trim();
Object.assign(process.env, {
  SCONCE_ADDON: addon,
  // Node's own buffers must come from the sanitizer's allocator, or their ends would not be watched.
  LD_PRELOAD: `${library("libasan.so")}:${library("libstdc++.so")}`,
  ASAN_OPTIONS: "detect_leaks=0:allocator_may_return_null=1",
});
// Without an addon the tests would skip themselves, and pass.
execFileSync(process.execPath, ["-e", "process.dlopen({ exports: {} }, process.env.SCONCE_ADDON)"]);

const options = { run: true, project: "unit", testTimeout: 600_000 };
const vitest = await startVitest(
  "test",
  ["test/runtime/plan", "test/runtime/backends", "test/native"],
  options,
);
await vitest.close();
