export const EXPORT_TARGETS = ["torchscript", "mobile", "onnx", "nnapi", "executable", "library"] as const;

export type ExportTarget = (typeof EXPORT_TARGETS)[number];
