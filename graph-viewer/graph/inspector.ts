// The facts about the selected item, or about the whole graph when nothing is selected.
import type { ArgumentView, FusionView, NodeView, ObservedView } from "#language-server/protocol";
import type { Diagram } from "../diagram/diagram";
import type { Heat } from "../diagram/heat";
import { isGroup, type Item } from "../diagram/item";
import { flopsIn, nodesIn, sourceOf, weightsIn } from "../diagram/queries";
import { formatDuration, formatShare, fullType, withPrefix } from "../format";
import { tensorFacts } from "../ui/charts";
import { type Child, element, facts, placeLink, type Reveal } from "../ui/dom";

const code = (...children: Child[]): HTMLElement => element("code", {}, ...children);
const faint = (text: string): HTMLElement => element("span", "faint", ` ${text}`);
const section = (title: string, ...children: Child[]): HTMLElement =>
  element("section", {}, element("h3", {}, title), ...children);

function tally(names: readonly string[]): [string, number][] {
  const counts = new Map<string, number>();
  for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1]);
}

function totals(item: Item): [string, Child][] {
  const parameters = weightsIn(item).reduce((sum, { shape }) => sum + shape.reduce((a, b) => a * b, 1), 0);
  const flops = flopsIn(item);
  return [
    ["Operators", isGroup(item) && item.operators.toLocaleString("en")],
    ["Weights", parameters > 0 && withPrefix(parameters)],
    ["Work", flops > 0 && withPrefix(flops, "FLOP")],
  ];
}

function operatorCounts(item: Item): Child {
  const counts = tally(nodesIn(item).flatMap(({ fusion, label }) => (fusion ? [] : [label])));
  const chips = counts.map(([label, count]) => element("span", "chip", label, faint(String(count))));
  return counts.length > 0 && section("Operators", element("div", "chips", ...chips));
}

function argumentFact(argument: ArgumentView, { values }: Diagram): Child {
  if (argument.kind === "constant") return element("code", argument.isDefault ? "faint" : "", argument.text);
  if (argument.kind === "weight") {
    return code(fullType({ id: "", type: "Tensor", ...argument }), faint(argument.path));
  }
  const lines = argument.values.map((id) => {
    const value = values.get(id);
    return element("div", {}, code(value && fullType(value), faint(id)));
  });
  return element("div", {}, ...lines);
}

function signature({ inputs, outputs, schema }: NodeView, diagram: Diagram): Child[] {
  return [
    inputs.length > 0 &&
      section(
        "Arguments",
        facts(inputs.map((input, index) => [input.name || String(index), argumentFact(input, diagram)])),
      ),
    outputs.length > 0 &&
      section("Results", facts(outputs.map((output) => [output.id, code(fullType(output))]))),
    schema && section("Schema", element("pre", "wrapped", schema)),
  ];
}

function fusionFacts({ boundaries, kernel }: FusionView): Child[] {
  return [
    boundaries.length > 0 &&
      section(
        "Why it ends here",
        ...boundaries.map((reason) =>
          element("p", {}, ...reason.split("`").map((part, at) => (at % 2 ? code(part) : part))),
        ),
      ),
    kernel && section("Kernel", element("pre", {}, kernel)),
  ];
}

const SHOWN_VALUES = 6;

/** What the item gave out in a run, and the weights that it read. */
function observations(item: Item, diagram: Diagram): Child[] {
  const given = [...diagram.wiring(item).outlets, ...item.defines];
  const ids = [...new Set(given.length === 0 && item.role === "terminal" ? item.uses : given)].slice(
    0,
    SHOWN_VALUES,
  );
  const weights = item.role === "operator" ? weightsIn(item) : [];
  const show = (title: string, name: string, observed: ObservedView | undefined): Child =>
    observed &&
    section(
      title,
      element("p", {}, code(observed.outline, faint(name))),
      ...(observed.tensor ? tensorFacts(observed.tensor) : []),
    );
  return [
    ...ids.map((id) => show("Value", id, diagram.values.get(id)?.observed)),
    ...weights.map(({ name, path, observed }) => show("Weight", path || name, observed)),
  ];
}

export function describeItem(item: Item, diagram: Diagram, reveal: Reveal | undefined, heat?: Heat): Child[] {
  const time = heat?.milliseconds.get(item);
  const { node, modulePath = "" } = item;
  const { modules, problems } = diagram.view;
  const source = sourceOf(item);
  const callers = (node?.callers ?? []).map((place) => element("div", {}, placeLink(place, reveal)));
  const value = node ? undefined : diagram.values.get(item.defines[0] ?? item.uses[0]);
  const saved = node?.fusion?.savedBytes;
  return [
    element("h2", {}, node?.fusion ? "Fusion group" : (node?.kind ?? item.title)),
    ...problems
      .filter(({ nodeId }) => nodeId === item.id)
      .map(({ message }) => element("p", "problem", message)),
    facts([
      [
        "Time",
        heat &&
          time !== undefined &&
          `${formatDuration(time)}, ${formatShare(time / heat.total)} of the call`,
      ],
      ["Type", value && code(fullType(value), faint(value.id))],
      [
        "Module",
        modulePath && code(modulePath, Object.hasOwn(modules, modulePath) && faint(modules[modulePath])),
      ],
      ["Source", source && placeLink(source, reveal)],
      ["Called from", callers.length > 0 && element("div", {}, ...callers)],
      ...totals(item),
      ["Saves", saved ? `${withPrefix(saved, "B")} of memory traffic` : undefined],
    ]),
    ...observations(item, diagram),
    isGroup(item) && operatorCounts(item),
    ...(node?.fusion ? fusionFacts(node.fusion) : node ? signature(node, diagram) : []),
  ];
}

export function describeGraph({ root, view, items }: Diagram): Child[] {
  const fused = items.filter(({ role }) => role === "fusion").length;
  return [
    element("h2", {}, view.name),
    facts([...totals(root), ["Fusion groups", fused > 0 && String(fused)]]),
    operatorCounts(root),
    element("p", "faint tip", "Select a node to see its details and its source."),
  ];
}
