import path from "node:path";
import { expect, test } from "vitest";
import { runProgram } from "#runtime/session/program";

test("the evaluator does what CPython does", async () => {
  const printed = { stdout: "", stderr: "" };
  const code = await runProgram(
    { path: path.join(import.meta.dirname, "semantics.py"), argv: [] },
    (event) => {
      if (event.kind === "output") printed[event.stream] += event.text;
    },
  );
  expect(printed).toEqual({
    stdout: "numbers\ntext\nscopes\nclasses\ngenerators\nexceptions\nrecords\n",
    stderr: "",
  });
  expect(code).toBe(0);
});
