import Elk from "elkjs/lib/elk-api.js";
import type { LayoutEngine } from "../drawing/arrange";

/** ELK in a worker. A webview may start one only from a blob, so every host hands over the script's text. */
export function workerEngine(script: Promise<string>): LayoutEngine {
  const elk = script.then((text) => {
    const url = URL.createObjectURL(new Blob([text], { type: "text/javascript" }));
    return new Elk({ workerFactory: () => new Worker(url), algorithms: ["layered"] });
  });
  return async (graph) => (await elk).layout(graph);
}
