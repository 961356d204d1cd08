import { schemaById } from "#compiler/schemas/registry";
import { marshalOf } from "#compiler/operators/marshal";
import { TensorDispatcher } from "#compiler/operators/tensor-dispatcher";
import { tensorFromNested, toNumbers } from "#compiler/values/data";
import { PORTABLE_KERNELS } from "#runtime/portable/kernels";

/** Calls operators by short name with plain arguments: ints as numbers, dtypes by name. */
export function operators(options = {}) {
  const dispatcher = new TensorDispatcher(PORTABLE_KERNELS, options);
  return (id, ...args) => {
    const schema = schemaById(id.includes("::") ? id : `aten::${id}`);
    const marshal = marshalOf(schema);
    return marshal.liftResult(dispatcher.call(schema.id, marshal.lowerArguments(args)));
  };
}

export const tensor = (data, dtype = undefined) => tensorFromNested(data, dtype);

/** Row-major values, to four decimals. */
export const values = (x) => Array.from(toNumbers(x), (value) => Number(value.toFixed(4)) + 0);
