// Runs a model's forms against each other.
import { setImmediate } from "node:timers/promises";
import type { Model } from "#compiler/model";
import type { ScriptValue } from "#compiler/values/values";
import { outlineValue } from "../executor/outline";
import { JobError } from "../session/failure";
import type { Emit } from "../session/perform";
import { isOwnWay, Lab, type Outcome } from "./lab";
import { firstFailingNode, firstStrayNode, nodeReport } from "./locate";
import { PythonForms } from "./python-forms";
import { FORMS, type FormReport, type VerifyRequest, type VerifyResult } from "./report";
import { loadCall } from "./subject";
import { describeSymptom, differenceOf, errorOf, type Symptom } from "./symptoms";
import type { Call } from "./tape";
import { trialsFrom } from "./trials";
import { copiesOf, holdsOddity } from "./values";

interface Trial {
  /** Its place among all that were generated, some of which the model refuses. */
  readonly number: number;
  readonly call: Call;
  readonly expected: ScriptValue;
}

const needsPython = (form: string): boolean => form === "eager" || form === "traced";

export async function verify(request: VerifyRequest, emit: Emit): Promise<VerifyResult> {
  const lab = new Lab(request, (message) => emit({ kind: "notice", message }));
  const call = await loadCall(request, lab, emit);
  const hasSource = request.model.kind !== "archive" && !request.settings?.length;
  const python = hasSource ? PythonForms.of(call.model) : undefined;
  return new Verification(lab, call, python, emit).run(request.ways ?? FORMS);
}

class Verification {
  private traced: Model | undefined;
  private isRandom = false;

  constructor(
    private readonly lab: Lab,
    private readonly given: Call,
    private readonly python: PythonForms | undefined,
    private readonly emit: Emit,
  ) {}

  async run(wanted: readonly string[]): Promise<VerifyResult> {
    const { name } = this.given.model;
    const reference = wanted.find((form) => this.obstacleTo(form) === undefined);
    const others = wanted.filter((form) => form !== reference);
    if (reference === undefined || others.every((form) => this.obstacleTo(form) !== undefined))
      throw new JobError("call", `${name} does not have two of the forms ${wanted.join(", ")} to compare.`);
    const { trials, failure } = await this.trials(reference);
    const forms: FormReport[] = [failure ?? { form: reference, status: "reference" }];
    for (const [at, form] of failure ? [] : others.entries()) {
      this.emit({
        kind: "progress",
        message: `Comparing ${form} with ${reference}`,
        fraction: (at + 1) / wanted.length,
      });
      await setImmediate();
      const obstacle = this.obstacleTo(form);
      forms.push(
        obstacle
          ? { form, status: "skipped", detail: obstacle }
          : await this.compare(form, reference, trials),
      );
    }
    const outline = ({ args }: Call): string => args.map((arg) => outlineValue(arg)).join(", ");
    return {
      name,
      reference,
      trials: failure ? [outline(this.given)] : trials.map(({ call }) => outline(call)),
      forms,
      passed: forms.every(({ status }) => status !== "differs" && status !== "fails"),
    };
  }

  private obstacleTo(form: string): string | undefined {
    if (needsPython(form) && !this.python) return "It needs the model's Python source, unchanged.";
    if (form === "traced" && !this.python?.traceable(this.given.args)) return "A trace takes only tensors.";
    const isElsewhere = !needsPython(form) && !isOwnWay(form);
    return isElsewhere && this.isRandom
      ? "The model draws random numbers. Is it in training mode?"
      : undefined;
  }

  /** A generated input that the reference refuses, or that gives a NaN, is not one for this model. */
  private async trials(reference: string): Promise<{ trials: Trial[]; failure?: FormReport }> {
    const trials: Trial[] = [];
    this.emit({ kind: "progress", message: `Running the ${reference} form`, fraction: 0 });
    for (const [number, args] of trialsFrom(this.given.args, this.lab.seed).entries()) {
      const call = { model: this.given.model, args };
      const outcome = await this.call(reference, call);
      this.isRandom ||= this.lab.drewNumbers;
      if ("value" in outcome && !holdsOddity(outcome.value, "NaN"))
        trials.push({ number, call, expected: outcome.value });
      else if (number === 0) {
        const way = needsPython(reference) ? "scripted" : reference;
        const symptom: Symptom =
          "thrown" in outcome ? { kind: "exception", way, ...outcome } : { kind: "NaN", way };
        return {
          trials,
          failure: { ...(await this.failure(reference, way, symptom, { number, call })), trial: 0 },
        };
      }
    }
    return { trials };
  }

  private call(form: string, call: Call): Promise<Outcome> {
    const { lab, python } = this;
    if (!python || !needsPython(form)) return lab.run(form, call);
    if (form === "eager") return lab.attempt(call, (fresh) => python.eager(fresh));
    const trace = (): null => ((this.traced ??= this.traceOn(this.given).model), null);
    return lab
      .attempt(call, trace)
      .then((outcome) => (this.traced ? lab.run("scripted", this.asTraced(call, this.traced)) : outcome));
  }

  private asTraced({ args }: Call, model: Model): Call {
    return { model, args: this.python?.traceable(args) ?? args };
  }

  private traceOn(call: Call): Call {
    const { args } = this.asTraced(call, call.model);
    return { model: this.python?.trace(copiesOf(args)) ?? call.model, args };
  }

  private async compare(form: string, reference: string, trials: readonly Trial[]): Promise<FormReport> {
    let largestError = 0;
    let worst: FormReport = { form, status: "agrees" };
    for (const [at, trial] of trials.entries()) {
      const outcome = await this.call(form, trial.call);
      const error = "value" in outcome ? errorOf(outcome.value, trial.expected) : Infinity;
      largestError = Math.max(largestError, error);
      // One failure is looked into. The later trials only add to the largest error.
      if (worst.status === "differs" || worst.status === "fails") continue;
      const symptom: Symptom | undefined =
        "thrown" in outcome
          ? { kind: "exception", way: form, ...outcome }
          : differenceOf(this.lab, trial.call, [reference, form], [trial.expected, outcome.value]);
      if (symptom?.kind === "wrong result" && !symptom.isFault)
        worst = { form, status: "rounding", detail: describeSymptom(symptom), trial: at };
      else if (symptom) worst = { ...(await this.failure(form, reference, symptom, trial)), trial: at };
    }
    return { ...worst, largestError: largestError === Infinity ? undefined : largestError };
  }

  private async failure(
    form: string,
    reference: string,
    symptom: Symptom,
    { call, number }: Omit<Trial, "expected">,
  ): Promise<FormReport> {
    const { lab } = this;
    this.emit({ kind: "progress", message: `Looking for where the ${form} form goes wrong` });
    const report = {
      form,
      status: symptom.kind === "wrong result" ? "differs" : "fails",
      detail: describeSymptom(symptom),
    } as const;
    const base = needsPython(reference) ? "scripted" : reference;
    const way = "way" in symptom ? symptom.way : form;
    const ways = [base, way === base ? "optimised" : way] as const;
    const inGraph = symptom.kind === "wrong result" ? { ...symptom, ways } : symptom;
    const isOfOneGraph = !needsPython(way) && (symptom.kind !== "wrong result" || way !== base);
    const node = isOfOneGraph ? await firstFailingNode(lab, call, inGraph) : undefined;
    if (node) return { ...report, firstNode: nodeReport(node), minify: { ways, trial: number } };
    if (symptom.kind === "exception") {
      const { operator = "", places } = symptom.thrown;
      return places.length > 0
        ? { ...report, firstNode: { kind: operator, modulePath: "", source: places[0] } }
        : report;
    }
    const stray = await this.strayNode(form, call);
    return { ...report, firstNode: stray && nodeReport(stray) };
  }

  /** A trace of this very call is what eager code did in it. */
  private async strayNode(form: string, call: Call): Promise<ReturnType<typeof firstStrayNode>> {
    let stray: ReturnType<typeof firstStrayNode>;
    if (!this.python?.traceable(call.args)) return undefined;
    await this.lab.attempt(call, () => {
      const eager = this.traceOn(call);
      const own = form === "traced" && this.traced ? this.asTraced(call, this.traced) : call;
      stray = firstStrayNode(this.lab, own, eager) ?? firstStrayNode(this.lab, eager, own);
      return null;
    });
    return stray;
  }
}
