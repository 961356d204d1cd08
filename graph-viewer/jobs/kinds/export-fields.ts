// The Export tab's fields: the target, the path, and the settings that this target has.
import {
  EXPORT_TARGETS,
  type ExportSettings,
  type ExportTarget,
  TARGET_FACTS,
} from "#language-server/protocol";
import { element } from "../../ui/dom";
import type { JobFields } from "../job-tab";

type Setting = keyof ExportSettings;

interface Field {
  readonly control: HTMLElement;
  read(): ExportSettings[Setting];
}

const textBox = (placeholder = ""): HTMLInputElement =>
  element("input", { placeholder, spellcheck: "false", autocomplete: "off" });

const dropDown = (choices: readonly (readonly [value: string, label: string])[]): HTMLSelectElement =>
  element("select", {}, ...choices.map(([value, label]) => element("option", { value }, label)));

const row = (label: string, control: HTMLElement): HTMLElement =>
  element("label", {}, element("span", "name setting", label), control);

function names(example: string): Field {
  const control = textBox(`such as ${example}`);
  return { control, read: () => control.value.match(/[^\s,]+/g) ?? undefined };
}

function tick(): Field {
  const control = element("input", { type: "checkbox" });
  return { control, read: () => control.checked };
}

function processor(): Field {
  const known = ["x64", "arm64"] as const;
  const control = dropDown([["", "Default"], ...known.map((name) => [name, name] as const)]);
  return { control, read: () => known.find((name) => name === control.value) };
}

const SETTINGS: readonly (readonly [Setting, label: string, () => Field])[] = [
  ["inputNames", "Input names", () => names("image, mask")],
  ["outputNames", "Output names", () => names("logits")],
  ["dynamicAxes", "Sizes that vary", () => names("x:0=batch")],
  ["preserve", "Methods to keep", () => names("encode, decode")],
  ["blocklist", "Optimisations to skip", () => names("REMOVE_DROPOUT")],
  ["xnnpack", "Pack for XNNPACK", tick],
  ["channelsLast", "Channels last", tick],
  ["architecture", "Processor", processor],
];

export function exportFields(modelName: () => string): JobFields {
  const target = dropDown(
    EXPORT_TARGETS.map((name) => [name, `${TARGET_FACTS[name].title}: ${TARGET_FACTS[name].purpose}`]),
  );
  const chosen = (): ExportTarget => EXPORT_TARGETS[target.selectedIndex];
  const path = textBox();
  const fields = SETTINGS.map(([name, label, make]) => {
    const field = make();
    return { name, field, row: row(label, field.control) };
  });
  const rows = [row("Target", target), row("Write to", path), ...fields.map((each) => each.row)];
  const refresh = (): void => {
    const { ending, settings } = TARGET_FACTS[chosen()];
    const stem = modelName()
      .replace(/\(.*|\.\w+$/s, "")
      .replace(/[^\p{L}\p{N}_-]+/gu, "_");
    path.placeholder = `${stem}${modelName() === stem + ending ? "-exported" : ""}${ending}`;
    for (const each of fields) each.row.hidden = !settings.includes(each.name);
  };
  target.addEventListener("change", refresh);
  return {
    rows() {
      refresh();
      return rows;
    },
    read() {
      const shown = fields.filter((each) => !each.row.hidden);
      const settings = Object.fromEntries(shown.map(({ name, field }) => [name, field.read()]));
      return { destination: { target: chosen(), path: path.value.trim() || path.placeholder, settings } };
    },
  };
}
