import { randomBytes, timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import { existsSync, realpathSync, statSync } from "node:fs";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import path from "node:path";
import { WebSocketServer } from "ws";
import { bridge } from "./bridge";
import { Folder, Refusal } from "./folder";
import { answer, type Reply } from "./routes";

export interface StudioOptions {
  /** A folder, or a file to open in its folder. */
  readonly path: string;
  /** By default the usual port, or any free one if that is taken. */
  readonly port?: number;
  readonly searchPaths: readonly string[];
  /** The path of the built `sconce.js`. */
  readonly entry: string;
}

const HOST = "127.0.0.1";
const USUAL_PORT = 7420;

/** Monaco writes style elements of its own. Scripts come from the studio's files alone. */
const HEADERS = {
  "Content-Security-Policy":
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; font-src 'self'; connect-src 'self'; img-src 'self' blob: data:; worker-src 'self' blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  "Cross-Origin-Resource-Policy": "same-origin",
  "Referrer-Policy": "same-origin",
  "X-Content-Type-Options": "nosniff",
  "Cache-Control": "no-store",
};

function openFolder(given: string): Folder {
  if (!existsSync(given)) throw new Error(`${given} does not exist.`);
  const real = realpathSync(given);
  return statSync(real).isDirectory() ? new Folder(real) : new Folder(path.dirname(real), real);
}

/**
 * Every address starts with the token, which keeps out other users of the machine. The checks of Host and
 * Origin keep out other sites, also one whose name has been pointed at this machine.
 */
function admit({ headers: { host = "", origin }, url = "" }: IncomingMessage, token: string): URL {
  if (!/^(127\.0\.0\.1|localhost)(:\d+)?$/.test(host))
    throw new Refusal(403, "The studio answers on localhost only.");
  if (origin !== undefined && origin !== `http://${host}`)
    throw new Refusal(403, "The studio answers its own page only.");
  const prefix = Buffer.from(`/${token}/`);
  const given = Buffer.from(url).subarray(0, prefix.length);
  if (given.length !== prefix.length || !timingSafeEqual(given, prefix)) {
    throw new Refusal(403, "Open the whole address that 'sconce studio' printed.");
  }
  return new URL(`http://${HOST}/${url.slice(prefix.length)}`);
}

async function respond(response: ServerResponse, reply: () => Promise<Reply>): Promise<void> {
  try {
    const { type, body } = await reply();
    response.writeHead(200, { ...HEADERS, "Content-Type": type }).end(body);
  } catch (error) {
    response
      .writeHead(error instanceof Refusal ? error.status : 500, {
        ...HEADERS,
        "Content-Type": "text/plain; charset=utf-8",
      })
      .end(error instanceof Error ? error.message : String(error));
  }
}

async function listen(server: Server, port: number | undefined): Promise<number> {
  try {
    await once(server.listen(port ?? USUAL_PORT, HOST), "listening");
  } catch (error) {
    if (port === undefined) return listen(server, 0);
    const inUse = error instanceof Error && "code" in error && error.code === "EADDRINUSE";
    throw new Error(inUse ? `Port ${port} is in use.` : `The studio cannot listen on port ${port}.`, {
      cause: error,
    });
  }
  const address = server.address();
  return typeof address === "object" && address ? address.port : (port ?? USUAL_PORT);
}

/** Resolves once the studio listens and has printed its address. It serves until the process ends. */
export async function startStudio({ path: given, port, searchPaths, entry }: StudioOptions): Promise<void> {
  const folder = openFolder(given);
  const token = randomBytes(16).toString("hex");
  const assets = path.join(path.dirname(entry), "web");
  const serverArguments = [
    entry,
    "lsp",
    "--stdio",
    ...searchPaths.flatMap((root) => ["--search-path", root]),
  ];

  const server = createServer(
    (request, response) =>
      void respond(response, () => answer(request, admit(request, token), folder, assets)),
  );
  const sockets = new WebSocketServer({ noServer: true });
  server.on("upgrade", (request, socket, head) => {
    try {
      admit(request, token);
      sockets.handleUpgrade(request, socket, head, (opened) => bridge(opened, folder, serverArguments));
    } catch {
      socket.on("error", () => socket.destroy()).end("HTTP/1.1 403 Forbidden\r\n\r\n");
    }
  });

  const bound = await listen(server, port);
  process.on("exit", () => folder.dispose());
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(0));
  console.log(
    `The Sconce studio shows ${folder.root} at\n\n  http://${HOST}:${bound}/${token}/\n\nPress Ctrl+C to stop it.`,
  );
}
