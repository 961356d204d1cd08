import { Checker } from "#analysis/checker";
import { TensorDispatcher } from "#compiler/operators/tensor-dispatcher";
import { PORTABLE_KERNELS } from "../portable/kernels";
import { rehearsalOn } from "./watch";

/** Gives every tensor a shape, and values only to small ones. */
export function checkingDispatcher(): TensorDispatcher {
  return new TensorDispatcher(PORTABLE_KERNELS, { checking: true });
}

export function createChecker({ searchPaths }: { readonly searchPaths: readonly string[] }): Checker {
  return new Checker({
    searchPaths,
    dispatcher: checkingDispatcher(),
    rehearse: rehearsalOn(checkingDispatcher()),
  });
}
