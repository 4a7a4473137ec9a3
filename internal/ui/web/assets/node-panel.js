// The details of one node.

/** @import {PlantNode} from "./types.js" */
import { el } from "./dom.js";
import { count, lags, number } from "./format.js";
import { playRipple } from "./graph.js";
import { openLaunch } from "./launch.js";
import { facts, named, notes, quiet, row, section, weightOf } from "./parts.js";
import { readingsPlot } from "./plot.js";
import { keyOf, mayOperate, selectNode, selectPair, shownEdges, state } from "./state.js";
import { testsOf, verdictOffMap } from "./verdicts.js";

/** @param {string} name */
export function nodePanel(name) {
  const node = state.nodes.get(name);
  const edges = [...shownEdges().values()].sort((a, b) => Math.abs(b.weight) - Math.abs(a.weight));
  const unknown = [...state.nodes.keys()].filter((to) => verdictOffMap(name, to) === "unknown" && !shownEdges().has(keyOf({ from: name, to })));
  return [
    el("h2", {}, named(name)),
    node ? el("div", {}, ...presentState(node)) : quiet("No agent declares this node."),
    latestProbe(name),
    section("Drives", edges.filter(({ from }) => from === name), (edge) => row(() => selectPair(edge), named(edge.to), weightOf(edge))),
    section("Driven by", edges.filter(({ to }) => to === name), (edge) => row(() => selectPair(edge), named(edge.from), weightOf(edge))),
    section("May drive", unknown, (to) => row(() => selectPair({ from: name, to }), named(to), "unknown"), 20),
    !state.past && !testsOf(name) && quiet("No retained survey or probe has tested what this node drives, so a missing arrow means nothing."),
  ];
}

/** @param {PlantNode} node */
function whyNoProbe(node) {
  if (!node.actuator) return "It has no actuator, so it can only be watched.";
  if (node.actuator.travel !== "unspecified") return "Its actuator goes only one way, so only an influence test can move it.";
  if (!node.online) return "Its agent must be connected for a probe.";
  if (node.device_down) return "Its device must answer for a probe.";
  return mayOperate() ? "" : "Probing needs the operator role.";
}

/** @param {PlantNode} node */
function limitOf({ actuator, limit, reach }) {
  if (!actuator) return "";
  const { travel, max_amplitude: most, unit } = actuator;
  const size = (/** @type {number} */ value) => `${number(Math.abs(value))} ${unit}`.trim();
  if (travel === "switch") return reach ? `a switch, by ${reach > 0 ? "+" : "−"}${size(reach)}` : "a switch";
  const [sign, now] = travel === "unspecified" ? ["±", limit] : [travel === "up" ? "+" : "−", Math.abs(reach)];
  return sign + size(most) + (now < most ? `, now ${sign}${size(now)}` : "");
}

/** @param {PlantNode} node */
function presentState(node) {
  const obstacle = whyNoProbe(node);
  const reading = node.reading === null ? "No reading" : `${number(node.reading, 5)} ${node.unit}`.trim();
  const absence = node.online ? node.device_down && "Device down" : "Offline";
  return [
    el("p", { class: "figure" }, absence || (node.has_sensor ? reading : "No sensor")),
    node.has_sensor && readingsPlot(state.readings.get(node.name) ?? []),
    facts({
      Agent: node.agent,
      Actuator: node.actuator ? (node.actuator.kind === "input" ? "an input, held off rest" : "adds to the state") : "none",
      Limit: limitOf(node),
      Labels: Object.entries(node.labels).map((label) => label.join("=")).join(", "),
      Problem: node.problem && el("span", { class: "alarm" }, node.problem),
    }),
    el("button", { id: "probe", class: "primary", disabled: Boolean(obstacle), onclick: () => openLaunch(node.name) }, "Probe…"),
    obstacle && quiet(obstacle),
  ];
}

/** @param {string} name */
function latestProbe(name) {
  const result = [...state.results.values()].findLast(({ probe }) => probe?.node === name)?.probe;
  if (!result) return el("section");
  const unknown = result.nodes.filter(({ verdict }) => verdict === "unknown").length;
  return el("section", { id: "ripple" },
    section("The ripple reached", result.neighbors, ({ node, hop, delay_ticks }) =>
      row(() => selectNode(node), named(node), `hop ${hop || "not settled"}, delay ${number(delay_ticks)}`)),
    !result.neighbors.length && quiet("The probe's ripple was seen at no node."),
    quiet(`It looked for links ${lags(result.max_lag)}.`),
    unknown > 0 && quiet(`It could not decide on ${count(unknown, "node")}.`),
    ...notes(result.notes),
    result.neighbors.length > 0 && el("div", { class: "actions" }, el("button", { onclick: () => playRipple(result) }, "Replay the ripple")));
}
