import type { Expression, Module } from "../syntax/tree";
import { walk } from "../syntax/walk";
import { absoluteName } from "./statements";

/** A module that a source imports, and for `from module import member` the member, which may be a module too. */
export type Mention = readonly [module: string, member?: string];

const textIn = (node: Expression | undefined): string[] =>
  node?.kind === "Constant" && typeof node.value === "string" ? [node.value] : [];

/** Every import anywhere in a source, in order, calls of `__import__` on a literal name included. */
export function importsMentioned(tree: Module, packageName: string): Mention[] {
  const mentions: Mention[] = [];
  const add = (module: string, members: readonly string[]): void => {
    for (const member of members) mentions.push(member === "*" ? [module] : [module, member]);
  };
  walk(tree, (node) => {
    if (node.kind === "Import") for (const { name } of node.names) mentions.push([name]);
    else if (node.kind === "ImportFrom") {
      const members = node.names.map(({ name }) => name);
      add(absoluteName(node.module, node.level, packageName), members);
    } else if (node.kind === "Call" && node.func.kind === "Name" && node.func.id === "__import__") {
      const listed = node.args.at(3) ?? node.keywords.find(({ name }) => name === "fromlist")?.value;
      const members =
        listed?.kind === "List" || listed?.kind === "Tuple" ? listed.elements.flatMap(textIn) : [];
      for (const module of textIn(node.args.at(0))) add(module, members.length > 0 ? members : ["*"]);
    }
  });
  return mentions;
}
