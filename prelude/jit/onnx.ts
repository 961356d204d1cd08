// What `torch.onnx.export` needs of the runtime.
import { asString, callMethod, findAttr, PyBytes, pyError, type PyValue, str, toArray } from "#python/api";
import { currentSite } from "./current";
import { bindArguments } from "./objects/arguments";
import { PyScriptFunction } from "./objects/script-function";

/** A check writes nothing, and so traces nothing for an export. */
export const canExport = (): boolean => currentSite().compilation.host.runtime !== undefined;

/** `file` is a path, or an object with `write`. `lists` are the inputs' names, the outputs' and the dynamic axes. */
export function exportOnnx(callee: PyValue, args: PyValue, file: PyValue, lists: PyValue): void {
  if (!(callee instanceof PyScriptFunction)) throw pyError("TypeError", "only compiled code can be exported");
  const site = currentSite();
  const [inputNames, outputNames, dynamicAxes] = toArray(lists).map((list) =>
    toArray(list).map((item) => asString(item)),
  );
  const target =
    findAttr(file, "write") === undefined
      ? str(file)
      : (bytes: Uint8Array): void => void callMethod(file, "write", [new PyBytes(bytes)]);
  const bound = bindArguments(callee.model, [...toArray(args)], undefined, site);
  site.compilation.host.runtime?.exportOnnx(callee.model, bound, target, {
    inputNames,
    outputNames,
    dynamicAxes,
  });
}
