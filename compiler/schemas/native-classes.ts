import { ClassType, type Type } from "../types/types";

const classes = new Map<string, ClassType>();

/** The one type of a class that PyTorch defines in C++, such as `__torch__.torch.classes.quantized.LinearPackedParamsBase`. */
export function nativeClassType(qualifiedName: string): ClassType {
  let type = classes.get(qualifiedName);
  if (!type) classes.set(qualifiedName, (type = new ClassType(qualifiedName, false)));
  return type;
}

export const NATIVE_CLASSES = "__torch__.torch.classes.";

export const isNativeClass = (type: Type): boolean =>
  type.kind === "Class" && type.qualifiedName.startsWith(NATIVE_CLASSES);
