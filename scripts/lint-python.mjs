// Lints and format-checks the project's Python with Ruff's WebAssembly build. `--write` formats it.
import ruff from "@astral-sh/ruff-wasm-nodejs";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { ROOT } from "./root.mjs";

const FOLDERS = ["python", "prelude", "examples", "scripts", "test"];
// Type annotations are asked of the source alone. Examples leave them out where TorchScript users would.
const UNANNOTATED = /^(examples|test)[\\/]/;
const settings = (select) => ({ "line-length": 110, "target-version": "py311", lint: { select } });
const workspace = (select) => new ruff.Workspace(settings(select), ruff.PositionEncoding.Utf16);
const BASIC = ["E4", "E7", "E9", "F", "B"];
const plain = workspace(BASIC);
const annotated = workspace([...BASIC, "ANN0", "ANN2"]);

function faultsOf(file, write) {
  const linter = UNANNOTATED.test(file) ? plain : annotated;
  const text = readFileSync(path.join(ROOT, file), "utf8");
  const reexports = ({ code }) => file.endsWith("__init__.py") && ["F401", "F403"].includes(code);
  const faults = linter
    .check(text)
    .filter((fault) => !reexports(fault))
    .map(({ code, message, start_location: at }) => `${file}:${at.row}:${at.column}: ${code} ${message}`);
  if (faults.some((fault) => fault.includes("invalid-syntax"))) return faults;
  const formatted = linter.format(text);
  if (formatted === text) return faults;
  if (!write) return [...faults, `${file}: not formatted; run 'npm run format'`];
  writeFileSync(path.join(ROOT, file), formatted);
  return faults;
}

const named = process.argv.slice(2).filter((argument) => !argument.startsWith("--"));
const everyFile = () =>
  FOLDERS.flatMap((folder) =>
    readdirSync(path.join(ROOT, folder), { recursive: true }).map((file) => path.join(folder, file)),
  );
const faults = (named.length > 0 ? named : everyFile())
  .filter((file) => file.endsWith(".py"))
  .flatMap((file) => faultsOf(file, process.argv.includes("--write")));
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
