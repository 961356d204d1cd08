import type { GraphView } from "#language-server/protocol";
import { escapeMarkup } from "./svg";

/** What the standalone page reads from its `#data` element. */
export interface StandaloneData {
  readonly view: GraphView;
  readonly layoutWorker: string;
}

export const LAYOUT_WORKER = "layout-worker.js";

/** One file that holds the viewer and the graph, and loads nothing. `read` gives a file of `dist/web`. */
export async function standalonePage(
  view: GraphView,
  read: (name: string) => Promise<string>,
): Promise<string> {
  const [script, css, layoutWorker] = await Promise.all(
    ["standalone.js", "standalone.css", LAYOUT_WORKER].map(read),
  );
  const data: StandaloneData = { view, layoutWorker };
  const nonce = crypto.randomUUID();
  const policy = `default-src 'none'; script-src 'nonce-${nonce}'; style-src 'nonce-${nonce}'; worker-src blob:; img-src blob:`;
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeMarkup(view.name)}</title>
<style nonce="${nonce}">${css}</style>
<body>
<script id="data" type="application/json">${JSON.stringify(data).replaceAll("<", "\\u003c")}</script>
<script nonce="${nonce}">${script}</script>
</body>
</html>
`;
}
