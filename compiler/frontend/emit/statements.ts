import type { Statement, With, WithItem } from "#python/syntax/tree";
import { walk } from "#python/syntax/walk";
import { contextManager } from "../../diagnostics/flow";
import { Rejection } from "../../diagnostics/diagnostic";
import type { Value } from "../../ir/graph";
import { Closure } from "../sugar/closures";
import { calleeSchema } from "../sugar/functions";
import { SimpleValue } from "../sugar/simple";
import { SILENT } from "../sugar/unknown";
import { assignTarget, emitAnnotated, emitAssign, emitDelete } from "./assignments";
import { emitAugmented } from "./augmented";
import { emitAssert, emitIf } from "./branches";
import type { Emitter } from "./emitter";
import { emitLoopExit, emitRaise, emitReturn } from "./exits";
import { emitFor, emitWhile } from "./loops";
import { spoil } from "./variables";

export function emitStatement(emitter: Emitter, statement: Statement): void {
  const isElif = statement.kind === "If" && statement.file.text.startsWith("elif", statement.start);
  emitter.builder.statement = isElif ? undefined : statement;
  switch (statement.kind) {
    case "Assign":
      return emitAssign(emitter, statement);
    case "AnnAssign":
      return emitAnnotated(emitter, statement);
    case "AugAssign":
      return emitAugmented(emitter, statement);
    case "Delete":
      return emitDelete(emitter, statement);
    case "Expr":
      return void emitter.sugared(statement.value, undefined, 0);
    case "If":
      return emitIf(emitter, statement);
    case "Assert":
      return emitAssert(emitter, statement);
    case "For":
      return emitFor(emitter, statement);
    case "While":
      return emitWhile(emitter, statement);
    case "With":
      return emitWith(emitter, statement, statement.items);
    case "Return":
      return emitReturn(emitter, statement, statement.value);
    case "Raise":
      return emitRaise(emitter, statement);
    case "Break":
    case "Continue":
      return emitLoopExit(emitter, statement);
    case "Pass":
      return;
    default:
      if (statement.kind !== "FunctionDef" || emitter.source.dialect !== "archive")
        return skip(emitter, statement);
      emitter.scope.aliases.set(statement.name, new Closure(statement));
  }
}

/** For a statement that the syntax check has reported: whatever it would have set becomes silent. */
function skip(emitter: Emitter, statement: Statement): void {
  walk(statement, (part) => {
    if (part.kind === "FunctionDef" || part.kind === "ClassDef") {
      spoil(emitter, part.name, part);
      return false;
    }
    if (part.kind === "Alias") spoil(emitter, part.asName ?? part.name.split(".")[0], part);
    if (part.kind === "Global" || part.kind === "Nonlocal")
      for (const name of part.names) spoil(emitter, name, part);
    if (part.kind === "Return" || part.kind === "Raise") emitter.result.mayHaveReturned = true;
    const targets =
      part.kind === "Assign" ? part.targets : "target" in part && part.target ? [part.target] : [];
    for (const target of targets) emitter.builder.muted(() => assignTarget(emitter, target, SILENT, target));
    return true;
  });
}

/** Until lowering, the body is the block of a `prim::With`, so that `prim::Exit` follows every way out of it. */
function emitWith(emitter: Emitter, statement: With, [item, ...rest]: readonly WithItem[]): void {
  if (!item) return emitter.statements(statement.body);
  const { builder } = emitter;
  const manager = emitter.value(item.context);
  const entered = emitter.guard(item.context, () => enter(emitter, item, manager));
  if (item.target)
    assignTarget(emitter, item.target, entered ? new SimpleValue(entered) : SILENT, item.context);
  const node = builder.emit("prim::With", [manager], [], item);
  builder.within(node.addBlock(), () => emitWith(emitter, statement, rest));
}

function enter({ builder }: Emitter, { context }: WithItem, manager: Value): Value {
  const { type } = manager;
  if (type.kind === "Error") throw new Rejection();
  const refuse = (problem: string): Rejection => contextManager.error(context, { type, problem });
  if (type.kind !== "Class") throw refuse("it is not an object of a script class");
  const [onEnter, onExit] = ["__enter__", "__exit__"].map((name) => {
    const method = type.methods.get(name);
    if (!method) throw refuse(`it has no ${name}`);
    return calleeSchema(builder, context, method);
  });
  if (onEnter.parameters.length !== 1) throw refuse("__enter__ must take only self");
  const details = onExit.parameters.slice(1);
  if (details.length !== 3 || details.some((parameter) => !["Any", "Error"].includes(parameter.type.kind))) {
    throw refuse("__exit__ must take three parameters after self, each annotated as Any");
  }
  return builder.emit("prim::Enter", [manager], [onEnter.results[0].type], context).output;
}
