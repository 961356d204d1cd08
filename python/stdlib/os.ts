/** `os` and `os.path`. A sandbox works with paths as text, and knows nothing of what is at them. */
import fs from "node:fs";
import { availableParallelism, homedir, tmpdir } from "node:os";
import path from "node:path";
import { PyDict, type PyValue } from "../objects/core";
import { PyList, PyTuple } from "../objects/data";
import { type ExceptionName, pyError } from "../objects/errors";
import { isSandbox } from "../objects/machine";
import type { NativeModule } from "../objects/module";
import { makeUnknown } from "../objects/unknowns";
import { callSpecial } from "../protocols/calls";
import { asString, truthy } from "../protocols/conversions";
import { type BoundBody, defineFunctions } from "../protocols/natives";
import { setAll } from "./internals";

export const asPath = (value: PyValue): string => asString(callSpecial(value, "__fspath__") ?? value);

const SYSTEM_ERRORS: Readonly<Record<string, ExceptionName>> = {
  ENOENT: "FileNotFoundError",
  EEXIST: "FileExistsError",
  EISDIR: "IsADirectoryError",
  ENOTDIR: "NotADirectoryError",
  EACCES: "PermissionError",
  EPERM: "PermissionError",
};

/** Runs `action`, raising what the system reports as Python does. */
export function systemCall<T>(action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof Error && "errno" in error && "code" in error)) throw error;
    const text = (/: (.*?),/.exec(error.message)?.[1] ?? error.message).replace(/^./, (first) =>
      first.toUpperCase(),
    );
    const file = "path" in error ? [String(error.path)] : [];
    throw pyError(
      SYSTEM_ERRORS[String(error.code)] ?? "OSError",
      BigInt(Math.abs(Number(error.errno))),
      text,
      ...file,
    );
  }
}

/** The same functions, of which a sandbox runs none. */
export function outsideSandbox(functions: Readonly<Record<string, BoundBody>>): Record<string, BoundBody> {
  const guarded =
    (signature: string): BoundBody =>
    (...args) =>
      isSandbox()
        ? makeUnknown(`A check neither reads nor writes files, so ${signature.split("(")[0]}() was not run.`)
        : systemCall(() => functions[signature](...args));
  return Object.fromEntries(Object.keys(functions).map((signature) => [signature, guarded(signature)]));
}

export const os: NativeModule = (module) => {
  setAll(module, {
    name: process.platform === "win32" ? "nt" : "posix",
    sep: path.sep,
    pathsep: path.delimiter,
    linesep: process.platform === "win32" ? "\r\n" : "\n",
    _variables: PyDict.from(
      isSandbox() ? [] : Object.entries(process.env).map(([name, value]) => [name, value ?? ""]),
    ),
  });
  defineFunctions(module, {
    "fspath(path)": asPath,
    "getcwd()": () => process.cwd(),
    "getpid()": () => BigInt(process.pid),
    "cpu_count()": () => BigInt(availableParallelism()),
    "_temporary_folder()": tmpdir,
    ...outsideSandbox({
      "listdir(path?)": (folder = ".") => new PyList(fs.readdirSync(asPath(folder))),
      "mkdir(path, mode?)": (folder) => fs.mkdirSync(asPath(folder)),
      "makedirs(name, mode?, exist_ok?)"(folder, _mode, mayExist = false) {
        fs.mkdirSync(asPath(folder), { recursive: truthy(mayExist) || !fs.existsSync(asPath(folder)) });
      },
      "remove(path)": (file) => fs.unlinkSync(asPath(file)),
      "rmdir(path)": (folder) => fs.rmdirSync(asPath(folder)),
      "rename(src, dst)": (from, to) => fs.renameSync(asPath(from), asPath(to)),
      "chdir(path)": (folder) => process.chdir(asPath(folder)),
      "_remove_tree(path)": (folder) => fs.rmSync(asPath(folder), { recursive: true }),
      "_copy_file(src, dst)": (from, to) => fs.copyFileSync(asPath(from), asPath(to)),
      "_make_unique_folder(prefix)": (prefix) => fs.mkdtempSync(asPath(prefix)),
    }),
  });
};

const LAST_SEPARATOR = path.sep === "/" ? /^(.*\/|)([^/]*)$/s : /^(.*[\\/]|)([^\\/]*)$/s;
const TRAILING_SEPARATORS = path.sep === "/" ? /(?<=[^/])\/+$/ : /(?<=[^\\/:])[\\/]+$/;

function split(value: PyValue): [string, string] {
  const [, head, tail] = LAST_SEPARATOR.exec(asPath(value)) ?? [];
  return [head.replace(TRAILING_SEPARATORS, ""), tail];
}

/** Unlike Node's, this neither tidies the result nor keeps what stands before an absolute part. */
function join(left: string, right: string): string {
  if (path.isAbsolute(right) || left === "") return right;
  return split(left)[1] === "" ? left + right : left + path.sep + right;
}

function status(file: PyValue): fs.Stats | undefined {
  return fs.existsSync(asPath(file)) ? fs.statSync(asPath(file)) : undefined;
}

export const osPath: NativeModule = (module) => {
  setAll(module, { sep: path.sep, curdir: ".", pardir: ".." });
  defineFunctions(module, {
    "join(path, *paths)": (...parts) => parts.map(asPath).reduce(join),
    "split(path)": (file) => new PyTuple(split(file)),
    "dirname(path)": (file) => split(file)[0],
    "basename(path)": (file) => split(file)[1],
    "splitext(path)"(file) {
      const extension = path.extname(split(file)[1]);
      return new PyTuple([asPath(file).slice(0, asPath(file).length - extension.length), extension]);
    },
    "isabs(path)": (file) => path.isAbsolute(asPath(file)),
    "normpath(path)": (file) => path.normalize(asPath(file)).replace(TRAILING_SEPARATORS, ""),
    "abspath(path)": (file) => path.resolve(asPath(file)),
    "realpath(path)": (file) =>
      isSandbox() || !status(file) ? path.resolve(asPath(file)) : fs.realpathSync(asPath(file)),
    "relpath(path, start?)": (file, start = ".") => path.relative(asPath(start), asPath(file)) || ".",
    "expanduser(path)": (file) => asPath(file).replace(/^~(?=[\\/]|$)/, homedir),
    ...outsideSandbox({
      "exists(path)": (file) => status(file) !== undefined,
      "isfile(path)": (file) => status(file)?.isFile() ?? false,
      "isdir(path)": (file) => status(file)?.isDirectory() ?? false,
      "getsize(path)": (file) => BigInt(fs.statSync(asPath(file)).size),
      "getmtime(path)": (file) => fs.statSync(asPath(file)).mtimeMs / 1000,
    }),
  });
};
