// The export target `torchscript`.
import { saveArchive } from "../archive/save";
import { ArchiveError } from "../archive/errors";
import { prepare } from "../backends/prepare";
import { loadModel } from "../session/models";
import type { Exporter } from "./exporter";

export const exportTorchScript: Exporter = ({ scripted, extraFiles, backend, request }) => ({
  write: (path) => saveArchive(path, scripted, extraFiles),
  async tryOut(path, args) {
    const { method, operators, searchPaths } = request;
    const emit = (): void => undefined;
    try {
      const saved = { model: { kind: "archive", path }, method, operators, searchPaths } as const;
      const { model } = await loadModel(saved, { backend, emit });
      return {
        runner: "Sconce",
        result: prepare(model, { on: backend, calls: "once", print: emit }).execute(args),
      };
    } catch (error) {
      // Operators that the model's own file defines are not in the archive.
      if (error instanceof ArchiveError) return { skipped: `The archive ${error.reason}` };
      throw error;
    }
  },
});
