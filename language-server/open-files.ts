import type { TextDocument } from "vscode-languageserver-textdocument";
import { URI } from "vscode-uri";
import { type FileReport, type TargetReport, withoutCodes } from "#analysis/report";
import { mayScript } from "#analysis/sites";
import type { CheckThread } from "./check-thread";
import { pathOf, type Workspace } from "./workspace";

export interface OpenFile {
  readonly path: string;
  readonly document: TextDocument;
  /** The moment of its last edit. Moments count changes to any file. */
  editedAt: number;
  /** The last finished check, and the moment at which it began. */
  checked?: { readonly report: FileReport; readonly at: number };
  /** Lines of the definitions that the user asked to have checked. */
  definitions: readonly Definition[];
  /** The files whose code it scripts. They are kept while its own text does not parse. */
  compiled: readonly string[];
}

type Definition = Pick<TargetReport, "name" | "line">;

/** Other files may import the edited one. They wait for a pause in the typing. */
const PAUSE_MS = 250;

/** Among things of one name, the one that edits have most likely moved from `line`. */
export function nearest<T extends { readonly line: number }>(
  things: readonly T[],
  line: number,
): T | undefined {
  return things.toSorted((a, b) => Math.abs(a.line - line) - Math.abs(b.line - line))[0];
}

function relocate({ name, line }: Definition, text: string): Definition | undefined {
  const [identifier] = name.split("(");
  const headers = text.split(/\r\n?|\n/).flatMap((row, index) => {
    const defined = /^\s*(?:def|class)\s+([^\s(:]+)/.exec(row)?.[1];
    return defined === identifier ? [{ name, line: index + 1 }] : [];
  });
  return nearest(headers, line);
}

function failureReport(path: string, reason: string): FileReport {
  const start = { path, line: 1, column: 1, endLine: 1, endColumn: 1 };
  const message = `Sconce could not check this file: ${reason}.`;
  return {
    path,
    targets: [],
    diagnostics: [{ ...start, severity: "warning", code: "check-failed", message, related: [] }],
  };
}

/** The open documents and their reports. It checks the last edited one first, and never keeps an outdated answer. */
export class OpenFiles {
  private readonly files = new Map<string, OpenFile>();
  private queue: OpenFile[] = [];
  private running: OpenFile | undefined;
  private waiting: { readonly file: OpenFile; readonly resolve: () => void }[] = [];
  private pause: NodeJS.Timeout | undefined;
  private moment = 0;

  constructor(
    private readonly thread: CheckThread,
    private readonly workspace: Workspace,
    private readonly onChecked: (file: OpenFile, edited: boolean) => void,
  ) {}

  all(): OpenFile[] {
    return [...this.files.values()];
  }

  at(path: string): OpenFile | undefined {
    return this.files.get(path);
  }

  /** The open file whose check compiles the code in `path`: that file itself, or one that imports it. */
  scripterOf(path: string): string | undefined {
    const own = this.files.get(path);
    if (
      own &&
      mayScript(own.document.getText()) &&
      (own.compiled.length > 0 || own.checked?.report.diagnostics.length)
    )
      return path;
    return this.all().find(({ compiled }) => compiled.includes(path))?.path;
  }

  /** The client's own spelling of an open document's URI. */
  uriOf(path: string): string {
    return this.files.get(path)?.document.uri ?? URI.file(path).toString();
  }

  edit(document: TextDocument): void {
    const path = pathOf(document.uri);
    const known = this.files.get(path);
    const file = known ?? { path, document, editedAt: 0, definitions: [], compiled: [] };
    // Opening a file changes nothing for those that import it.
    if (known) this.recheckAll();
    file.editedAt = this.moment;
    this.files.set(path, file);
    this.thread.setOverlay(path, document.getText());
    this.checkFirst(file);
  }

  close(uri: string): void {
    const file = this.files.get(pathOf(uri));
    if (!file) return;
    this.files.delete(file.path);
    this.thread.setOverlay(file.path, undefined);
    this.queue = this.queue.filter((other) => other !== file);
    this.release(file);
    // Its unsaved text is gone with it.
    if (file.document.version > 1) this.recheckAll();
    else if (this.running === file) this.thread.cancel();
  }

  changedOnDisk(paths: readonly string[]): void {
    for (const path of paths) this.thread.fileChanged(path);
    if (paths.some((path) => !this.files.has(path))) this.recheckAll();
  }

  /** After a change that may bear on any file. */
  recheckAll(): void {
    this.moment++;
    this.thread.cancel();
    clearTimeout(this.pause);
    this.pause = setTimeout(() => {
      const outdated = this.all().filter((file) => file.checked?.at !== this.moment && file !== this.running);
      this.queue = [...new Set([...this.queue, ...outdated])];
      void this.work();
    }, PAUSE_MS);
  }

  /** The report on the document's present text, once there is one. Undefined if it is not open. */
  async report(uri: string): Promise<FileReport | undefined> {
    const file = this.files.get(pathOf(uri));
    if (file && (file === this.running || this.queue.includes(file))) {
      await new Promise<void>((resolve) => this.waiting.push({ file, resolve }));
    }
    return this.files.get(pathOf(uri))?.checked?.report;
  }

  async checkDefinition(uri: string, line: number): Promise<TargetReport | undefined> {
    const file = this.files.get(pathOf(uri));
    if (!file) return undefined;
    const asked = { name: "", line };
    file.definitions = [...file.definitions, asked];
    this.checkFirst(file);
    const report = await this.report(uri);
    return nearest(report?.targets.filter(({ name }) => name === asked.name) ?? [], line);
  }

  dispose(): void {
    clearTimeout(this.pause);
    this.files.clear();
    this.queue = [];
    this.thread.dispose();
  }

  private checkFirst(file: OpenFile): void {
    this.queue = [file, ...this.queue.filter((other) => other !== file)];
    void this.work();
  }

  private async work(): Promise<void> {
    if (this.running) return;
    while ((this.running = this.queue.shift())) {
      const file = this.running;
      const at = this.moment;
      const report = await this.check(file);
      if (this.files.get(file.path) !== file || this.queue.includes(file)) continue;
      if (!report || at !== this.moment) {
        this.queue.push(file);
        continue;
      }
      const edited = file.checked !== undefined && file.checked.at !== at;
      file.checked = { report: withoutCodes(report, this.workspace.settings.ignore ?? []), at };
      this.onChecked(file, edited);
      this.release(file);
    }
  }

  /** Undefined if it was cancelled. */
  private async check(file: OpenFile): Promise<FileReport | undefined> {
    let report = await this.ask(file);
    for (const definition of file.definitions) {
      if (!report) break;
      const place = definition.name === "" ? definition : relocate(definition, file.document.getText());
      if (!place) continue;
      const extra = await this.ask(file, place.line);
      report = extra && merged(report, extra);
      if (extra) this.settle(file, definition, extra.targets[0]);
    }
    return report;
  }

  /** A definition that was asked for by line learns its name, by which it is followed through edits. */
  private settle(file: OpenFile, definition: Definition, target: TargetReport | undefined): void {
    if (target) Object.assign(definition, { name: target.name, line: target.line });
    file.definitions = file.definitions.filter((other) =>
      other === definition ? other.name !== "" : other.name !== definition.name || other.name === "",
    );
  }

  private async ask(file: OpenFile, definitionLine?: number): Promise<FileReport | undefined> {
    const { path } = file;
    const searchPaths = this.workspace.searchPathsFor(path);
    const reply = await this.thread.check({ path, searchPaths, definitionLine });
    if (reply.kind === "failed") return failureReport(path, reply.reason);
    if (reply.kind !== "report") return undefined;
    if (reply.compiled.length > 0) file.compiled = reply.compiled;
    return reply.report;
  }

  private release(file: OpenFile): void {
    for (const waiter of this.waiting) if (waiter.file === file) waiter.resolve();
    this.waiting = this.waiting.filter((waiter) => waiter.file !== file);
  }
}

function merged(report: FileReport, extra: FileReport): FileReport {
  const isNew = ({ name, line }: TargetReport): boolean =>
    !report.targets.some((target) => target.name === name && target.line === line);
  return {
    ...report,
    targets: [...report.targets, ...extra.targets.filter(isNew)],
    diagnostics: [...report.diagnostics, ...extra.diagnostics],
  };
}
