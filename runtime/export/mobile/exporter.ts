// The `mobile` target: `optimize_for_mobile`, then `_save_for_lite_interpreter`.
import {
  isMobileOptimisation,
  MOBILE_OPTIMISATIONS,
  type MobileOptimisation,
  optimizeForMobile,
} from "#compiler/passes/mobile";
import { SchemaRegistry } from "#compiler/schemas/registry";
import type { ScriptObject } from "#compiler/values/values";
import { writeContainer } from "../../archive/container";
import { openInput } from "../../archive/input-file";
import { writeAtomically } from "../../archive/output-file";
import { moduleAround } from "../../archive/save";
import { JobError } from "../../session/failure";
import type { Converted, ExportSection, ExportSource, Refused } from "../exporter";
import { LiteModule } from "./lite-module";
import { metalReport } from "./metal";
import { LiteProgram } from "./program";
import { packLayers } from "./xnnpack";

/** The rules that are worth a line in the report. */
const RULE_LABELS: Readonly<Record<string, string>> = {
  "fold-batch-norm": "Batch norms folded into weights",
  "fold-constant": "Scales and shifts folded into weights",
  "idle-dropout": "Dropouts removed",
  "add-relu": "Additions fused with their ReLU",
  "quantized-relu": "Quantized operators fused with their ReLU",
  "clamp-of-clamp": "Clamps merged",
  "clamp-in-place": "Clamps made in place",
};

export function exportMobile(source: ExportSource): Converted | Refused {
  const { settings, backend, progress } = source;
  const { module, method } = entryPoint(source);
  const blocklist = (settings.blocklist ?? []).map(optimisationNamed);
  const counts = new Map<string, number>();
  const record = (rule: string): void => void counts.set(rule, (counts.get(rule) ?? 0) + 1);
  progress("Optimising for mobile");
  const preserved = [method, ...(settings.preserve ?? []).map((name) => methodNamed(module, name))];
  const program = new LiteProgram(
    optimizeForMobile(module, { dispatcher: backend.dispatcher, preserved, blocklist, record }),
  );
  if (program.obstacles.length > 0) return { obstacles: program.obstacles };

  const metal = metalReport(program.nodes());
  const changes = Object.entries(RULE_LABELS).flatMap(([rule, label]) =>
    counts.has(rule) ? `${label}: ${counts.get(rule)}` : [],
  );
  if (settings.xnnpack && !blocklist.includes("INSERT_FOLD_PREPACK_OPS")) {
    const packing = { layers: 0, clamps: 0 };
    for (const { graph } of program.methods) packLayers(graph, packing);
    changes.push(
      `Layers packed for XNNPACK: ${packing.layers}, with ${packing.clamps} clamps fused into them`,
    );
  }
  return liteFile(source, program, {
    method,
    runner: "Sconce's bytecode interpreter",
    sections: [
      { title: "Optimisations", lines: [...departures(module), ...changes] },
      { title: "Operators for a selective build", lines: program.operators().map((id) => `- ${id}`) },
      { title: "Metal backend", lines: metal },
    ],
  });
}

/** The module to export, and the method of it that was asked for. */
export function entryPoint({ model }: ExportSource): { module: ScriptObject; method: string } {
  const module = model.self ?? moduleAround(model);
  const [method = "forward"] = [...module.type.methods].find(([, code]) => code === model.function) ?? [];
  return { module, method };
}

/** Where the exported model is meant to differ from the original. */
export function departures({ attributes, type }: ScriptObject): string[] {
  const hasHooks = type.forwardPreHooks.length + type.forwardHooks.length > 0;
  return [
    ...(attributes.get("training") === true
      ? ["The model was in training mode, and is exported in eval mode."]
      : []),
    ...(hasHooks ? ["The hooks of the outermost module are left out: an app calls forward itself."] : []),
  ];
}

interface LiteFileOptions {
  readonly method: string;
  readonly runner: string;
  readonly sections: readonly ExportSection[];
}

export function liteFile(
  { extraFiles, backend: { dispatcher } }: ExportSource,
  program: LiteProgram,
  { method, runner, sections }: LiteFileOptions,
): Converted {
  const registry = new SchemaRegistry(program.nodes().flatMap(({ schema }) => schema ?? []));
  return {
    sections: sections.filter(({ lines }) => lines.length > 0),
    write: (path) => writeAtomically(path, (sink) => writeContainer(sink, program.records(extraFiles))),
    tryOut: (path, args) => ({
      runner,
      result: new LiteModule(openInput(path), { dispatcher, registry }).run(method, args),
    }),
  };
}

function optimisationNamed(text: string): MobileOptimisation {
  const name = text.toUpperCase().replaceAll("-", "_");
  if (isMobileOptimisation(name)) return name;
  throw new JobError("call", `'${text}' is no optimisation. Choose from ${MOBILE_OPTIMISATIONS.join(", ")}.`);
}

function methodNamed({ type }: ScriptObject, name: string): string {
  if (type.methods.has(name) || type.attributes.has(name)) return name;
  const methods = [...type.methods.keys()].join(", ");
  throw new JobError(
    "call",
    `'${name}' cannot be preserved: the compiled methods are ${methods}. Mark it @torch.jit.export.`,
  );
}
