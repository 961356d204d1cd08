// The exported HTML file: one graph, with nothing behind it.
import type { StandaloneData } from "../export/html";
import { download } from "../graph/export-menu";
import { GraphPane } from "../graph/graph-pane";
import { workerEngine } from "../graph/layout-engine";
import "../styles/viewer.css";
import { element } from "../ui/dom";

const { view, layoutWorker }: StandaloneData = JSON.parse(document.getElementById("data")?.textContent ?? "");
const leading = element("h1", {}, view.name, element("span", "faint", ` ${view.stage}`));
const pane = new GraphPane(
  { engine: workerEngine(Promise.resolve(layoutWorker)), save: download },
  { leading },
);
document.body.append(element("div", "viewer", pane.root));
void pane.show(view);
