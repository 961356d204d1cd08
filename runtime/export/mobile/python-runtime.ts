// What a running Python program gets for PyTorch's mobile API.
import { type Dispatcher, ScriptError } from "#compiler/operators/dispatcher";
import { Tensor } from "#compiler/values/tensor";
import type { ScriptObject } from "#compiler/values/values";
import type { MobileRuntime } from "#prelude/jit/mobile";
import { currentContext } from "#prelude/torch/context";
import { warn } from "#python/api";
import { bytesOf, writeContainer } from "../../archive/container";
import { inputOf, openInput } from "../../archive/input-file";
import { writeAtomically } from "../../archive/output-file";
import { asPythonWould } from "../../session/script-runtime";
import type { Obstacle } from "../exporter";
import { convertToNnapi } from "../nnapi/convert";
import { wrapConversion } from "../nnapi/wrapper";
import { formatObstacle } from "../obstacles";
import { LiteModule } from "./lite-module";
import { LiteProgram } from "./program";

/** Shapes are checked with this for each flexible size. It outlasts any usual stack of strides. */
const STAND_IN_SIZE = 256;

function refusal(target: string, obstacles: readonly Obstacle[]): ScriptError {
  return new ScriptError(
    [`${target} cannot take this model.`, ...obstacles.map(formatObstacle)].join("\n  "),
  );
}

function programOf(module: ScriptObject): LiteProgram {
  const program = new LiteProgram(module);
  if (program.obstacles.length > 0) throw refusal("The lite interpreter", program.obstacles);
  return program;
}

export function mobileRuntime(dispatcher: Dispatcher, print: (text: string) => void): MobileRuntime {
  return {
    operatorsOf: (module) => asPythonWould(() => programOf(module).operators()),
    encode: (module, extraFiles) => asPythonWould(() => bytesOf(programOf(module).records(extraFiles))),
    save: (path, module, extraFiles) =>
      asPythonWould(() => {
        const records = programOf(module).records(extraFiles);
        writeAtomically(path, (sink) => writeContainer(sink, records));
      }),
    load(source) {
      const options = {
        dispatcher,
        print,
        warn: (text: string) => warn(text),
        registry: currentContext().schemas,
      };
      const module = asPythonWould(
        () =>
          new LiteModule(
            typeof source === "string" ? openInput(source) : inputOf("the buffer", source),
            options,
          ),
      );
      return {
        operators: module.operators,
        hasMethod: (name) => module.hasMethod(name),
        run: (name, args) => asPythonWould(() => module.run(name, args)),
      };
    },
    convertToNnapi(module, inputs, options) {
      const args = inputs.map(({ example: { dtype, shape, quantization }, channelsLast }) => ({
        example: Object.assign(
          Tensor.meta(
            dtype,
            shape.map((size) => size || STAND_IN_SIZE),
          ),
          { quantization },
        ),
        channelsLast,
        flexible: shape.flatMap((size, axis) => (size === 0 ? axis : [])),
      }));
      const conversion = asPythonWould(() => convertToNnapi({ module, method: "forward", args, dispatcher }));
      if ("obstacles" in conversion) throw refusal("NNAPI", conversion.obstacles);
      return wrapConversion(conversion, options);
    },
  };
}
