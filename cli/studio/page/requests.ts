import type { Entry, FileContent, Listing } from "../api";

/** Rejects with the server's own words when it refuses. */
async function ask<Result>(method: string, route: string, name = "", body?: BodyInit): Promise<Result> {
  const response = await fetch(`${route}?${new URLSearchParams({ name })}`, { method, body }).catch(() => {
    throw new Error("The studio has stopped. Start it again, and open the address that it prints.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

export const listFiles = (): Promise<Listing> => ask("GET", "files");
export const readFile = (path: string): Promise<FileContent> => ask("GET", "file", path);
export const writeFile = (path: string, content: FileContent): Promise<string> =>
  ask("PUT", "file", path, JSON.stringify(content));
export const uploadArchive = (file: File): Promise<Entry> => ask("POST", "archive", file.name, file);
