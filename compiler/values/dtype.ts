export type DTypeCategory = "bool" | "integer" | "float" | "complex" | "quantized";

export interface DTypeFacts {
  /** PyTorch's ScalarType number, which is how TorchScript and archives name a dtype. */
  readonly code: number;
  readonly bytes: number;
  readonly category: DTypeCategory;
  /** The name in IR text and in the legacy `torch.FloatStorage` spelling. */
  readonly legacyName: string;
}

export const DTYPES = {
  uint8: { code: 0, bytes: 1, category: "integer", legacyName: "Byte" },
  int8: { code: 1, bytes: 1, category: "integer", legacyName: "Char" },
  int16: { code: 2, bytes: 2, category: "integer", legacyName: "Short" },
  int32: { code: 3, bytes: 4, category: "integer", legacyName: "Int" },
  int64: { code: 4, bytes: 8, category: "integer", legacyName: "Long" },
  float16: { code: 5, bytes: 2, category: "float", legacyName: "Half" },
  float32: { code: 6, bytes: 4, category: "float", legacyName: "Float" },
  float64: { code: 7, bytes: 8, category: "float", legacyName: "Double" },
  complex32: { code: 8, bytes: 4, category: "complex", legacyName: "ComplexHalf" },
  complex64: { code: 9, bytes: 8, category: "complex", legacyName: "ComplexFloat" },
  complex128: { code: 10, bytes: 16, category: "complex", legacyName: "ComplexDouble" },
  bool: { code: 11, bytes: 1, category: "bool", legacyName: "Bool" },
  qint8: { code: 12, bytes: 1, category: "quantized", legacyName: "QInt8" },
  quint8: { code: 13, bytes: 1, category: "quantized", legacyName: "QUInt8" },
  qint32: { code: 14, bytes: 4, category: "quantized", legacyName: "QInt32" },
  bfloat16: { code: 15, bytes: 2, category: "float", legacyName: "BFloat16" },
  uint16: { code: 27, bytes: 2, category: "integer", legacyName: "UInt16" },
  uint32: { code: 28, bytes: 4, category: "integer", legacyName: "UInt32" },
  uint64: { code: 29, bytes: 8, category: "integer", legacyName: "UInt64" },
} as const satisfies Record<string, DTypeFacts>;

export type DType = keyof typeof DTYPES;

const BY_CODE = new Map<number, DType>(
  (Object.keys(DTYPES) as DType[]).map((name) => [DTYPES[name].code, name]),
);

export function dtypeOfCode(code: number | bigint): DType | undefined {
  return BY_CODE.get(Number(code));
}
