/** What the runtime refuses to go past. Each is well above what real models need; docs/limits.md lists them. */
export const LIMITS = {
  /** TorchScript has no recursion, so only a module that holds itself behind an interface gets this deep. */
  callDepth: 500,
  archiveEntries: 1_000_000,
  /** For a pickle, a source file or any other entry that is not a tensor's data. */
  recordBytes: 256 * 2 ** 20,
  /** A compressed entry may grow by this factor, or to `freeExpansionBytes` if that is more. */
  expansionRatio: 200,
  freeExpansionBytes: 256 * 2 ** 20,
  /** Classes within classes and calls within calls, in an archive's code. */
  definitionDepth: 100,
  pickleDepth: 300,
  pickleSteps: 20_000_000,
} as const;
