import { localsOf } from "../builtins/reflection";
import { TRACEBACK } from "../evaluator/guarded";
import { importer } from "../imports/importer";
import { PyObject, type PyValue } from "../objects/core";
import { PyList, PyTuple, Unknown } from "../objects/data";
import { pyError } from "../objects/errors";
import type { Frame } from "../objects/frame";
import { callStack, isSandbox, machine } from "../objects/machine";
import type { NativeModule } from "../objects/module";
import { getAttr } from "../protocols/attributes";
import { asIndex, asString } from "../protocols/conversions";
import { defineClass, defineFunctions } from "../protocols/natives";
import { placeOf } from "../source";
import { textLength } from "../text/strings";
import { setAll } from "./internals";

class OutputStream extends PyObject {
  constructor(readonly sink: "stdout" | "stderr") {
    super(outputStreamClass);
  }
}

const outputStreamClass = defineClass({
  name: "TextIOWrapper",
  module: "io",
  instance: OutputStream,
  methods: {
    "write(text)"({ sink }, text) {
      machine.options[sink](asString(text));
      return BigInt(textLength(asString(text)));
    },
    "flush()": () => null,
    "isatty()": () => false,
  },
  attributes: { encoding: "utf-8" },
});

class FrameView extends PyObject {
  constructor(readonly frame: Frame) {
    super(frameClass);
  }
}

const frameClass = defineClass({
  name: "frame",
  instance: FrameView,
  getters: {
    f_back: ({ frame }): PyValue => (frame.back ? new FrameView(frame.back) : null),
    f_globals: ({ frame }) => frame.module.globals(),
    f_locals: ({ frame }) => localsOf(frame),
    f_lineno: ({ frame }) => BigInt(placeOf(frame.at).line),
    f_code: ({ frame }) => (frame.function ? getAttr(frame.function, "__code__") : null),
  },
});

export const sys: NativeModule = (module) => {
  const [stdout, stderr] = [new OutputStream("stdout"), new OutputStream("stderr")];
  setAll(module, {
    modules: importer.modules,
    path: importer.path,
    stdout,
    stderr,
    __stdout__: stdout,
    __stderr__: stderr,
    platform: process.platform,
    byteorder: "little",
    maxsize: (1n << 63n) - 1n,
    maxunicode: 0x10ffffn,
    executable: "",
    meta_path: new PyList([]),
    warnoptions: new PyList([]),
  });
  module.missing = (name) => {
    if (name !== "argv") return undefined;
    if (isSandbox()) return new Unknown("The command line is not known while checking.", undefined);
    return new PyList([
      getAttr(importer.modules.get("__main__") ?? null, "__file__"),
      ...machine.options.argv,
    ]);
  };
  defineFunctions(module, {
    "exc_info()": () =>
      new PyTuple(
        machine.handling ? [machine.handling.cls, machine.handling, TRACEBACK] : [null, null, null],
      ),
    "exception()": () => machine.handling,
    "getrecursionlimit()": () => BigInt(machine.options.limits.depth),
    "intern(text)": (text) => text,
    "_getframe(depth?)"(depth = 0n) {
      const frame = callStack().at(asIndex(depth));
      if (!frame) throw pyError("ValueError", "the call stack is not that deep");
      return new FrameView(frame);
    },
  });
  defineFunctions(
    module,
    {
      "exit(status?)"(...status) {
        throw pyError("SystemExit", ...status);
      },
    },
    { acceptsUnknown: true },
  );
};
