// `torch.jit.save` and `torch.jit.load`. A check neither writes nor reads archives.
import type { Model } from "#compiler/model";
import type { ScriptObject } from "#compiler/values/values";
import { asString, callMethod, findAttr, makeUnknown, PyBytes, PyDict, type PyValue, str } from "#python/api";
import { currentSite } from "../current";
import type { ExtraFiles } from "../host";
import { wrapScriptObject } from "./script-object";

/** `file` is a path, or an object with `write`. */
export function saveScripted(scripted: Model | ScriptObject, file: PyValue, extraFiles: PyValue): void {
  const { compilation, span } = currentSite();
  const { runtime } = compilation.host;
  compilation.host.onSave?.(scripted, span);
  if (!runtime) return;
  const extras = extraFilesOf(extraFiles);
  if (findAttr(file, "write") === undefined) runtime.save(str(file), scripted, extras);
  else callMethod(file, "write", [new PyBytes(runtime.encode(scripted, extras))]);
}

export function encodeScripted(scripted: Model | ScriptObject, extraFiles: PyValue): PyValue {
  const { runtime } = currentSite().compilation.host;
  return runtime
    ? new PyBytes(runtime.encode(scripted, extraFilesOf(extraFiles)))
    : makeUnknown("A check writes no archive.");
}

/** `file` is a path, or an object with `read`. The extra files that the dict names are filled in. */
export function loadScripted(file: PyValue, extraFiles: PyValue): PyValue {
  const { compilation } = currentSite();
  const { runtime } = compilation.host;
  if (!runtime) return makeUnknown("A check does not open the archive that torch.jit.load names.");
  const loaded = runtime.load(sourceOf(file));
  if (extraFiles instanceof PyDict) {
    for (const name of extraFiles.keys()) {
      extraFiles.set(name, new PyBytes(loaded.extraFiles.get(asString(name)) ?? new Uint8Array()));
    }
  }
  return wrapScriptObject(loaded.root, compilation);
}

export function extraFilesOf(extraFiles: PyValue): ExtraFiles {
  const entries = extraFiles instanceof PyDict ? extraFiles.entries() : [];
  return new Map(entries.map(([name, content]) => [asString(name), bytesOf(content)]));
}

export function sourceOf(file: PyValue): string | Uint8Array {
  return findAttr(file, "read") === undefined ? str(file) : bytesOf(callMethod(file, "read"));
}

function bytesOf(content: PyValue): Uint8Array {
  return content instanceof PyBytes ? content.data : new TextEncoder().encode(asString(content));
}
