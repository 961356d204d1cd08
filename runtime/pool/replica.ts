// One loaded copy of a model, called with plain values on the thread that holds it.
import { formatType } from "#compiler/types/format";
import type { ModelFile } from "../archive/model-file";
import { type Backend, openBackend, prepare, type PreparedModel } from "../backends/prepare";
import { outlineValue } from "../executor/outline";
import { callOptions } from "../session/call-options";
import { conform } from "../session/conform";
import { JobError } from "../session/failure";
import type { JobEvent, ModelRequest } from "../session/jobs";
import { bind, methodOf, type OpenedModel, openModel } from "../session/models";
import type { PackageMode } from "../session/package-model";
import { fromScript, toScript, type Value } from "./values";

export interface ReplicaRequest extends Pick<ModelRequest, "model" | "operators" | "searchPaths"> {
  readonly backend?: "native" | "portable";
  readonly threads?: number;
  readonly packageMode: PackageMode;
}

type Emit = (event: JobEvent) => void;

export class Replica {
  private readonly methods = new Map<string | undefined, PreparedModel>();

  private constructor(
    readonly opened: OpenedModel,
    readonly backend: Backend,
    private readonly emit: Emit,
  ) {}

  /** `file` is read in place of the one that the request names. */
  static async load(request: ReplicaRequest, emit: Emit, file?: ModelFile): Promise<Replica> {
    const backend = openBackend({ ...request, notice: (message) => emit({ kind: "notice", message }) });
    const opened = await openModel(request, { backend, emit, file, packageMode: request.packageMode });
    return new Replica(opened, backend, emit);
  }

  /** Without a method, the module is called as a whole, with its hooks. The inputs' memory is taken over. */
  call(inputs: readonly Value[], method?: string): Value {
    const prepared = this.prepared(method);
    const args = bind(prepared.model, inputs.map(toScript), (value, type, name) => {
      const conformed = conform(value, type);
      if (conformed !== undefined) return conformed;
      throw new JobError("call", `${name} must be of type ${formatType(type)}, not ${outlineValue(value)}.`);
    });
    const result = method === undefined ? prepared.callWithHooks(args) : prepared.execute(args);
    const plain = fromScript(result);
    prepared.release(result);
    return plain;
  }

  prepared(method: string | undefined): PreparedModel {
    const { opened, backend, emit } = this;
    opened.python?.activate();
    const known = this.methods.get(method);
    if (known) return known;
    const model = methodOf(opened.root, method);
    const prepared = prepare(model, callOptions(model, backend, emit));
    this.methods.set(method, prepared);
    return prepared;
  }
}
