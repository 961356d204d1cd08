import { createHash } from "node:crypto";
import { createWriteStream, mkdtempSync, realpathSync, rmSync } from "node:fs";
import { chmod, mkdtemp, readdir, readFile, rename, rm, stat, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import type { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import type { Entry, FileContent, Listing } from "./api";

/** A request that is turned down, with its HTTP status and a message for the user. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

const KINDS: Readonly<Record<string, Entry["kind"] | undefined>> = {
  ".py": "source",
  ".pt": "archive",
  ".pth": "archive",
  ".ptl": "archive",
  ".jit": "archive",
  ".torchscript": "archive",
};
const SKIPPED_FOLDERS = /^(\.|node_modules$|__pycache__$|site-packages$)/;
const MOST_ENTRIES = 2000;
const MOST_FOLDERS = 5000;

const versionOf = (bytes: Uint8Array | string): string => createHash("sha256").update(bytes).digest("hex");

/** Follows links as far as the path exists. */
function resolved(file: string): string {
  try {
    return realpathSync(file);
  } catch {
    const parent = path.dirname(file);
    return parent === file ? file : path.join(resolved(parent), path.basename(file));
  }
}

/** The files that the studio may touch: those under one folder, and archives that were dropped on the page. */
export class Folder {
  private dropped: string | undefined;

  /** `root` has no links in it. */
  constructor(
    readonly root: string,
    private readonly first?: string,
  ) {}

  holds(file: string): boolean {
    const real = resolved(path.resolve(this.root, file));
    return [this.root, this.dropped].some((folder) => folder && real.startsWith(path.join(folder, path.sep)));
  }

  async list(): Promise<Listing> {
    const entries: Entry[] = [];
    const folders = [this.root];
    let visited = 0;
    for (; visited < Math.min(folders.length, MOST_FOLDERS) && entries.length < MOST_ENTRIES; visited++) {
      for (const child of await readdir(folders[visited], { withFileTypes: true }).catch(() => [])) {
        const file = path.join(folders[visited], child.name);
        const kind = KINDS[path.extname(file)] ?? (file === this.first ? "archive" : undefined);
        if (child.isDirectory() && !SKIPPED_FOLDERS.test(child.name)) folders.push(file);
        const stats = kind && this.holds(file) ? await stat(file).catch(() => undefined) : undefined;
        if (!kind || !stats?.isFile()) continue;
        const name = path.relative(this.root, file).replaceAll(path.sep, "/");
        entries.push({ path: file, name, kind, modified: stats.mtimeMs });
      }
    }
    return { folder: this.root, entries, truncated: visited < folders.length, first: this.first };
  }

  async read(file: string): Promise<FileContent> {
    const bytes = await readFile(this.source(file)).catch((error: NodeJS.ErrnoException) => {
      throw new Refusal(
        404,
        `${file} ${error.code === "ENOENT" ? "does not exist" : `cannot be read (${error.code})`}.`,
      );
    });
    try {
      return {
        text: new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes),
        version: versionOf(bytes),
      };
    } catch {
      throw new Refusal(415, `${file} is not UTF-8 text, which is all that the studio edits.`);
    }
  }

  /** Replaces the file whole or not at all, and gives its new version. */
  async write(file: string, { text, version }: FileContent): Promise<string> {
    if ((await this.read(file)).version !== version) {
      throw new Refusal(409, `${path.basename(file)} has changed on disk, so it was not saved.`);
    }
    const target = this.source(file);
    const draft = `${target}.${crypto.randomUUID()}.tmp`;
    try {
      await writeFile(draft, text, { flag: "wx" });
      await chmod(draft, (await stat(target)).mode);
      await rename(draft, target);
    } finally {
      await rm(draft, { force: true });
    }
    return versionOf(text);
  }

  /** Keeps a dropped archive in a temporary folder, until the studio ends. */
  async receive(name: string, content: Readable): Promise<Entry> {
    this.dropped ??= realpathSync(mkdtempSync(path.join(tmpdir(), "sconce-studio-")));
    const plainName = name.replace(/^\.+$|[\\/:\0]/g, "_") || "archive.pt";
    const file = path.join(await mkdtemp(path.join(this.dropped, "drop-")), plainName);
    await pipeline(content, createWriteStream(file));
    return { path: file, name: plainName, kind: "archive", modified: 0 };
  }

  dispose(): void {
    if (this.dropped) rmSync(this.dropped, { recursive: true, force: true });
  }

  private source(file: string): string {
    if (!this.holds(file)) throw new Refusal(403, `${file} lies outside the studio's folder.`);
    if (KINDS[path.extname(file)] !== "source") throw new Refusal(415, `${file} is not a Python file.`);
    return resolved(path.resolve(this.root, file));
  }
}
