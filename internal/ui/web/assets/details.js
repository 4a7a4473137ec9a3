// The Details tab: the chosen pair or node, or else the plant at a glance.

import { byId, el, show } from "./dom.js";
import { nodePanel } from "./node-panel.js";
import { pairPanel } from "./pair-panel.js";
import { facts, named, pairRow, quiet, row, section } from "./parts.js";
import { mostUnknownLines } from "./scene.js";
import { selectNode, shownEdges, state } from "./state.js";
import { staleness, testsOf, unknownPairs } from "./verdicts.js";

export function paintDetails() {
  show(byId("details"), ...(state.pair ? pairPanel(state.pair) : state.node ? nodePanel(state.node) : overview()));
}

function overview() {
  const nodes = [...state.nodes.values()];
  const edges = [...shownEdges().values()].sort((a, b) => Math.abs(b.weight) - Math.abs(a.weight));
  const unknown = unknownPairs();
  const unlisted = nodes.some(({ name }) => testsOf(name)?.some(({ block }) => block.unlisted));
  const untested = state.past ? [] : nodes.filter(({ name, actuator }) => actuator && !testsOf(name));
  const tile = (/** @type {number} */ amount, /** @type {string} */ label, more = "") =>
    el("div", {}, el("p", { class: "figure" }, amount.toLocaleString("en") + more), el("span", { class: "quiet" }, label));
  return [
    el("div", { class: "tiles" },
      tile(nodes.length, "nodes"), tile(edges.length, "edges"),
      ...(state.past ? [] : [tile(unknown.length, "unknown pairs", unlisted ? "+" : ""), tile(edges.filter(staleness).length, "stale edges")])),
    quiet("Click a node or an arrow. An arrow points from a node to one that it drives, and wider is stronger."),
    unknown.length > mostUnknownLines && quiet("There are too many unknown pairs to draw. Choose a node to see its own, or open the matrix."),
    section("Need attention", nodes.filter(({ online, problem }) => !online || problem),
      ({ name, online, device_down, problem }) => row(() => selectNode(name), named(name), online ? `${device_down ? "device down: " : ""}${problem}` : "offline"), 8),
    section("Untested nodes", untested, ({ name }) => row(() => selectNode(name), named(name)), 6),
    section("Unknown pairs", unknown, pairRow, 6),
    section("Edges, strongest first", edges, pairRow, 8),
    el("h3", {}, "Keys"),
    facts({ "/": "find a node", "1, 2, 3": "map, neighbourhood, matrix", "+, −, F": "zoom in, zoom out, fit", Esc: "close or let go", "Shift+S": "stop everything" }),
  ];
}
