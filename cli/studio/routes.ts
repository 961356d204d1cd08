import { readFile } from "node:fs/promises";
import type { IncomingMessage } from "node:http";
import path from "node:path";
import { json } from "node:stream/consumers";
import type { FileContent } from "./api";
import { type Folder, Refusal } from "./folder";

export interface Reply {
  readonly type: string;
  readonly body: string | Uint8Array;
}

const TYPES: Readonly<Record<string, string | undefined>> = {
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".ttf": "font/ttf",
  ".png": "image/png",
};

const PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Sconce</title>
<link rel="icon" href="icon.png">
<link rel="stylesheet" href="studio.css">
<script type="module" src="studio.js"></script>
<noscript>The studio needs JavaScript.</noscript>
</html>
`;

const asJson = (value: unknown): Reply => ({ type: "application/json", body: JSON.stringify(value) });

async function contentOf(request: IncomingMessage): Promise<FileContent> {
  const body = await json(request).catch(() => undefined);
  const { text, version }: Partial<Record<keyof FileContent, unknown>> = body ?? {};
  if (typeof text === "string" && typeof version === "string") return { text, version };
  throw new Refusal(400, "A save needs the file's text and the version that it replaces.");
}

type Route = (folder: Folder, name: string, request: IncomingMessage) => Promise<Reply>;

const ROUTES: Readonly<Record<string, Route | undefined>> = {
  "GET ": async () => ({ type: "text/html; charset=utf-8", body: PAGE }),
  "GET files": async (folder) => asJson(await folder.list()),
  "GET file": async (folder, name) => asJson(await folder.read(name)),
  "PUT file": async (folder, name, request) => asJson(await folder.write(name, await contentOf(request))),
  "POST archive": async (folder, name, request) => asJson(await folder.receive(name, request)),
};

/** `resource` is the part of the address after the token, and `assets` the folder of the built page. */
export async function answer(
  request: IncomingMessage,
  resource: URL,
  folder: Folder,
  assets: string,
): Promise<Reply> {
  const name = resource.pathname.slice(1);
  const route = ROUTES[`${request.method} ${name}`];
  if (route) return route(folder, resource.searchParams.get("name") ?? "", request);
  const type = request.method === "GET" && /^[\w-]+\.\w+$/.test(name) && TYPES[path.extname(name)];
  const body = type && (await readFile(path.join(assets, name)).catch(() => undefined));
  if (!type || !body) throw new Refusal(404, `The studio has no ${name}.`);
  return { type, body };
}
