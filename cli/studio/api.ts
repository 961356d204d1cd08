// What the studio's page and its server say to each other, beside LSP.

export interface Entry {
  /** Absolute. */
  readonly path: string;
  /** From the studio's folder, with `/` between the parts. */
  readonly name: string;
  readonly kind: "source" | "archive";
  readonly modified: number;
}

export interface Listing {
  readonly folder: string;
  readonly entries: readonly Entry[];
  /** The folder has more than is listed. */
  readonly truncated: boolean;
  /** The file that the command line named. */
  readonly first?: string;
}

export interface FileContent {
  readonly text: string;
  /** A save names the version that it replaces, and is refused if the file has changed since. */
  readonly version: string;
}
