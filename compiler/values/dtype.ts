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

export const isFloat = (dtype: DType): boolean => DTYPES[dtype].category === "float";
export const isComplex = (dtype: DType): boolean => DTYPES[dtype].category === "complex";
export const isQuantized = (dtype: DType): boolean => DTYPES[dtype].category === "quantized";
/** An integer dtype, or bool. */
export const isIntegral = (dtype: DType): boolean => dtype === "bool" || DTYPES[dtype].category === "integer";
export const isHalf = (dtype: DType): boolean => dtype === "float16" || dtype === "bfloat16";

const PART_TYPES: Partial<Record<DType, DType>> = {
  complex32: "float16",
  complex64: "float32",
  complex128: "float64",
};

/** The dtype of a complex number's two parts. Any other dtype stays as it is. */
export const realTypeOf = (dtype: DType): DType => PART_TYPES[dtype] ?? dtype;

export function complexTypeOf(dtype: DType): DType {
  if (isComplex(dtype)) return dtype;
  return dtype === "float64" ? "complex128" : dtype === "float16" ? "complex32" : "complex64";
}

/** The largest finite value of a floating-point dtype, and the gap between 1 and the next value. */
export function floatLimits(dtype: DType): { max: number; epsilon: number } {
  const real = realTypeOf(dtype);
  if (real === "float64") return { max: Number.MAX_VALUE, epsilon: Number.EPSILON };
  const [fractionBits, exponent] = real === "float16" ? [10, 15] : [real === "bfloat16" ? 7 : 23, 127];
  return { max: (2 - 2 ** -fractionBits) * 2 ** exponent, epsilon: 2 ** -fractionBits };
}

/** The least and greatest value of an integer, bool or quantized dtype. */
export function integerLimits(dtype: DType): { min: bigint; max: bigint } {
  const bits = dtype === "bool" ? 1n : BigInt(8 * DTYPES[dtype].bytes);
  if (dtype === "bool" || dtype.includes("uint")) return { min: 0n, max: (1n << bits) - 1n };
  return { min: -(1n << (bits - 1n)), max: (1n << (bits - 1n)) - 1n };
}

export const STORED_AS: Partial<Record<DType, DType>> = { qint8: "int8", quint8: "uint8", qint32: "int32" };
