// The user's own PyTorch, in a process of its own. The model and its values cross as files.
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import type { Model } from "#compiler/model";
import { ScriptTuple, type ScriptValue } from "#compiler/values/values";
import files from "embedded:runtime/backends/pytorch";
import { inputOf } from "../archive/input-file";
import { loadValue } from "../archive/load";
import { saveArchive, saveValue } from "../archive/save";
import { JobError } from "../session/failure";
import { inScratchSync } from "../session/scratch";

export interface PyTorchCall {
  /** By default, the one that `SCONCE_PYTHON` names, or else the one on the path. */
  readonly python?: string;
  readonly threads: number;
  /** Timed calls after the first. By default, as many as fit in about two seconds. */
  readonly runs?: number;
}

export interface PyTorchReport {
  readonly firstMs: number;
  readonly samples: readonly number[];
  readonly peakMemoryBytes: number;
}

export function callPyTorch(
  model: Model,
  args: readonly ScriptValue[],
  { python, threads, runs }: PyTorchCall,
): PyTorchReport & { readonly result: ScriptValue } {
  const command = interpreterFor(python);
  return inScratchSync((folder) => {
    const file = (name: string): string => path.join(folder, name);
    saveArchive(file("model.pt"), model);
    saveValue(file("inputs.pt"), new ScriptTuple(args));
    const method = model.self ? model.function.name : "forward";
    writeFileSync(file("job.json"), JSON.stringify({ method, threads, runs }));
    writeFileSync(file("driver.py"), files["driver.py"]);
    runPython(command, [file("driver.py"), folder]);
    const report = JSON.parse(readFileSync(file("report.json"), "utf8")) as PyTorchReport;
    return { ...report, result: loadValue(inputOf("PyTorch's result", readFileSync(file("result.pt")))) };
  });
}

function interpreterFor(chosen: string | undefined): string {
  const named = process.env.SCONCE_PYTHON;
  if (named === "none")
    throw new JobError("call", "The pytorch backend needs Python, which SCONCE_PYTHON=none forbids.");
  return chosen || named || (process.platform === "win32" ? "python" : "python3");
}

function runPython(command: string, args: readonly string[]): void {
  const { error, status, stderr } = spawnSync(command, args, {
    encoding: "utf8",
    stdio: ["ignore", "ignore", "pipe"],
    maxBuffer: 2 ** 26,
  });
  const advice = "Set SCONCE_PYTHON to a Python that has PyTorch.";
  if (error) throw new JobError("call", `'${command}' could not be started. ${advice}`);
  if (status === 0) return;
  if (/No module named 'torch'/.test(stderr))
    throw new JobError("call", `'${command}' has no PyTorch. ${advice}`);
  throw new JobError("program", `PyTorch failed: ${stderr.trim().split("\n").at(-1) || "it gave no reason"}`);
}
