import { warmUp } from "../drawing/arrange";
import { LAYOUT_WORKER } from "../export/html";
import type { GraphServices } from "../graph/graph-pane";
import { workerEngine } from "../graph/layout-engine";

/** What the webview and the studio have in common: the files of `dist/web` lie beside their scripts. */
export function servedServices(): Omit<GraphServices, "save" | "reveal"> {
  const readAsset = async (name: string): Promise<string> => {
    const response = await fetch(new URL(name, import.meta.url));
    if (!response.ok) throw new Error(`${name} could not be loaded (status ${response.status})`);
    return response.text();
  };
  const engine = workerEngine(readAsset(LAYOUT_WORKER));
  void warmUp(engine);
  return {
    readAsset,
    engine,
    openCode: async (parent, onLine) => (await import("../monaco/ir-pane")).openIrPane(parent, onLine),
  };
}
