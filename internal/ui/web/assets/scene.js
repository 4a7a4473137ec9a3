// Turns the state into the nodes and lines that the map should show.

/** @import {Edge, Pair} from "./types.js" */
/** @typedef {{data: Record<string, string | number>, classes: string}} Item */
import { number } from "./format.js";
import { boxWidth, labelOf } from "./label.js";
import { matches } from "./search.js";
import { keyOf, shownEdges, state } from "./state.js";
import { staleness, testsOf, unknownPairs } from "./verdicts.js";

/** Beyond this, unknown pairs would hide the map, so only the chosen node's are drawn. */
export const mostUnknownLines = 60;

/** @param {string} name */
export const nodeId = (name) => `node\n\n${name}`;

/** @param {Record<string, unknown>} flags */
const classes = (flags) => Object.keys(flags).filter((name) => flags[name]).join(" ");

/** @param {Pair} pair @param {string | null} name */
const touches = ({ from, to }, name) => from === name || to === name;

/** The node at the middle of the neighbourhood view, or null in any other. */
export const centre = () => (state.view === "neighbourhood" ? (state.node ?? state.pair?.from ?? null) : null);

/** The lines to draw: edges, and pairs that are worth showing without one. */
function linesOfMap() {
  /** @type {Map<string, Pair & {edge?: Edge, note?: string}>} */
  const lines = new Map();
  const unknown = unknownPairs();
  const chosen = state.node ?? centre();
  const drawn = unknown.length > mostUnknownLines ? unknown.filter((pair) => touches(pair, chosen)).slice(0, mostUnknownLines) : unknown;
  for (const pair of drawn) lines.set(keyOf(pair), pair);
  for (const [key, { kind, edge }] of state.past ? [] : state.recent) {
    if (kind === "removed") lines.set(key, { from: edge.from, to: edge.to, note: "removed" });
  }
  const difference = state.tab === "drawing" ? state.difference : null;
  for (const pair of difference?.missing ?? []) lines.set(keyOf(pair), { ...pair, note: "drawn, absent" });
  for (const [key, edge] of shownEdges()) lines.set(key, { from: edge.from, to: edge.to, edge });
  const annotate = (/** @type {Edge[]} */ edges, /** @type {string} */ note) => edges.forEach((edge) => Object.assign(lines.get(keyOf(edge)) ?? {}, { note }));
  annotate(difference?.undrawn ?? [], "not drawn");
  annotate(difference?.reversed ?? [], "reversed");
  return [...lines.values()];
}

/** @param {string} name */
function standing(name) {
  const node = state.nodes.get(name);
  if (state.past) return { tested: true };
  const answers = node?.online && !node.device_down;
  const tested = answers && node.actuator && testsOf(name);
  return { tested, offline: !answers, watched: node && !node.actuator, untested: node?.actuator && !testsOf(name) };
}

export function scene() {
  const middle = centre();
  const lines = linesOfMap().filter((line) => !middle || touches(line, middle));
  const names = [...new Set([...(middle ? [middle] : state.nodes.keys()), ...lines.flatMap(({ from, to }) => [from, to])])];
  const chosenKey = state.pair && keyOf(state.pair);
  const isNear = (/** @type {Pair} */ line) => (chosenKey ? keyOf(line) === chosenKey : touches(line, state.node));
  const near = new Set([state.node, state.pair?.from, state.pair?.to, ...lines.filter(isNear).flatMap(({ from, to }) => [from, to])]);
  const found = new Set(matches());
  const dims = !middle && Boolean(state.node ?? state.pair);
  const strongest = [...shownEdges().values()].reduce((most, edge) => Math.max(most, Math.abs(edge.weight)), Number.MIN_VALUE);

  /** @type {Map<string, Item>} */
  const items = new Map();
  for (const name of names) {
    const flags = { ...standing(name), chosen: name === state.node, match: found.has(name), far: dims && !near.has(name) && !found.has(name) };
    items.set(nodeId(name), { data: { name, label: labelOf(name), width: boxWidth(labelOf(name)) }, classes: classes(flags) });
  }
  for (const line of lines) {
    const { from, to, edge } = line;
    const note = line.note ?? (middle && edge ? number(edge.weight, 2) : "");
    items.set(keyOf(line), {
      data: { source: nodeId(from), target: nodeId(to), from, to, note, width: edge ? 0.7 + (1.9 * Math.abs(edge.weight)) / strongest : 1.5 },
      classes: classes({
        lowers: edge && edge.weight < 0, stale: edge && staleness(edge), unknown: !edge && !line.note, gone: !edge && line.note, noted: note,
        fresh: line.note || (!state.past && state.recent.has(keyOf(line))),
        chosen: keyOf(line) === chosenKey, near: dims && isNear(line), far: dims && !isNear(line),
      }),
    });
  }
  return { names, lines, items };
}
