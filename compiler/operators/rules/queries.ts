import { toComplex } from "../../values/complex-math";
import { integerOf, itemOf, numberOf, tensorOf } from "../../values/data";
import { DTYPES, isComplex, isFloat, isQuantized, type DType } from "../../values/dtype";
import { Generator } from "../../values/generator";
import { canCast, promoteTypes, resultType, type Operand } from "../../values/promotion";
import { Tensor } from "../../values/tensor";
import { Complex, CPU } from "../../values/values";
import { currentContext, defaultDtype } from "../context";
import { query, RANDOM, type Definition, type Rules } from "../definition";
import { hasFormat, isDense, MemoryFormat } from "../layout";
import { fail, sameShape, wrapDim } from "../shapes";

const property = (read: (self: Tensor) => unknown): Definition => query(read);

function axisOf(self: Tensor, dim: number): number {
  if (self.rank === 0) fail(`A tensor with no dimensions has no dimension ${dim}.`, "IndexError");
  return wrapDim(dim, self.rank);
}

function truthOf(self: Tensor): boolean {
  if (self.numel !== 1)
    fail(`A tensor of ${self.numel} elements is neither true nor false. Use any() or all().`);
  const value = itemOf(self);
  return numberOf(value) !== 0 || (value instanceof Complex && value.imag !== 0);
}

const complexOf = (self: Tensor): Complex => toComplex(itemOf(self));

const partOf = (value: Operand): number => numberOf(value instanceof Tensor ? itemOf(value) : value);
const MIXED_PARTS = ["float", "int", "bool"].flatMap((kind) => [
  `Complex.Tensor_${kind}`,
  `Complex.${kind}_Tensor`,
]);
const ABSENT_KINDS = "cuda ipu maia meta mkldnn mps mtia sparse sparse_csr vulkan xla xpu".split(" ");

export const QUERIES: Rules = {
  "size sym_size": property((self) => self.shape),
  "size.int sym_size.int": query((self: Tensor, dim: number) => self.shape[axisOf(self, dim)]),
  "stride sym_stride": property((self) => self.strides),
  "stride.int sym_stride.int": query((self: Tensor, dim: number) => self.strides[axisOf(self, dim)]),
  "dim dense_dim": property((self) => self.rank),
  "numel sym_numel": property((self) => self.numel),
  "storage_offset sym_storage_offset": property((self) => self.offset),
  "len.Tensor": property(
    (self) => self.shape[0] ?? fail("A tensor with no dimensions has no length.", "TypeError"),
  ),
  "element_size prim::itemsize": property((self) => DTYPES[self.dtype].bytes),
  "prim::nbytes": property((self) => self.numel * DTYPES[self.dtype].bytes),
  "prim::dtype": property((self) => self.dtype),
  "prim::device": property(() => CPU),
  "prim::layout output_nr": property(() => 0),
  "prim::name prim::grad": property(() => null),
  "prim::requires_grad": property((self) => self.requiresGrad),
  "prim::is_quantized": property((self) => isQuantized(self.dtype)),
  "prim::is_nested": property((self) => self.padding !== undefined),
  "prim::is_cpu is_leaf": property(() => true),
  [ABSENT_KINDS.map((kind) => `prim::is_${kind}`).join(" ")]: property(() => false),
  "is_conj is_neg is_inference is_pinned is_distributed retains_grad _is_zerotensor": property(() => false),
  get_device: property(() => -1),
  is_floating_point: property((self) => isFloat(self.dtype)),
  is_complex: property((self) => isComplex(self.dtype)),
  is_signed: property((self) => self.dtype !== "bool" && !self.dtype.includes("uint")),
  "is_contiguous is_contiguous.memory_format sym_is_contiguous": query(
    (self: Tensor, format: number = MemoryFormat.contiguous) => hasFormat(self, format),
  ),
  is_non_overlapping_and_dense: property(isDense),
  is_same_size: query((a: Tensor, b: Tensor) => sameShape(a.shape, b.shape)),
  is_set_to: query(
    (a: Tensor, b: Tensor) =>
      a.storage === b.storage &&
      a.offset === b.offset &&
      sameShape(a.shape, b.shape) &&
      sameShape(a.strides, b.strides),
  ),
  _shape_as_tensor: property((self) => tensorOf("int64", [self.rank], self.shape)),

  "item _local_scalar_dense ScalarImplicit": property(itemOf),
  "Int.Tensor": property((self) => integerOf(itemOf(self))),
  IntImplicit: property((self) =>
    isFloat(self.dtype)
      ? fail(`A tensor of ${self.dtype} cannot stand for an int.`)
      : integerOf(itemOf(self)),
  ),
  "Float.Tensor FloatImplicit": property((self) => numberOf(itemOf(self))),
  "Bool.Tensor is_nonzero": property(truthOf),
  ComplexImplicit: property(complexOf),
  [["Complex.Tensor_Tensor", ...MIXED_PARTS].join(" ")]: query(
    (real: Operand, imag: Operand) => new Complex(partOf(real), partOf(imag)),
  ),
  "_assert_async _assert_async.msg": query(
    (self: Tensor, message = "A tensor that had to be true is false.") => truthOf(self) || fail(message),
  ),

  "result_type.Tensor result_type.Scalar result_type.Scalar_Tensor result_type.Scalar_Scalar": query(
    (a: Operand, b: Operand) => resultType([a, b], defaultDtype()),
  ),
  promote_types: query((a: DType, b: DType) => promoteTypes(a, b)),
  can_cast: query(canCast),

  manual_seed: query((seed: bigint) => currentContext().state.generator.manualSeed(seed), RANDOM),
  "manual_seed.generator": query((generator: Generator, seed: bigint) => generator.manualSeed(seed)),
  initial_seed: query((generator: Generator) => BigInt.asIntN(64, generator.initialSeed)),
  seed: query((generator: Generator) => generator.reseed().initialSeed),
  Generator: query((_device: unknown, seed: bigint | null) => new Generator(seed ?? undefined), RANDOM),
};
