// What a run shows to be misleading, though it compiles.
import type { Diagnostic, Related } from "#compiler/diagnostics/diagnostic";
import { savedInTraining, shapeMismatch, staleCapture } from "#compiler/diagnostics/modules/warnings";
import { userSpans } from "#compiler/ir/origin";
import type { Dispatcher } from "#compiler/operators/dispatcher";
import { reachableTensors } from "#compiler/passes/analysis/contents";
import type { MismatchOperand } from "#compiler/passes/shape-propagation";
import { findShapeMismatches } from "#compiler/passes/stages";
import { unqualified } from "#compiler/types/format";
import { ScriptObject } from "#compiler/values/values";
import type { Capture } from "#prelude/jit/compilation";
import { unknownShapeOf } from "#prelude/torch/tensor-object";
import { Unknown } from "#python/api";
import type { Span } from "#python/source";
import type { ObservedCall } from "./observer";

const DEPENDS_ON_MODE = /^__torch__\.torch\.nn\..*\.\w*(Dropout|BatchNorm|RReLU)\w*$/;

export function staleCaptures(captures: readonly Capture[]): Diagnostic[] {
  const isStale = ({ span, value, current }: Capture): boolean => {
    const now = span.file.isBuiltIn ? value : current();
    return now !== value && now !== undefined && !(now instanceof Unknown) && !wraps(now, value);
  };
  return captures.filter(isStale).map(({ name, span }) => staleCapture.at(span, { name }));
}

/** `f = torch.jit.script(f)` leaves the same function under the name. */
function wraps(outer: unknown, inner: unknown): boolean {
  return typeof outer === "object" && outer !== null && "original" in outer && outer.original === inner;
}

export function trainingModeWarning(module: ScriptObject, span: Span): Diagnostic | undefined {
  const layer = layerInTraining(module);
  const name = unqualified(module.type.qualifiedName);
  return layer && savedInTraining.at(span, { name, layer: unqualified(layer.type.qualifiedName) });
}

function layerInTraining(module: ScriptObject): ScriptObject | undefined {
  const { type, attributes } = module;
  const isActive = attributes.get("training") === true && type.constants.get("p") !== 0;
  if (isActive && DEPENDS_ON_MODE.test(type.qualifiedName)) return module;
  const children = [...attributes.values()].filter(
    (value) => value instanceof ScriptObject && value.type.isModule,
  );
  return children
    .map((child) => child instanceof ScriptObject && layerInTraining(child))
    .find((layer) => layer instanceof ScriptObject);
}

/** The model must have compiled without a fault. */
export function shapeWarnings(
  { model, args, span: caller }: ObservedCall,
  dispatcher: Dispatcher,
): Diagnostic[] {
  if (!caller || reachableTensors([model.self ?? null, ...args]).some(unknownShapeOf)) return [];
  return findShapeMismatches(model, args, dispatcher).map(({ node, message, operands }) => {
    const source = (operand: MismatchOperand): Related => {
      const { name, dtype, shape, origin, attribute, input } = operand;
      const tensor = `${dtype}[${shape.join(", ")}]`;
      if (input) return { span: caller, message: `'${input}' is ${tensor}, given here` };
      const message = attribute ? `'${attribute}' is ${tensor}` : `'${name}' is ${tensor}, made here`;
      return { span: userSpans(attribute ? node.origin : origin).at(0) ?? caller, message };
    };
    const called = operands.some(({ input }) => input) ? [] : [{ span: caller, message: "called here" }];
    return shapeMismatch.at(userSpans(node.origin).at(0) ?? caller, {
      problem: message,
      origins: [...operands.map(source), ...called],
    });
  });
}
