// The details of one pair: why we believe in its edge, or what it means that it has none.

/** @import {Edge, Evidence, Pair} from "./types.js" */
import { el } from "./dom.js";
import { ago, count, duration, lags, number } from "./format.js";
import { arrow, facts, named, quiet, row, signOf } from "./parts.js";
import { responsePlot } from "./plot.js";
import { keyOf, selectNode, shownEdges, state } from "./state.js";
import { staleness, testOfPair, verdictOffMap } from "./verdicts.js";

/** @param {Pair} pair */
export function pairPanel(pair) {
  const edge = shownEdges().get(keyOf(pair));
  return [
    el("h2", {}, arrow(pair)),
    ...(edge ? edgeDetails(edge) : [el("p", { class: "sentence" }, withoutEdge(pair))]),
    el("h3", {}, "Its ends"),
    el("div", { class: "list" }, row(() => selectNode(pair.from), named(pair.from), "from"), row(() => selectNode(pair.to), named(pair.to), "to")),
  ];
}

/** @param {Pair} pair */
function withoutEdge({ from, to }) {
  if (state.past) return `The map had no such edge at revision ${state.past.revision}. The pair may have been absent or untested.`;
  const [test, verdict] = [testOfPair(from, to), verdictOffMap(from, to)];
  if (!test || verdict === "untested") return "Untested: no recent survey or probe covers this pair. There may be an edge.";
  const { experiment, min_weight, max_lag, fitted_lags } = test.block;
  const caveat = fitted_lags ? " Late links were ruled out by a fitted model." : "";
  if (verdict === "absent") return `Absent: ${experiment} ruled out an edge as strong as ${number(min_weight)} ${lags(max_lag)}.${caveat}`;
  return `Unknown: ${test.unknown.get(to) || "there were too many undecided pairs to list"} (${experiment}). There may be an edge.`;
}

/** @param {Edge} edge */
function edgeDetails(edge) {
  const stale = staleness(edge);
  const size = el("strong", {}, number(Math.abs(edge.weight), 2));
  const tick = `(${duration(state.tickSeconds)})`;
  const source = [edge.summed && "the running sum of ", named(edge.from)];
  const late = edge.lag ? `, starting ${count(edge.lag, "tick")} late` : "";
  const later = edge.lag ? `, ${edge.lag + 1} ticks (${duration((edge.lag + 1) * state.tickSeconds)}) later.` : ` one tick ${tick} later.`;
  const effect = edge.evidence?.method.endsWith("/continuous")
    ? ["Holding ", ...source, ` 1 higher ${signOf(edge)} `, named(edge.to), " at a rate of ", size, ` per tick ${tick}${late}.`]
    : ["Raising ", ...source, ` by 1 ${signOf(edge)} `, named(edge.to), " by ", size, later];
  return [
    el("p", { class: "sentence" }, ...effect),
    facts({
      Weight: number(edge.weight),
      "95% interval": `${number(edge.weight_low)} to ${number(edge.weight_high)}`,
      Lag: count(edge.lag, "tick"),
      Observed: `${ago(edge.observed_at)}, ${new Date(edge.observed_at).toLocaleString()}`,
      Stale: stale && el("span", { class: "alarm" }, stale),
    }),
    ...(edge.evidence ? reasons(edge, edge.evidence) : []),
  ];
}

/** What the test measured, in words that suit its unit. @param {Evidence} evidence */
function measured({ statistic, statistic_unit }) {
  switch (statistic_unit) {
    case "reading":
      return `moved by ${number(statistic)}`;
    case "log_odds":
      return `followed their random signs: the log-odds against chance reached ${number(statistic)}`;
    case "standard_errors":
      return `followed them by ${number(statistic)} standard errors`;
    default:
      return `scored ${number(statistic)}`;
  }
}

/** @param {Edge} edge @param {Evidence} evidence */
function reasons(edge, evidence) {
  const { response, method, threshold, false_alarm, samples, experiment } = evidence;
  const test = [named(edge.to), ` ${measured(evidence)}, where ${number(threshold)} was needed.`];
  const odds = false_alarm > 1e-12 ? number(1 / false_alarm, 2) : "a trillion";
  return [
    el("h3", {}, "Why we believe it"),
    el("p", {}, `We sent ${count(samples, "pulse")} into `, named(edge.from), ", and ", ...test, ` With no edge, that happens at most about once in ${odds} tests.`),
    ...(response?.values.length
      ? [responsePlot(response, signOf(edge)), quiet("The response to an offset of 1. Noise alone stays in the grey band 95 times in 100.")]
      : [quiet("No response curve was kept for this edge.")]),
    facts({ Experiment: experiment, Method: method }),
  ];
}
