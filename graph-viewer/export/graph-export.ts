// Pictures of a graph without a browser. This is a bundle of its own, since it holds the layout library.
import { readFile } from "node:fs/promises";
import path from "node:path";
import Elk from "elkjs/lib/elk.bundled.js";
import type { GraphView } from "#language-server/protocol";
import { Diagram } from "../diagram/diagram";
import { isGroup } from "../diagram/item";
import { Arranger } from "../drawing/arrange";
import { layOut } from "../drawing/scene";
import { standalonePage } from "./html";
import { sceneToSvg } from "./svg";

/** The whole graph, with every group open. */
export async function renderSvg(view: GraphView): Promise<string> {
  const elk = new Elk();
  const scene = await layOut(new Diagram(view), isGroup, new Arranger((graph) => elk.layout(graph)));
  return sceneToSvg(scene, view.name);
}

export function renderHtml(view: GraphView): Promise<string> {
  return standalonePage(view, (name) => readFile(path.join(__dirname, "web", name), "utf8"));
}
