import type { Span } from "#python/source";
import type { Assert, Expression, If } from "#python/syntax/tree";
import { walk } from "#python/syntax/walk";
import { firstLine } from "../../diagnostics/diagnostic";
import { branchTypes, possiblyUndefined } from "../../diagnostics/names";
import type { Block } from "../../ir/graph";
import { isUnionLike, unify, unifyOrUnion } from "../../types/relations";
import { ERROR } from "../../types/types";
import { AssertionErrorClass } from "../sugar/classes";
import { emitCondition, narrow } from "./conditions";
import type { Emitter } from "./emitter";
import { raise } from "./exits";
import { operand } from "./expressions";
import { isVariable, type Scope } from "./scope";
import { spoil } from "./variables";

export function emitIf(emitter: Emitter, statement: If): void {
  emitBranching(emitter, statement, [
    () => emitter.statements(statement.body),
    () => emitter.statements(statement.orelse),
  ]);
}

export function emitAssert(emitter: Emitter, statement: Assert): void {
  const { builder } = emitter;
  const fail = (): void => {
    const message = statement.message
      ? operand(emitter, statement.message)
      : { span: statement, value: builder.constant("", statement) };
    const call = { span: statement, args: [message], keywords: [], binders: 1 };
    raise(emitter, statement, () => new AssertionErrorClass().call(builder, call));
  };
  emitBranching(emitter, statement, [() => undefined, fail]);
}

function emitBranching(emitter: Emitter, statement: If | Assert, bodies: readonly (() => void)[]): void {
  const { builder } = emitter;
  const { value, refinements, known, doubtful } = emitCondition(emitter, statement.test);
  const emitBranch = (index: number): void => {
    narrow(emitter, index === 0 ? refinements.ifTrue : refinements.ifFalse, statement.test);
    bodies[index]();
  };
  if (known !== undefined) return emitBranch(known ? 0 : 1);
  const node = builder.emit("prim::If", [value], [], statement);
  const emitBoth = (): Scope[] =>
    [0, 1].map((index) => emitter.nested(node.addBlock(), () => emitBranch(index)));
  if (!doubtful) return joinScopes(emitter, firstLine(statement), emitBoth(), node.blocks);

  const { merged } = emitter.result;
  const scopes = builder.muted(emitBoth);
  if (emitter.result.merged !== merged) emitter.result.merged = { type: ERROR, span: statement };
  for (const name of scopes.flatMap((scope) => [...scope.variables.keys(), ...scope.aliases.keys()]))
    spoil(emitter, name, statement);
  spoilTested(emitter, statement.test);
  emitter.scope.exits = scopes.every(({ exits }) => exits);
  emitter.result.mayHaveReturned ||= scopes.some(({ exits }) => exits);
}

/** A test that could not be read may have narrowed the variables that it names. */
function spoilTested(emitter: Emitter, test: Expression): void {
  walk(test, (part) => {
    const type = part.kind === "Name" && emitter.scope.findVariable(part.id)?.type;
    if (type && (isUnionLike(type) || type.kind === "Any")) spoil(emitter, part.id, part);
  });
}

/** Works out the variables that follow an `if`. A branch that exits has no say in them. */
function joinScopes(
  emitter: Emitter,
  construct: Span,
  branches: readonly Scope[],
  blocks: readonly Block[],
): void {
  const { scope, builder, losses } = emitter;
  scope.exits = branches.every(({ exits }) => exits);
  if (scope.exits) return;
  for (const name of branches.flatMap(({ aliases }) => [...aliases.keys()])) {
    losses.set(name, (use) =>
      possiblyUndefined.error(use, {
        name,
        construct,
        where: "a function or a module inside a branch, where it ends",
      }),
    );
  }
  for (const name of new Set(branches.flatMap(({ variables }) => [...variables.keys()]))) {
    const bindings = branches.filter(({ exits }) => !exits).map((branch) => branch.find(name));
    if (!bindings.every((binding) => binding !== undefined && isVariable(binding))) {
      const isSpoilt = branches.some(({ variables }) => variables.get(name)?.type.kind === "Error");
      if (isSpoilt) spoil(emitter, name, construct);
      else
        losses.set(name, (use) => possiblyUndefined.error(use, { name, construct, where: "in one branch" }));
      continue;
    }
    const [first, second = first] = bindings;
    const before = scope.findVariable(name);
    const isWide = before && (isUnionLike(before.type) || before.type.kind === "Scalar");
    const type = (isWide ? unifyOrUnion : unify)(first.type, second.type);
    if (!type) {
      const types = [first.type, second.type] as const;
      const what = `'${name}'`;
      if (before) {
        builder.findings.report(branchTypes.at(construct, { what, types }));
        spoil(emitter, name, construct);
      } else losses.set(name, (use) => branchTypes.error(use, { what, types, construct }));
      continue;
    }
    branches.forEach(({ exits }, index) => {
      if (!exits) return;
      builder.within(blocks[index], () => {
        const nothing = builder.emit("prim::Uninitialized", [], [type], construct).output;
        builder.emit("prim::Store", [nothing], [], construct, { name });
      });
    });
    scope.variables.set(name, { ...(before ?? { span: first.span }), type });
  }
}
