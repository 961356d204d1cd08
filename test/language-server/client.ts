// A language client for tests. It talks to the built server over stdio, as any editor would.
import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import path from "node:path";
import { CancellationToken, createMessageConnection } from "vscode-jsonrpc/node";
import type {
  Diagnostic,
  InitializeResult,
  PublishDiagnosticsParams,
  ServerCapabilities,
} from "vscode-languageserver";
import { URI } from "vscode-uri";
import {
  JOB_EVENT_NOTIFICATION,
  JOB_REQUEST,
  type JobEvent,
  type JobEventParams,
  type JobName,
  type JobOutcome,
  type JobSpec,
  type ModelId,
  type Settings,
} from "#language-server/protocol";
import { end, SCONCE } from "../studio/processes";

export class TestClient {
  private readonly server;
  readonly connection;
  offered: ServerCapabilities = {};
  private readonly versions = new Map<string, number>();
  private readonly published = new Set<(params: PublishDiagnosticsParams) => void>();
  private readonly listeners = new Map<string, (event: JobEvent) => void>();

  constructor(
    readonly root: string,
    entry = SCONCE,
  ) {
    this.server = spawn(process.execPath, [entry, "lsp", "--stdio"], { stdio: ["pipe", "pipe", "inherit"] });
    this.connection = createMessageConnection(this.server.stdout, this.server.stdin);
    this.connection.onNotification("textDocument/publishDiagnostics", (params: PublishDiagnosticsParams) =>
      this.published.forEach((listener) => listener(params)),
    );
    this.connection.onNotification(JOB_EVENT_NOTIFICATION, ({ id, event }: JobEventParams) =>
      this.listeners.get(id)?.(event),
    );
    this.connection.listen();
  }

  get pid() {
    return this.server.pid;
  }

  async start(capabilities = {}) {
    const answer = await this.connection.sendRequest<InitializeResult>("initialize", {
      processId: null,
      rootUri: this.uri(""),
      capabilities,
    });
    this.offered = answer.capabilities;
    await this.connection.sendNotification("initialized", {});
    return this;
  }

  stop() {
    this.connection.dispose();
    return end(this.server);
  }

  uri(name: string) {
    return URI.file(path.join(this.root, name)).toString();
  }

  configure(sconce: Settings) {
    return this.connection.sendNotification("workspace/didChangeConfiguration", { settings: { sconce } });
  }

  /** The next diagnostics of a file that meet the condition. */
  diagnostics(name: string, meets: (params: PublishDiagnosticsParams) => boolean) {
    return new Promise<Diagnostic[]>((resolve) => {
      const listener = (params: PublishDiagnosticsParams) => {
        if (params.uri !== this.uri(name) || !meets(params)) return;
        this.published.delete(listener);
        resolve(params.diagnostics);
      };
      this.published.add(listener);
    });
  }

  /** Opens a file, or replaces its text, and gives the diagnostics of that version. */
  async write(name: string, text = readFileSync(path.join(this.root, name), "utf8")) {
    const version = (this.versions.get(name) ?? 0) + 1;
    this.versions.set(name, version);
    const answer = this.diagnostics(name, (params) => params.version === version);
    const textDocument = { uri: this.uri(name), version };
    await (version === 1
      ? this.connection.sendNotification("textDocument/didOpen", {
          textDocument: { ...textDocument, languageId: "python", text },
        })
      : this.connection.sendNotification("textDocument/didChange", {
          textDocument,
          contentChanges: [{ text }],
        }));
    return answer;
  }

  ask<Result>(method: string, name: string, more: object = {}) {
    return this.connection.sendRequest<Result>(`textDocument/${method}`, {
      textDocument: { uri: this.uri(name) },
      ...more,
    });
  }

  /** An archive, or with `target` something that a source file scripts. */
  model(name: string, target?: string): ModelId {
    return { uri: this.uri(name), target: target ? { name: target, line: 1 } : undefined };
  }

  job<Name extends JobName>(
    model: ModelId,
    job: JobSpec<Name>,
    onEvent: (event: JobEvent) => void = () => undefined,
    token = CancellationToken.None,
  ) {
    const id = crypto.randomUUID();
    this.listeners.set(id, onEvent);
    return this.connection.sendRequest<JobOutcome<Name>>(JOB_REQUEST, { ...job, id, model }, token);
  }

  async result<Name extends JobName>(model: ModelId, job: JobSpec<Name>) {
    const outcome = await this.job(model, job);
    if (!outcome.ok) throw new Error(outcome.failure.message);
    return outcome.result;
  }

  async failure(model: ModelId, job: JobSpec) {
    const outcome = await this.job(model, job);
    if (outcome.ok) throw new Error("The job was expected to fail.");
    return outcome.failure;
  }
}

/** A file with one scripted function, whose `def` is on the fifth line. */
export const scripted = (...lines: string[]) =>
  ["import torch", "from torch import Tensor", "", "@torch.jit.script", ...lines, ""].join("\n");
