import { ClassType } from "../types/types";

const classes = new Map<string, ClassType>();

/** The one type of a class that PyTorch defines in C++, such as `__torch__.torch.classes.quantized.LinearPackedParamsBase`. */
export function nativeClassType(qualifiedName: string): ClassType {
  let type = classes.get(qualifiedName);
  if (!type) classes.set(qualifiedName, (type = new ClassType(qualifiedName, false)));
  return type;
}
