import type { Kernel, KernelTable } from "#compiler/operators/tensor-dispatcher";
import type { Tensor } from "#compiler/values/tensor";
import { applyElementwise, elementwise } from "./elementwise";
import { airyAi, besselI, besselJ, besselY, scaledBesselI, scaledBesselK } from "./special/bessel";
import { erf, erfc, erfcx, erfinv, logNormalCdf, normalCdf, normalQuantile } from "./special/error";
import { digamma, incompleteGamma, logGamma, polygamma, zeta } from "./special/gamma";

/** The polynomial of degree k + 1, from those of degree k and k - 1. */
type Recurrence = (x: number, k: number, current: number, previous: number) => number;

function polynomial(first: (x: number) => number, next: Recurrence, shifted = false): Kernel {
  return elementwise((given, order) => {
    const [x, degree] = [shifted ? 2 * given - 1 : given, Math.trunc(order)];
    if (!(degree > 0)) return Number(degree === 0);
    let [previous, current] = [1, first(x)];
    for (let k = 1; k < degree && !Number.isNaN(current); k++)
      [previous, current] = [current, next(x, k, current, previous)];
    return current;
  });
}

const chebyshev: Recurrence = (x, _, current, previous) => 2 * x * current - previous;
const FIRST_CHEBYSHEV: Readonly<Record<string, (x: number) => number>> = {
  t: (x) => x,
  u: (x) => 2 * x,
  v: (x) => 2 * x - 1,
  w: (x) => 2 * x + 1,
};

export const SPECIAL_FUNCTIONS: KernelTable = {
  erf: elementwise(erf),
  erfc: elementwise(erfc),
  erfinv: elementwise(erfinv),
  special_erfcx: elementwise(erfcx),
  special_ndtr: elementwise(normalCdf),
  special_log_ndtr: elementwise(logNormalCdf),
  special_ndtri: elementwise(normalQuantile),
  special_entr: elementwise((x) => (x < 0 ? -Infinity : x === 0 ? 0 : -x * Math.log(x))),

  lgamma: elementwise(logGamma),
  digamma: elementwise(digamma),
  polygamma: (result: Tensor, order: number, self: Tensor) =>
    applyElementwise(result, [self], { real: (x) => polygamma(order, x) }),
  special_zeta: elementwise(zeta),
  igamma: elementwise((a, x) => incompleteGamma(a, x)[0]),
  igammac: elementwise((a, x) => incompleteGamma(a, x)[1]),

  i0: elementwise((x) => besselI(0, x)),
  special_i1: elementwise((x) => besselI(1, x)),
  special_airy_ai: elementwise(airyAi),
  special_spherical_bessel_j0: elementwise((x) =>
    x === 0 ? 1 : Math.abs(x) === Infinity ? 0 : Math.sin(x) / x,
  ),
  ...Object.fromEntries(
    [0, 1].flatMap((order) => [
      [`special_i${order}e`, elementwise((x) => scaledBesselI(order, x))],
      [`special_bessel_j${order}`, elementwise((x) => besselJ(order, x))],
      [`special_bessel_y${order}`, elementwise((x) => besselY(order, x))],
      [`special_modified_bessel_k${order}`, elementwise((x) => scaledBesselK(order, x) * Math.exp(-x))],
      [`special_scaled_modified_bessel_k${order}`, elementwise((x) => scaledBesselK(order, x))],
    ]),
  ),

  ...Object.fromEntries(
    Object.entries(FIRST_CHEBYSHEV).flatMap(([kind, first]) => [
      [`special_chebyshev_polynomial_${kind}`, polynomial(first, chebyshev)],
      [`special_shifted_chebyshev_polynomial_${kind}`, polynomial(first, chebyshev, true)],
    ]),
  ),
  special_hermite_polynomial_h: polynomial(
    (x) => 2 * x,
    (x, k, current, previous) => 2 * (x * current - k * previous),
  ),
  special_hermite_polynomial_he: polynomial(
    (x) => x,
    (x, k, current, previous) => x * current - k * previous,
  ),
  special_laguerre_polynomial_l: polynomial(
    (x) => 1 - x,
    (x, k, current, previous) => ((2 * k + 1 - x) * current - k * previous) / (k + 1),
  ),
  special_legendre_polynomial_p: polynomial(
    (x) => x,
    (x, k, current, previous) => ((2 * k + 1) * x * current - k * previous) / (k + 1),
  ),
};
