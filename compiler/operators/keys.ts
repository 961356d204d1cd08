// How tables of rules name operators: several to a key, apart by spaces, with `aten::` left off.

export const qualified = (id: string): string => (id.includes("::") ? id : `aten::${id}`);

/** Each rule under each of its names, with namespaces filled in. */
export function byOperator<Rule>(...tables: readonly Readonly<Record<string, Rule>>[]): Map<string, Rule> {
  const rules = new Map<string, Rule>();
  for (const table of tables)
    for (const keys in table) for (const key of keys.split(" ")) rules.set(qualified(key), table[keys]);
  return rules;
}
