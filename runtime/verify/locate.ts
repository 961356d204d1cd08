// Finds the first node at which a call goes wrong.
import type { Node } from "#compiler/ir/graph";
import { toNumbers } from "#compiler/values/data";
import { isComplex } from "#compiler/values/dtype";
import { userPlaces } from "#compiler/view/view-of";
import type { Lab } from "./lab";
import type { NodeReport } from "./report";
import { recurrence, type Symptom } from "./symptoms";
import { type Call, callOf, shortestPrefix, type Step, type Tape } from "./tape";
import { tensorsOf } from "./values";

export const nodeReport = ({ kind, origin }: Node): NodeReport => ({
  kind,
  modulePath: origin.modulePath ?? "",
  source: userPlaces(origin).at(0),
});

/** For two ways of running one graph. Undefined if the failure is lost once the control flow is. */
export async function firstFailingNode(lab: Lab, call: Call, symptom: Symptom): Promise<Node | undefined> {
  const tape = lab.record(call);
  const fails = async (prefix: Tape): Promise<boolean> =>
    (await recurrence(lab, symptom, callOf(prefix), false)) !== undefined;
  if (!tape || !(await fails(tape))) return undefined;
  return tape.steps.at((await shortestPrefix(tape, fails)) - 1)?.node;
}

type Fingerprint = readonly [elements: number, sum: number, magnitude: number];

const FINGERPRINT_TOLERANCE = 1e-4;

/** For two graphs of one model: the first node of `found` that computes something which no node of `expected` does. */
export function firstStrayNode(lab: Lab, found: Call, expected: Call): Node | undefined {
  const [ours, theirs] = [found, expected].map((call) => fingerprints(lab, call));
  const alike = ([count, sum, magnitude]: Fingerprint, other: Fingerprint): boolean =>
    count === other[0] &&
    Math.max(Math.abs(sum - other[1]), Math.abs(magnitude - other[2])) <= FINGERPRINT_TOLERANCE * magnitude;
  return ours.find(([, print]) => !theirs.some(([, other]) => alike(print, other)))?.[0].node;
}

/** Of each step that gives new values. Eager and scripted code spell the same view differently. */
function fingerprints(lab: Lab, call: Call): [Step, Fingerprint][] {
  const prints: [Step, Fingerprint][] = [];
  const tape = lab.record(call);
  if (!tape) return prints;
  lab.replay(tape, (step, inputs, outputs) => {
    const old = new Set(tensorsOf([...inputs]).map(({ storage }) => storage));
    for (const tensor of tensorsOf([...outputs])) {
      const isSize = tensor.rank === 0 && tensor.dtype === "int64";
      if ((old.has(tensor.storage) && !step.writes) || isSize || isComplex(tensor.dtype)) continue;
      let [sum, magnitude] = [0, 0];
      for (const value of toNumbers(tensor))
        if (Number.isFinite(value)) [sum, magnitude] = [sum + value, magnitude + Math.abs(value)];
      prints.push([step, [tensor.numel, sum, magnitude]]);
    }
  });
  return prints;
}
