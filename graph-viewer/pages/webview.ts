// The page inside VS Code.
import type { HostMessage, ViewerMessage } from "#language-server/protocol";
import "../styles/viewer.css";
import { Viewer } from "../viewer";
import { servedServices } from "./services";

declare function acquireVsCodeApi(): { postMessage(message: ViewerMessage): void };

const vscode = acquireVsCodeApi();

function save(name: string, content: Blob): void {
  const reader = new FileReader();
  reader.onload = () =>
    vscode.postMessage({ kind: "save", name, base64: String(reader.result).split(",")[1] });
  reader.readAsDataURL(content);
}

const viewer = new Viewer((message) => vscode.postMessage(message), { ...servedServices(), save });
document.body.append(viewer.root);
window.addEventListener("message", ({ data, origin }: MessageEvent<HostMessage>) => {
  if (origin === window.origin) viewer.receive(data);
});
vscode.postMessage({ kind: "ready" });
