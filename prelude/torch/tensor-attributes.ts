import { findAttr, importModule, native, type PyValue } from "#python/api";
import { callOverloads, eagerOverloads, unsupported } from "./eager";
import { kindInPyTorch } from "./names";

/** The methods in torch/_tensor.py that take the place of an operator of the same name. */
const WRITTEN_IN_PYTHON = new Set([
  "backward",
  "norm",
  "split",
  "stft",
  "get_device",
  "where",
  "polygamma",
  "unique_consecutive",
  "cuda",
  "cpu",
  "new_tensor",
  "type",
  "data_ptr",
  "retain_grad",
  "numpy",
  "pin_memory",
  "is_pinned",
]);
const PYTHON_PROTOCOLS = new Set([
  "__deepcopy__",
  "__reduce_ex__",
  "__reversed__",
  "__contains__",
  "__array__",
  "__copy__",
]);

function operatorMethod(name: string, operator = name): PyValue {
  const overloads = eagerOverloads(`aten::${operator}`);
  return native(name, (args, kwargs) => callOverloads(overloads, { args, kwargs, isMethod: true }), {
    isMethod: true,
    acceptsUnknown: true,
  });
}

/** Most of a tensor's methods are operators, found when first used. */
export function missingTensorAttribute(name: string): PyValue | undefined {
  if (!kindInPyTorch("torch.Tensor", name) && !PYTHON_PROTOCOLS.has(name)) return undefined;
  if (
    !WRITTEN_IN_PYTHON.has(name) &&
    !PYTHON_PROTOCOLS.has(name) &&
    eagerOverloads(`aten::${name}`).length > 0
  )
    return operatorMethod(name);
  const written = findAttr(findAttr(importModule("torch._tensor"), "_Methods") ?? null, name);
  return written ?? native(name, () => unsupported(`Tensor.${name}`), { isMethod: true });
}
