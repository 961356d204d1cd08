import { asBytes } from "../../builtins/bytes";
import { PyBytes, PyTuple } from "../../objects/data";
import type { NativeModule } from "../../objects/module";
import { asIndex } from "../../protocols/conversions";
import { defineFunctions } from "../../protocols/natives";
import { ObjectWriter } from "./dump";
import { ObjectReader } from "./load";

export const pickle: NativeModule = (module) =>
  defineFunctions(module, {
    "_encode(pickler, value, protocol)": (pickler, value, protocol) =>
      new PyBytes(new ObjectWriter(pickler, asIndex(protocol)).finish(value)),
    // Gives the value, and how many bytes it took.
    "_decode(unpickler, data)"(unpickler, data) {
      const reader = new ObjectReader(asBytes(data), unpickler);
      return new PyTuple([reader.read(), BigInt(reader.offset)]);
    },
  });
