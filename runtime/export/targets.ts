// The viewer loads this table too, so it imports nothing.
export const EXPORT_TARGETS = [
  "torchscript",
  "mobile",
  "onnx",
  "triton",
  "nnapi",
  "executable",
  "library",
] as const;

export type ExportTarget = (typeof EXPORT_TARGETS)[number];

/** Each target reads those that apply to it. */
export interface ExportSettings {
  /** ONNX and Triton: in place of the parameters' names. */
  readonly inputNames?: readonly string[];
  readonly outputNames?: readonly string[];
  /** ONNX, Triton and NNAPI: `input:axis` or `input:axis=label`, for each size that may vary. */
  readonly dynamicAxes?: readonly string[];
  /** Mobile: methods to keep beside `forward`. */
  readonly preserve?: readonly string[];
  /** Mobile: optimisations to leave out. */
  readonly blocklist?: readonly string[];
  /** Mobile: pack convolutions and linear layers for XNNPACK, which the runtime must then have. */
  readonly xnnpack?: boolean;
  /** NNAPI: image inputs arrive channels-last. */
  readonly channelsLast?: boolean;
  /** Executable and library: the processor to build for, if not this machine's. */
  readonly architecture?: "x64" | "arm64";
}

export interface TargetFacts {
  readonly title: string;
  readonly purpose: string;
  /** What follows the model's name in a suggested path. */
  readonly ending: string;
  readonly settings: readonly (keyof ExportSettings)[];
}

const SIGNATURE = ["inputNames", "outputNames", "dynamicAxes"] as const;

export const TARGET_FACTS: Readonly<Record<ExportTarget, TargetFacts>> = {
  torchscript: {
    title: "TorchScript",
    purpose: "An archive for torch.jit.load.",
    ending: ".pt",
    settings: [],
  },
  mobile: {
    title: "Mobile",
    purpose: "Bytecode for PyTorch's lite interpreter.",
    ending: ".ptl",
    settings: ["preserve", "blocklist", "xnnpack"],
  },
  onnx: {
    title: "ONNX",
    purpose: "One file for ONNX Runtime and its kin.",
    ending: ".onnx",
    settings: SIGNATURE,
  },
  triton: {
    title: "Triton",
    purpose: "A model repository for Triton.",
    ending: "-triton",
    settings: SIGNATURE,
  },
  nnapi: {
    title: "NNAPI",
    purpose: "A mobile model that runs on Android's Neural Networks API.",
    ending: "-nnapi.ptl",
    settings: ["dynamicAxes", "channelsLast"],
  },
  executable: {
    title: "Executable",
    purpose: "One program with the weights inside. It needs a C++ compiler.",
    ending: "-run",
    settings: ["architecture"],
  },
  library: {
    title: "C library",
    purpose: "A CMake project with a small C header.",
    ending: "_library",
    settings: ["architecture"],
  },
};
