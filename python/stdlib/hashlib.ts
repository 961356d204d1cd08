import { createHash, type Hash } from "node:crypto";
import { asBytes } from "../builtins/bytes";
import { PyObject, type PyValue } from "../objects/core";
import { PyBytes } from "../objects/data";
import { isSandbox } from "../objects/machine";
import type { NativeModule } from "../objects/module";
import { makeUnknown } from "../objects/unknowns";
import { defineClass, defineFunctions } from "../protocols/natives";

const ALGORITHMS = ["md5", "sha1", "sha224", "sha256", "sha384", "sha512"];

class Digest extends PyObject {
  constructor(
    readonly name: string,
    readonly state: Hash,
  ) {
    super(digestClass);
  }
}

const digestClass = defineClass({
  name: "HASH",
  module: "_hashlib",
  instance: Digest,
  methods: {
    "update(data)": ({ state }, data) => void state.update(asBytes(data)),
    "digest()": ({ state }) => new PyBytes(state.copy().digest()),
    "hexdigest()": ({ state }) => state.copy().digest("hex"),
    "copy()": ({ name, state }): PyValue => new Digest(name, state.copy()),
  },
  getters: { name: ({ name }) => name },
});

export const hashlib: NativeModule = (module) => {
  for (const name of ALGORITHMS) {
    defineFunctions(module, {
      [`${name}(data?, usedforsecurity?)`](data?: PyValue) {
        // What a check feeds it is often a file that it has not read.
        if (isSandbox()) return makeUnknown("A check computes no digest.");
        return new Digest(name, createHash(name).update(data === undefined ? "" : asBytes(data)));
      },
    });
  }
};
