import { Complex, type ScriptValue } from "#compiler/values/values";
import { PyBoxed, PyComplex, PyObject, type PyValue } from "#python/api";
import { scriptObjectOf } from "../objects/script-object";
import { torchValueOf } from "../torch-values";

/** A Python value that is one TorchScript value as it stands: no container, and no class to compile. */
export function atomOf(value: PyValue): ScriptValue | undefined {
  if (!(value instanceof PyObject)) return value;
  if (value instanceof PyBoxed) return value.value;
  if (value instanceof PyComplex) return new Complex(value.real, value.imag);
  const known = torchValueOf(value);
  return known === undefined ? scriptObjectOf(value) : known;
}
