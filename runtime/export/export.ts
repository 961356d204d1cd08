// Writes a model for deployment.
import { saveArchive } from "../archive/save";
import { openBackend } from "../backends/prepare";
import { JobError } from "../session/failure";
import type { JobEvent, ModelRequest } from "../session/jobs";
import { type LoadedModel, loadModel } from "../session/models";
import type { ExportTarget } from "./targets";

export interface ExportRequest extends ModelRequest {
  readonly target: ExportTarget;
  readonly output: string;
}

const WRITERS: Partial<Record<ExportTarget, (path: string, loaded: LoadedModel) => void>> = {
  torchscript: (path, { scripted, extraFiles }) => saveArchive(path, scripted, extraFiles),
};

/** Really runs the user's file, since the weights are whatever it makes them. */
export async function exportModel(request: ExportRequest, emit: (event: JobEvent) => void): Promise<void> {
  const write = WRITERS[request.target];
  if (!write)
    throw new JobError(
      "call",
      `Sconce does not support exporting to ${request.target}. Choose ${Object.keys(WRITERS).join(" or ")}.`,
    );
  emit({ kind: "progress", message: "Loading the model" });
  const backend = openBackend({ notice: (message) => emit({ kind: "notice", message }) });
  const loaded = await loadModel(request, { backend, emit });
  emit({ kind: "progress", message: "Writing" });
  write(request.output, loaded);
}
