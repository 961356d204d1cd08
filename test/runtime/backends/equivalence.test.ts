// Whatever a program does with views, writes and control flow, optimising it changes no result.
import fc from "fast-check";
import { expect, test } from "vitest";
import { contiguousCopy } from "#compiler/values/copy";
import { prepare } from "#runtime/backends/prepare";
import { relativeDifference } from "#runtime/bench/difference";
import { random } from "../plan/harness";
import { modelOf, plainly } from "./support";

// Every variable is a 4×4 tensor, so any statement may follow any other. P, Q and R are variables, and K an index.
const STATEMENTS = [
  "P = torch.tanh(Q + R)",
  "P = Q * 0.5 - R",
  "P = torch.relu(Q)",
  "P = Q + 0",
  "P = Q * 1",
  "P = torch.sigmoid(torch.matmul(Q, R))",
  "P = torch.softmax(Q, 1)",
  "P = Q - Q.mean([0], True)",
  "P = torch.einsum('ij,kj->ik', [torch.tanh(Q), torch.tanh(R)])",
  "P = torch.lerp(Q, R, 0.25)",
  "P = torch.ones([4, 4])",
  "P = torch.cat([Q[:2], R[2:]])",
  "P = Q",
  "P = Q.t()",
  "P = Q.contiguous()",
  "P = Q.clone()",
  "P = Q.reshape([16]).view([4, 4])",
  "P = Q.unsqueeze(0)[0]",
  "P = torch.dropout(Q, 0.5, False)",
  "P = Q.type_as(R)",
  "P = Q.relu_()",
  "P.add_(torch.tanh(R))",
  "P.mul_(0.5)",
  "P += 1",
  "P[K].zero_()",
  "P[:, K] = Q[K].clone()",
  "P.chunk(2, 1)[1].neg_()",
  "P.copy_(Q * 2)",
  "kept.append(P)",
  "P = kept[-1]",
  "kept[0] = P",
  "kept[0].sub_(0.25)",
];
const HEADS = [
  "if flag:",
  "if not flag:",
  "if bool(P[0][1] > 0.123):",
  "for _ in range(2):",
  "for _ in range(n):",
];

const variable = fc.constantFrom("a", "b", "c", "d");
const filled = (templates) =>
  fc
    .record({ text: fc.constantFrom(...templates), P: variable, Q: variable, R: variable, K: fc.nat(3) })
    .map((choice) => choice.text.replace(/[PQRK]/g, (slot) => choice[slot]));
const blockOf = (statement, most) =>
  fc.array(statement, { minLength: 1, maxLength: most, size: "max" }).map((lines) => lines.join("\n"));
const statementAt = (depth) =>
  depth === 0
    ? filled(STATEMENTS)
    : fc.oneof(
        { arbitrary: filled(STATEMENTS), weight: 4 },
        fc
          .tuple(filled(HEADS), blockOf(statementAt(depth - 1), 3))
          .map(([head, body]) => `${head}\n${body.replace(/^/gm, "  ")}`),
      );

test.each(["native", "portable"])("optimised equals unoptimised on the %s backend", (backend) => {
  const inputs = [random([4, 4]), random([4, 4])];
  const property = (body, flag, n, aliased) => {
    const model = modelOf(
      "a: Tensor, b: Tensor, flag: bool, n: int",
      `c = a + b\nd = torch.zeros([4, 4])\nkept = [c]\n${body}\nreturn [a, b, c, d] + kept`,
    );
    // The caller sees the results, its own arguments, and which of them share memory.
    const observe = (call) => {
      const [a, b] = inputs.map((input) => contiguousCopy(input));
      const args = [a, aliased ? a : b, flag, n];
      const tensors = [...call(args), args[0], args[1]];
      return [
        tensors,
        tensors.map(({ storage }) => BigInt(tensors.findIndex((other) => other.storage === storage))),
      ];
    };
    const expected = observe((args) => plainly(model, args));
    for (const kind of ["STATIC", "DYNAMIC"]) {
      const prepared = prepare(model, { backend, threads: 1, strategy: [[kind, 1]] });
      for (let call = 0; call < 2; call++) {
        const found = observe(prepared.execute);
        expect(prepared.latest).toBeDefined();
        expect(found[1]).toEqual(expected[1]);
        expect(relativeDifference(found[0], expected[0])).toBeLessThan(1e-3);
      }
    }
  };
  fc.assert(
    fc.property(blockOf(statementAt(2), 12), fc.boolean(), fc.bigInt(0n, 2n), fc.boolean(), property),
    {
      seed: Number(process.env.SCONCE_SEED ?? 5),
      numRuns: Number(process.env.SCONCE_RUNS ?? 120),
    },
  );
});
