// Finds `site-packages` from the layout of an environment. It never starts Python.
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import path from "node:path";

const LOCAL_ENVIRONMENTS = [".venv", "venv", ".env", "env", ".conda"];

/**
 * The import roots for code in `folder`. The first of these that has any wins: the interpreter `python`,
 * `SCONCE_PYTHON`, the active virtual environment, one in `folder` or above it, the active conda environment.
 */
export function findSearchPaths(
  folder: string,
  python?: string,
  variables: NodeJS.ProcessEnv = process.env,
): string[] {
  const named = [python, variables.SCONCE_PYTHON === "none" ? undefined : variables.SCONCE_PYTHON];
  const environments = [
    ...named.flatMap((command) => (command ? environmentsOf(command, variables) : [])),
    variables.VIRTUAL_ENV,
    ...ancestorsOf(folder).flatMap((parent) => LOCAL_ENVIRONMENTS.map((name) => path.join(parent, name))),
    variables.CONDA_PREFIX,
  ];
  const packages = environments
    .map((prefix) => (prefix ? rootsOf(prefix) : []))
    .find((roots) => roots.length > 0);
  const listed = (variables.PYTHONPATH ?? "").split(path.delimiter).filter(isFolder);
  return [...new Set([...listed.map((entry) => path.resolve(entry)), ...(packages ?? [])])];
}

/** An interpreter lies in its environment's `bin` or `Scripts`, or, with conda on Windows, at its top. */
function environmentsOf(command: string, variables: NodeJS.ProcessEnv): string[] {
  const onPath = (variables.PATH ?? "").split(path.delimiter).map((folder) => path.join(folder, command));
  const candidates = command === path.basename(command) ? onPath : [path.resolve(command)];
  const file = candidates.find((candidate) => existsSync(candidate) || existsSync(`${candidate}.exe`));
  if (file === undefined) return [];
  return isFolder(file) ? [file] : [path.dirname(path.dirname(file)), path.dirname(file)];
}

function rootsOf(prefix: string): string[] {
  const own = sitePackagesOf(prefix);
  const base = own.length > 0 ? sharedBaseOf(prefix) : undefined;
  return [...own, ...(base ? sitePackagesOf(base) : [])].flatMap((root) => [root, ...linkedFrom(root)]);
}

function sitePackagesOf(prefix: string): string[] {
  const lib = path.join(prefix, "lib");
  const versions = entriesOf(lib).filter((name) => /^python3\.\d+t?$/.test(name));
  versions.sort((a, b) => b.localeCompare(a, "en", { numeric: true }));
  const candidates = [
    ...versions.map((version) => path.join(lib, version, "site-packages")),
    path.join(prefix, "Lib", "site-packages"),
  ];
  return candidates.filter(isFolder).slice(0, 1);
}

/** The installation whose packages a `--system-site-packages` environment also sees. */
function sharedBaseOf(prefix: string): string | undefined {
  const settings = textOf(path.join(prefix, "pyvenv.cfg"));
  if (!/^include-system-site-packages\s*=\s*true/im.test(settings)) return undefined;
  const home = /^home\s*=\s*(.+?)\s*$/m.exec(settings)?.[1];
  return home && path.basename(home) === "bin" ? path.dirname(home) : home;
}

/** Editable installs list their folders in `.pth` files. */
function linkedFrom(root: string): string[] {
  return entriesOf(root)
    .filter((name) => name.endsWith(".pth"))
    .flatMap((name) => textOf(path.join(root, name)).split(/\r?\n/))
    .filter((line) => line.trim() !== "" && !/^(#|import\s)/.test(line))
    .map((line) => path.resolve(root, line.trim()))
    .filter(isFolder);
}

function ancestorsOf(folder: string): string[] {
  const here = path.resolve(folder);
  return path.dirname(here) === here ? [here] : [here, ...ancestorsOf(path.dirname(here))];
}

function orElse<T>(fallback: T, read: () => T): T {
  try {
    return read();
  } catch {
    // A place that is absent or closed to us holds no packages.
    return fallback;
  }
}

const isFolder = (place: string): boolean =>
  place !== "" && orElse(false, () => statSync(place, { throwIfNoEntry: false })?.isDirectory() ?? false);
const entriesOf = (folder: string): string[] =>
  isFolder(folder) ? orElse([], () => readdirSync(folder)) : [];
const textOf = (file: string): string => orElse("", () => readFileSync(file, "utf8"));
