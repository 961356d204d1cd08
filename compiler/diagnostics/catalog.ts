// Every diagnostic that Sconce can report.
import * as assignments from "./assignments";
import * as calls from "./calls";
import * as capture from "./capture";
import * as classes from "./classes";
import * as containers from "./containers";
import * as flow from "./flow";
import * as misuse from "./misuse";
import * as modulesAttributes from "./modules/attributes";
import * as modulesContainers from "./modules/containers";
import * as modulesHooks from "./modules/hooks";
import * as modulesPythonObjects from "./modules/python-objects";
import * as modulesWarnings from "./modules/warnings";
import * as names from "./names";
import * as signatures from "./signatures";
import * as syntax from "./syntax";
import * as tracing from "./tracing";
import { type DiagnosticEntry, DiagnosticKind } from "./diagnostic";

const GROUPS: readonly object[] = [
  assignments,
  calls,
  capture,
  classes,
  containers,
  flow,
  misuse,
  modulesAttributes,
  modulesContainers,
  modulesHooks,
  modulesPythonObjects,
  modulesWarnings,
  names,
  signatures,
  syntax,
  tracing,
];

export function diagnosticEntries(): DiagnosticEntry[] {
  const exported: unknown[] = GROUPS.flatMap(Object.values);
  const entries = exported.flatMap((item) => (item instanceof DiagnosticKind ? [item.definition] : []));
  return entries.sort((a, b) => (a.code < b.code ? -1 : 1));
}
