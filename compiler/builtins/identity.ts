const identities = new WeakMap<object, bigint>();
let last = 0n;

/** A number that stands for the object, as its address does in PyTorch. */
export function identityOf(object: object): bigint {
  let identity = identities.get(object);
  if (identity === undefined) identities.set(object, (identity = last += 16n));
  return identity;
}
