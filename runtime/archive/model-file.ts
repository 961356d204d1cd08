import { existsSync, statSync } from "node:fs";
import { ArchiveError } from "./errors";
import { type Identified, identify } from "./identify";
import { type InputFile, openInput } from "./input-file";

export interface ModelFile {
  readonly file: InputFile;
  readonly found: Identified;
  /** The pickle that was named within a package. */
  readonly resource?: string;
}

/** The two parts of `bundle.pt:folder/model.pkl`. A file that exists under the whole name is not split. */
function splitResource(name: string): { path: string; resource?: string } {
  const [, path, resource] = /^(.+):([^:]+)$/s.exec(name) ?? [];
  const isSplit = path && !existsSync(name) && existsSync(path) && statSync(path).isFile();
  return isSplit ? { path, resource } : { path: name };
}

/** Opens a file that the user has named as a model, and tells what it is. */
export function openModelFile(name: string): ModelFile {
  const { path, resource } = splitResource(name);
  const file = openInput(path);
  const found = identify(file);
  if (resource !== undefined && found.kind !== "package")
    throw new ArchiveError(path, `is not a torch.package, so it has no part ${JSON.stringify(resource)}.`);
  return { file, found, resource };
}
