// PyTorch's Python functions, where scripted code must not go by our own version of them or we have none.
import { cannotScript } from "#compiler/diagnostics/modules/python-objects";
import { matchCall } from "#compiler/frontend/matching";
import { emitOperator } from "#compiler/frontend/operators";
import { OperatorValue } from "#compiler/frontend/sugar/operators";
import { SimpleValue } from "#compiler/frontend/sugar/simple";
import { NativeCallable } from "#compiler/frontend/sugar/static";
import type { Sugared } from "#compiler/frontend/sugar/sugared";
import { UnsupportedError } from "#compiler/operators/dispatcher";
import { parseSchema } from "#compiler/schemas/parse";
import { INT } from "#compiler/types/types";
import { importModule, PyClass, PyFunction, PyNative, type PyValue } from "#python/api";
import { factsAbout } from "../../torch/function-facts";
import type { Site } from "../site";
import { torchValueOf } from "../torch-values";

export function torchFunction(value: PyValue, { compilation, span }: Site): Sugared | undefined {
  if (value instanceof PyClass) return legacyConstructor(value);
  const isOurs = value instanceof PyNative || (value instanceof PyFunction && value.node.file.isBuiltIn);
  const fact =
    isOurs && factsAbout(value.name).find(({ module }) => importModule(module).get(value.name) === value);
  if (!fact) return undefined;
  const { module, meaning } = fact;
  const name = `${module}.${value.name}`;
  if (meaning === "-") {
    const hint =
      "PyTorch writes it in Python that TorchScript lacks. Call it outside scripted code, or behind 'if not torch.jit.is_scripting()'.";
    throw cannotScript.error(span, { what: name, hint });
  }
  if (!meaning.startsWith("(")) return new OperatorValue(meaning, compilation.operators);
  return value instanceof PyNative ? knownBySignature(name, value.name + meaning) : undefined;
}

/** Calls of it are checked, and fail by name when they are run. */
function knownBySignature(name: string, signature: string): Sugared {
  const schema = parseSchema(signature, "torch");
  const python = (): never => {
    throw new UnsupportedError(name);
  };
  return new NativeCallable(`the function '${name}'`, (builder, call) => {
    const { inputs, resultTypes } = matchCall(builder, [schema], call);
    return new SimpleValue(
      builder.emit("prim::PythonOp", inputs, resultTypes, call.span, { name, python }).output,
    );
  });
}

/** `torch.LongTensor([1, 2])` takes data, and `torch.LongTensor(1, 2)` sizes. */
function legacyConstructor(cls: PyClass): Sugared | undefined {
  const isLegacy = cls.moduleName === "torch" && /^[A-Z]\w+Tensor$/.test(cls.name);
  const code = isLegacy ? torchValueOf(cls.lookup("dtype") ?? null) : undefined;
  if (code === undefined) return undefined;
  return new NativeCallable(`the class '${cls.name}'`, (builder, call) => {
    const { span, args } = call;
    const dtype = builder.constant(code, span);
    const values = args.map(({ value }) => value);
    if (values.every(({ type }) => type.kind === "int")) {
      return new SimpleValue(
        emitOperator(builder, span, "aten::empty", [builder.list(INT, values, span)], { dtype }),
      );
    }
    const operator = values[0].type.kind === "Tensor" ? "aten::to" : "aten::tensor";
    return new OperatorValue(operator).call(builder, {
      ...call,
      keywords: [...call.keywords, { name: "dtype", span, value: dtype }],
    });
  });
}
