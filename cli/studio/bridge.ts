// Gives each page a language server of its own, and passes on only what stays inside the studio's folder.
import { spawn } from "node:child_process";
import { ErrorCodes, Message, StreamMessageReader, StreamMessageWriter } from "vscode-jsonrpc/node";
import { URI } from "vscode-uri";
import type { WebSocket } from "ws";
import type { Folder } from "./folder";

function urisIn(value: unknown): unknown[] {
  if (typeof value !== "object" || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) => (key === "uri" ? [inner] : urisIn(inner)));
}

/** The message as the server may have it, or the reason why it may not. */
function screened(message: Message, folder: Folder): Message | string {
  if (!Message.isRequest(message) && !Message.isNotification(message)) return message;
  if (message.method === "initialize") {
    const capabilities = { workspace: { codeLens: { refreshSupport: true } } };
    const params = { processId: process.pid, rootUri: URI.file(folder.root).toString(), capabilities };
    return Object.assign(message, { params });
  }
  if (message.method === "workspace/didChangeConfiguration")
    return "The command line sets the studio's settings.";
  const isInside = (uri: unknown): boolean =>
    typeof uri === "string" && uri.startsWith("file:///") && folder.holds(URI.parse(uri).fsPath);
  return urisIn(message.params).every(isInside) ? message : "That file lies outside the studio's folder.";
}

/** `serverArguments` follow Node's own path. */
export function bridge(socket: WebSocket, folder: Folder, serverArguments: readonly string[]): void {
  const server = spawn(process.execPath, serverArguments, { stdio: ["pipe", "pipe", "inherit"] });
  const writer = new StreamMessageWriter(server.stdin);
  const toPage = (message: object): void => socket.send(JSON.stringify(message));
  new StreamMessageReader(server.stdout).listen(toPage);

  const pass = async (text: string): Promise<void> => {
    const message: Message = JSON.parse(text);
    const allowed = screened(message, folder);
    if (typeof allowed !== "string") return writer.write(allowed);
    if (!Message.isRequest(message)) return;
    toPage({ jsonrpc: "2.0", id: message.id, error: { code: ErrorCodes.InvalidParams, message: allowed } });
  };
  socket.on("message", (data) => pass(String(data)).catch(() => socket.close()));
  socket.on("error", () => socket.terminate());
  // The server ends, and ends its jobs, when its input does.
  socket.on("close", () => server.stdin.end());
  server.on("error", () => socket.close());
  server.on("exit", () => socket.close());
}
