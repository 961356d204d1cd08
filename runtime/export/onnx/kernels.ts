// The dtypes that ONNX Runtime computes each operator in. A file that used others would be valid, yet not load.
import type { DType } from "#compiler/values/dtype";
import { refuse } from "../obstacles";

/** Operators that are not named take every dtype. One with float32 also takes float16. */
const KERNELS: Readonly<Record<string, string>> = {
  "uint8 int8 int16 int32 int64 float32 float64":
    "Abs Add Div Greater GreaterOrEqual Less LessOrEqual Mul Sub TopK Mod Sign",
  "bool uint8 int8 int16 int32 int64 float32 float64": "Equal Tile Expand",
  "uint8 int8 int32 int64 float32 float64": "ArgMax ArgMin ReduceMax ReduceMin Clip Max Min Pad",
  "uint8 int8 int16 int32 int64": "BitwiseAnd BitwiseNot BitwiseOr BitwiseXor",
  "int8 int16 int32 int64 float32 float64": "Neg",
  "uint8 int32 int64 float32 float64": "Where",
  "int32 int64 float32 float64": "CumSum Einsum MatMul Pow ReduceProd ReduceSum Trilu",
  "uint8 int8 float32 float64": "MaxPool",
  "float32 float64":
    "BatchNormalization Ceil Cos Exp Floor Gemm IsInf IsNaN LayerNormalization Log LogSoftmax Reciprocal " +
    "ReduceMean Relu Round Sigmoid Sin Softmax Sqrt Tanh",
  float32:
    "Acos Acosh Asin Asinh Atan Atanh AveragePool Conv ConvTranspose Cosh Elu Erf GlobalAveragePool GridSample " +
    "HardSigmoid HardSwish InstanceNormalization LeakyRelu PRelu Resize RoiAlign Sinh Softplus Tan",
};

const DTYPES_OF = new Map(
  Object.entries(KERNELS).flatMap(([dtypes, operators]) =>
    operators.split(" ").map((operator) => [operator, dtypes.split(" ")] as const),
  ),
);

/** The dtypes that hold every value of each. */
const WIDER: Partial<Record<DType, readonly DType[]>> = {
  bool: ["int32", "float32"],
  uint8: ["int32", "float32"],
  int8: ["int32", "float32"],
  int16: ["int32", "float32"],
  uint16: ["int32"],
  uint32: ["int64"],
  int32: ["float64"],
  bfloat16: ["float32"],
};

/** The operators whose result has a dtype of its own. */
export const FIXED_RESULT = /^(Equal|Greater|Less|Arg|Is)/;

export function computingDtype(operator: string, dtype: DType): DType {
  const offered = DTYPES_OF.get(operator);
  if (!offered || offered.includes(dtype === "float16" ? "float32" : dtype)) return dtype;
  return (
    WIDER[dtype]?.find((wider) => offered.includes(wider)) ??
    refuse(`ONNX Runtime has no ${operator} for ${dtype}, so convert the operands to float32.`)
  );
}
