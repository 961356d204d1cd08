import type { JobAction, JobKind } from "../job-tab";
import { BENCH } from "./bench";
import { EXPLAIN } from "./explain";
import { EXPORT } from "./export";
import { MINIFY } from "./minify";
import { RUN } from "./run";
import { VERIFY } from "./verify";

/** In the order of their tabs. */
export const JOB_KINDS: Readonly<Record<JobAction, JobKind>> = {
  run: RUN,
  bench: BENCH,
  verify: VERIFY,
  minify: MINIFY,
  explain: EXPLAIN,
  export: EXPORT,
};
