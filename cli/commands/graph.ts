import type { Stage } from "#compiler/model";
import { printCode } from "#compiler/printers/code";
import { printGraph } from "#compiler/printers/ir-text";
import { loadGraphExport } from "#graph-viewer/export/load";
import type { GraphRequest } from "#runtime/session/jobs";
import { type Emit, PERFORMERS, stagedGraph } from "#runtime/session/perform";
import { EventPrinter } from "../events";
import type { ModelOptions } from "../options";
import { modelRequest } from "../requests";

interface GraphOptions extends ModelOptions {
  readonly stage: Stage;
  readonly format: keyof typeof FORMATS;
}

const FORMATS = {
  text: async (request, emit) => printGraph((await stagedGraph(request, emit)).graph),
  async code(request, emit) {
    const { model, graph } = await stagedGraph(request, emit);
    return printCode({ name: model.function.name, schema: model.function.schema, graph });
  },
  json: async (request, emit) => JSON.stringify(await PERFORMERS.graph(request, emit), null, 2),
  svg: async (request, emit, entry) =>
    loadGraphExport(entry).renderSvg(await PERFORMERS.graph(request, emit)),
  html: async (request, emit, entry) =>
    loadGraphExport(entry).renderHtml(await PERFORMERS.graph(request, emit)),
} satisfies Record<string, (request: GraphRequest, emit: Emit, entry: string) => Promise<string>>;

export async function graph(argument: string, options: GraphOptions, entry: string): Promise<void> {
  const request = { ...modelRequest(argument, options), stage: options.stage };
  const text = await new EventPrinter(true).watch((emit) => FORMATS[options.format](request, emit, entry));
  process.stdout.write(text.endsWith("\n") ? text : `${text}\n`);
}
