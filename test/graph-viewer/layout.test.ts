import Elk from "elkjs/lib/elk.bundled.js";
import { expect, test } from "vitest";
import { Diagram } from "#graph-viewer/diagram/diagram";
import { readableLevel } from "#graph-viewer/diagram/folding";
import { isGroup } from "#graph-viewer/diagram/item";
import { Arranger } from "#graph-viewer/drawing/arrange";
import { boundsOf, layOut, type Rectangle } from "#graph-viewer/drawing/scene";
import { sceneToSvg } from "#graph-viewer/export/svg";
import type { GraphView } from "#language-server/protocol";
import { block, chainView, fusion, loopView, op, residualView, viewOf } from "./sample-views";

const elk = new Elk();
const unfolded = (view: GraphView) =>
  layOut(new Diagram(view), isGroup, new Arranger((graph) => elk.layout(graph)));
const overlap = (a: Rectangle, b: Rectangle) =>
  a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;

test.each([
  ["residual blocks", residualView(4)],
  ["a loop with a branch", loopView()],
])("%s: cards never overlap, groups hold their children, and edges run downwards", async (_, view) => {
  const { boxes, edges } = await unfolded(view);
  const cards = boxes.filter(({ open }) => !open);
  expect(cards.filter((a) => cards.some((b) => a !== b && overlap(a, b)))).toEqual([]);
  for (const group of boxes.filter(({ open }) => open)) {
    for (const { x, y, width, height } of boxes.filter(({ item }) => group.item.children.includes(item))) {
      expect(
        Math.min(
          x - group.x,
          y - group.y,
          group.x + group.width - x - width,
          group.y + group.height - y - height,
        ),
      ).toBeGreaterThan(0);
    }
  }
  expect(edges.filter(({ points }) => points[0].y > points[points.length - 1].y)).toEqual([]);
});

test("a huge graph opens as a few boxes", async () => {
  const diagram = new Diagram(chainView(50_000));
  const open = readableLevel(diagram);
  const { boxes } = await layOut(
    diagram,
    (item) => open.has(item),
    new Arranger((graph) => elk.layout(graph)),
  );
  expect(diagram.root.operators).toBe(50_000);
  expect(boxes.length).toBeLessThan(45);
});

test("equal blocks are laid out once", async () => {
  const layoutsFor = async (blocks: number) => {
    let layouts = 0;
    await layOut(
      new Diagram(residualView(blocks)),
      isGroup,
      new Arranger((graph) => (layouts++, elk.layout(graph))),
    );
    return layouts;
  };
  expect(await layoutsFor(16)).toBe(await layoutsFor(4));
});

test("names stay text in an exported picture", async () => {
  const svg = sceneToSvg(
    await unfolded(viewOf(block("graph", ["%x"], [op("%y", "<script>", ["%x"])], ["%y"]))),
    "<b>",
  );
  expect(svg).toContain("&#60;script&#62;");
  expect(svg).not.toMatch(/<script|<b>/);
});

test("the longest way through a block is straight, and its shortcut bends", async () => {
  const nodes = [op("%a", "mul", ["%x"]), op("%b", "sin", ["%a"]), op("%c", "add", ["%b", "%x"])];
  const { edges, boxes } = await unfolded(viewOf(block("graph", ["%x"], nodes, ["%c"])));
  expect(new Set(boxes.map(({ x, width }) => x + width / 2)).size).toBe(1);
  expect(edges.filter(({ width }) => width > 0).map(({ value }) => value)).toEqual(["%x"]);
});

test("a block in which each layer feeds all later ones gets the quick layout", async () => {
  const names = Array.from({ length: 20 }, (_, at) => `%${at}`);
  const nodes = names.slice(1).map((name, at) => op(name, "cat", names.slice(0, at + 1)));
  const strategies: unknown[] = [];
  const arranger = new Arranger((graph) => {
    strategies.push(graph.layoutOptions?.["elk.layered.nodePlacement.strategy"]);
    return elk.layout(graph);
  });
  const { edges } = await layOut(
    new Diagram(viewOf(block("graph", ["%0"], nodes, ["%19"]))),
    isGroup,
    arranger,
  );
  expect(strategies).toEqual(["BRANDES_KOEPF"]);
  expect(edges).toHaveLength(191);
});

test("a group is mirrored where the order of its ports would make wires cross", async () => {
  const nodes = [
    op("%read", "linear", ["%x"]),
    fusion("%sum", [op("%recall", "linear", ["%state"]), op("%sum", "add", ["%read", "%recall"])]),
    fusion("%next", [op("%gate", "sigmoid", ["%sum"]), op("%next", "add", ["%state", "%gate"])]),
  ];
  const { edges } = await unfolded(
    viewOf(block("graph", ["%x", "%state"], [...nodes, op("%y", "add", ["%next", "%x"])], ["%y"])),
  );
  const segments = edges.flatMap(({ value, points }) =>
    points.slice(1).map((to, at) => ({ value, ...boundsOf([points[at], to]) })),
  );
  expect(segments.filter((a) => segments.some((b) => a.value !== b.value && overlap(a, b)))).toEqual([]);
});
