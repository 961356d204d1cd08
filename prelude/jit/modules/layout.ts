// Reads one `nn.Module` instance: which of its attributes scripted code will see, and as what.
import { Rejection } from "#compiler/diagnostics/diagnostic";
import {
  attributeMisfit,
  badAttributeAnnotation,
  invalidConstant,
} from "#compiler/diagnostics/modules/attributes";
import { formatType } from "#compiler/types/format";
import { interfaceMismatch, isSubtype, optionalOf } from "#compiler/types/relations";
import { type ClassAttribute, ERROR, TENSOR, type Type } from "#compiler/types/types";
import type { ScriptObject, ScriptValue } from "#compiler/values/values";
import {
  findAttr,
  PyDict,
  PyFunction,
  type PyObject,
  PyTuple,
  type PyValue,
  repr,
  typeName,
  Unknown,
} from "#python/api";
import { listedNames } from "../marks";
import { isScriptedFunction } from "../objects/script-function";
import { type Site, undecided } from "../site";
import { builtinOperatorOf } from "../sugar/builtin-functions";
import { isFinal, typeOfAnnotation } from "../types/annotations";
import { dottedName } from "../types/classes";
import { constantValueOf } from "../values/constants";
import { inferType, Loss } from "../values/infer";
import { Misfit, toScript } from "../values/to-script";
import { annotationsOf, assignmentOf, cachedProperties, declarationOf } from "./class-facts";

/** Two instances of a class with equal layouts share one type, and so one compiled `forward`. */
export interface Layout {
  readonly attributes: Map<string, ClassAttribute>;
  readonly constants: Map<string, ScriptValue>;
  readonly functions: Map<string, PyObject>;
  /** Attributes that scripted code cannot see. Only reading one is a fault. */
  readonly lost: Map<string, Loss>;
  /** Attributes whose fault, or whose being unknown, is on record. */
  readonly silenced: Set<string>;
  readonly preHooks: readonly PyValue[];
  readonly hooks: readonly PyValue[];
}

export const MEMBER_TABLES = { _parameters: "parameter", _buffers: "buffer", _modules: "module" } as const;
const BOOKKEEPING =
  /^(__|_(version|parameters|buffers|modules|non_persistent_buffers_set)$|_\w+_hooks(_\w+)?$)/;
const IGNORED = new Loss("foreign", "a value that __jit_ignored_attributes__ hides");

export class LayoutReader {
  readonly layout: Layout;
  readonly values = new Map<string, ScriptValue>();
  private readonly annotations: ReadonlyMap<PyValue, PyValue>;
  private readonly seen = new Set<string>();

  constructor(
    private readonly instance: PyObject,
    private readonly site: Site,
    private readonly scriptChild: (child: PyValue, site: Site) => ScriptObject,
  ) {
    this.annotations = annotationsOf(instance.cls);
    this.layout = {
      attributes: new Map(),
      constants: new Map(),
      functions: new Map(),
      lost: new Map(),
      silenced: new Set(),
      preHooks: this.table("_forward_pre_hooks").map(([, hook]) => hook),
      hooks: this.table("_forward_hooks").map(([, hook]) => hook),
    };
  }

  read(): this {
    const { instance } = this;
    for (const name of listedNames(instance.cls, "__jit_ignored_attributes__")) {
      this.take(name, () => this.layout.lost.set(name, IGNORED));
    }
    for (const [table, role] of Object.entries(MEMBER_TABLES)) {
      for (const [name, value] of this.table(table)) {
        const isChild = role === "module" && value !== null;
        const kind = role === "module" ? "attribute" : role;
        this.take(name, (site) =>
          isChild ? this.addChild(name, value, site) : this.addAttribute(name, value, kind, site),
        );
      }
    }
    const finals = [...this.annotations].flatMap(([name, annotation]) =>
      isFinal(annotation) ? [String(name)] : [],
    );
    for (const name of [...listedNames(instance, "__constants__"), ...finals]) {
      const value = this.seen.has(name) ? undefined : findAttr(instance, name);
      if (value !== undefined) this.take(name, (site) => this.addConstant(name, value, site));
    }
    // PyTorch looks at every member, which turns a cached property into an attribute.
    for (const name of cachedProperties(instance.cls)) findAttr(instance, name);
    for (const [name, value] of instance.dict?.entries() ?? []) {
      if (typeof name !== "string" || BOOKKEEPING.test(name)) continue;
      this.take(name, (site) => {
        if (isFunction(value)) this.layout.functions.set(name, value);
        else this.addAttribute(name, value, "attribute", site);
      });
    }
    return this;
  }

  private table(name: string): [string, PyValue][] {
    const table = this.instance.dict?.get(name);
    if (table instanceof Unknown) throw undecided(this.site, table);
    return table instanceof PyDict ? table.entries().map(([key, value]) => [String(key), value]) : [];
  }

  /** Runs `add` for a name's first appearance. A fault in it silences that attribute alone. */
  private take(name: string, add: (site: Site) => void): void {
    if (this.seen.has(name)) return;
    this.seen.add(name);
    const span = assignmentOf(this.instance.cls, name)?.target ?? this.site.span;
    const added = this.site.findings.attempt(() => (add({ ...this.site, span }), true));
    if (!added) this.layout.silenced.add(name);
  }

  private addChild(name: string, child: PyValue, site: Site): void {
    const object = this.scriptChild(child, site);
    const declared = this.declaredType(name, site);
    if (declared && declared !== ERROR) {
      const problem =
        declared.kind === "Interface"
          ? interfaceMismatch(object.type, declared)
          : "a submodule can be annotated only with a torch.jit.interface";
      if (problem) throw attributeMisfit.error(site.span, { name, type: formatType(declared), problem });
    }
    this.layout.attributes.set(name, {
      type: declared?.kind === "Interface" ? declared : object.type,
      role: "module",
    });
    this.values.set(name, object);
  }

  private addConstant(name: string, value: PyValue, site: Site): void {
    const constant = constantValueOf(value, site, true);
    if (constant === undefined) throw invalidConstant.error(site.span, { name, typeName: typeName(value) });
    this.layout.constants.set(name, constant);
  }

  private addAttribute(name: string, given: PyValue, role: ClassAttribute["role"], site: Site): void {
    // `torch.jit.Attribute(value, type)` carries its own annotation.
    const isPair = given instanceof PyTuple && dottedName(given.cls) === "torch.jit._script.Attribute";
    const value = isPair ? given.items[0] : given;
    const declared = this.declaredType(name, site, isPair ? given.items[1] : undefined);
    const isTensor = role !== "attribute" && value instanceof Unknown;
    const type = declared ?? (isTensor ? TENSOR : inferType(value, site));
    if (type instanceof Unknown) throw undecided(site, type);
    if (type instanceof Loss) return void this.layout.lost.set(name, type);

    const misfit = (problem: string): Rejection =>
      attributeMisfit.error(site.span, { name, type: formatType(type), problem });
    if (role !== "attribute" && !isSubtype(type, optionalOf(TENSOR))) throw misfit(`a ${role} is a Tensor`);
    this.layout.attributes.set(name, { type, role });
    try {
      // A type is all that compiling needs, so an unknown value of a known type leaves nothing open.
      if (!(value instanceof Unknown)) this.values.set(name, toScript(value, type, site));
    } catch (thrown) {
      if (!(thrown instanceof Misfit)) throw thrown;
      site.findings.attempt(() => {
        throw misfit(thrown.problem);
      });
    }
  }

  private declaredType(name: string, site: Site, fallback?: PyValue): Type | undefined {
    const annotation = this.annotations.get(name) ?? fallback;
    if (annotation === undefined) return undefined;
    const type = typeOfAnnotation(annotation, site);
    if (type) return type;
    const span = declarationOf(this.instance.cls, name) ?? site.span;
    throw badAttributeAnnotation.error(span, {
      name,
      annotation: repr(annotation),
      isString: typeof annotation === "string",
    });
  }
}

function isFunction(value: PyValue): value is PyObject {
  return value instanceof PyFunction || isScriptedFunction(value) || builtinOperatorOf(value) !== undefined;
}
