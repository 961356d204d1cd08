// The attributes of a module instance.
import { type Span, textOf } from "#python/source";
import type { ClassDef, Expression } from "#python/syntax/tree";
import { defineDiagnostic, type Fix } from "../diagnostic";
import { importsFor, insertAfter, insertBefore, insertLineBefore } from "../edits";
import { moduleExample } from "./examples";

/** Where a constructor sets an attribute: `self.name = value`. */
export interface Assignment {
  readonly target: Span;
  readonly value: Expression;
  readonly annotation: Expression | undefined;
  readonly owner: ClassDef;
}

export type LossKind = "empty" | "mixed" | "modules" | "foreign";

const CURES: Record<LossKind, string> = {
  empty: "Annotate it in the class body; an annotation in __init__ is not seen.",
  mixed: "Give the items one type, use a tuple, or annotate it in the class body.",
  modules: "Use nn.ModuleList or nn.ModuleDict.",
  foreign: "Keep only the numbers, strings and tensors that scripted code needs.",
};

interface LostFacts {
  readonly name: string;
  readonly kind: LossKind;
  readonly what: string;
  readonly assignment: Assignment | undefined;
}

export const lostAttribute = defineDiagnostic<LostFacts>({
  code: "lost-attribute",
  severity: "error",
  message: ({ name, kind, what }) =>
    `Scripted code cannot see '${name}', which holds ${what}. ${CURES[kind]}`,
  related: ({ assignment }) => (assignment ? [{ span: assignment.target, message: "set here" }] : []),
  fix: ({ name, kind, assignment }) =>
    assignment &&
    (kind === "modules"
      ? wrapInContainer(assignment)
      : kind === "empty"
        ? declareEmpty(name, assignment)
        : undefined),
  explanation:
    "An attribute gets its type from its value when the module is scripted. One whose value shows no TorchScript " +
    "type is left out, which is a fault only if scripted code uses it.",
  wrong: moduleExample({
    init: "self.steps = [nn.ReLU(), nn.Tanh()]",
    forward: "for step in self.steps:\n    x = step(x)\nreturn x",
  }),
  right: moduleExample({
    init: "self.steps = nn.ModuleList([nn.ReLU(), nn.Tanh()])",
    forward: "for step in self.steps:\n    x = step(x)\nreturn x",
  }),
});

const isDict = ({ kind }: Expression): boolean => kind === "Dict" || kind === "DictComp";

function wrapInContainer({ value }: Assignment): Fix {
  const container = isDict(value) ? "ModuleDict" : "ModuleList";
  const prefix = /(?<![.\w])nn\./.test(value.file.text) ? "nn" : "torch.nn";
  const edits = [insertBefore(value, `${prefix}.${container}(`), insertAfter(value, ")")];
  return { title: `Wrap in nn.${container}`, safety: "unsafe", edits };
}

function declareEmpty(name: string, { value, annotation, owner }: Assignment): Fix {
  const type = annotation ? textOf(annotation) : isDict(value) ? "Dict[str, Tensor]" : "List[Tensor]";
  return declareInClass(owner, name, type, annotation ? "safe" : "unsafe");
}

/** Adds `name: type` at the top of a class body, below its docstring. */
export function declareInClass(owner: ClassDef, name: string, type: string, safety: Fix["safety"]): Fix {
  const first = owner.body.find((statement) => statement.kind !== "Expr") ?? owner.body[0];
  const top = "decorators" in first ? (first.decorators[0] ?? first) : first;
  const edits = [insertLineBefore(top, `${name}: ${type}`), ...importsFor(owner.file, type)];
  return { title: `Declare '${name}: ${type}' in the class`, safety, edits };
}

export const attributeMisfit = defineDiagnostic<{ name: string; type: string; problem: string }>({
  code: "attribute-misfit",
  severity: "error",
  message: ({ name, type, problem }) => `'${name}' cannot become an attribute of type ${type}: ${problem}.`,
  explanation:
    "An attribute's value must fit its annotation when the module is scripted, even if nothing reads it.",
  wrong: moduleExample({ members: "limit: int", init: "self.limit = None", forward: "return x" }),
  right: moduleExample({ members: "limit: Optional[int]", init: "self.limit = None", forward: "return x" }),
});

export const badAttributeAnnotation = defineDiagnostic<{
  name: string;
  annotation: string;
  isString: boolean;
}>({
  code: "attribute-annotation",
  severity: "error",
  message: ({ name, annotation, isString }) =>
    isString
      ? `The annotation of '${name}' is the string ${annotation}, which TorchScript does not read in a class body. ` +
        "Remove the quotes, or 'from __future__ import annotations'."
      : `'${name}' is annotated as ${annotation}, which is not a TorchScript type. Remove the annotation.`,
  explanation:
    "Every annotation in a module's class body that names one of its attributes must be a TorchScript type. " +
    "Layers are not, and neither are strings, which is what `from __future__ import annotations` makes of them all.",
  wrong: moduleExample({
    members: "act: nn.Module",
    init: "self.act = nn.ReLU()",
    forward: "return self.act(x)",
  }),
  right: moduleExample({ init: "self.act = nn.ReLU()", forward: "return self.act(x)" }),
});

export const invalidConstant = defineDiagnostic<{ name: string; typeName: string }>({
  code: "invalid-constant",
  severity: "error",
  message: ({ name, typeName }) =>
    `'${name}' is declared constant, but this '${typeName}' cannot be one. ` +
    "A constant is a number, a string, None, a dtype, a device, or a list or tuple of those.",
  explanation:
    "Attributes that are `Final`, or listed in `__constants__`, are written into the graph, which holds only plain values.",
  wrong: moduleExample({
    members: '__constants__ = ["sizes"]',
    init: 'self.sizes = {"wide": 8}',
    forward: "return x",
  }),
  right: moduleExample({
    members: '__constants__ = ["sizes"]',
    init: "self.sizes = [8]",
    forward: "return x",
  }),
});
