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
