// The Drawing and Export tabs.

import { explain, post } from "./api.js";
import { byId, el, inputById, show } from "./dom.js";
import { capital, count, lags } from "./format.js";
import { named, notes, pairRow, quiet, section } from "./parts.js";
import { mapChanged, state } from "./state.js";

const formats = {
  csv: ["CSV", "for spreadsheets"], json: ["JSON", "with the evidence"], svg: ["SVG", "a picture"],
  dot: ["DOT", "for Graphviz"], graphml: ["GraphML", "for Gephi or networkx"], mermaid: ["Mermaid", "for Markdown"],
  brick: ["Brick", "a building model in Turtle"],
};
const [picker, undirected] = [inputById("drawing-file"), inputById("undirected")];
let failure = "";

async function compare() {
  const file = picker.files?.[0];
  [state.difference, failure] = [null, ""];
  try {
    if (file) state.difference = await post(`drawing?${new URLSearchParams({ name: file.name, undirected: String(undirected.checked) })}`, file);
  } catch (error) {
    failure = explain(error);
  }
  mapChanged();
}
picker.onchange = undirected.onchange = compare;

export function paintDrawing() {
  const d = state.difference;
  if (!d) return show(byId("difference"), failure && el("p", { class: "alarm" }, capital(failure)));
  show(byId("difference"),
    el("p", { class: "sentence" }, `The map at revision ${d.revision} confirms ${count(d.confirmed, "drawn edge")}.`),
    d.revision !== state.revision && el("button", { onclick: compare }, "The map has changed: compare again"),
    ...notes(d.notes),
    section("Drawn the other way", d.reversed, pairRow),
    section("Drawn but absent", d.missing, pairRow),
    d.max_lag !== null && quiet(`Absent means no edge ${lags(d.max_lag)}.`),
    section("Not drawn", d.undrawn, pairRow),
    section("Drawn but untested", d.untested, pairRow),
    section("Names that no agent declares", d.unknown_nodes, (name) => el("div", { class: "row" }, named(name))));
}

export function paintExport() {
  const link = (/** @type {string} */ href, /** @type {string[]} */ [label, use]) =>
    el("a", { class: "row", href, download: "" }, el("span", {}, label), el("span", { class: "quiet" }, use));
  const query = state.past ? `?revision=${state.past.revision}` : "";
  show(byId("export"),
    el("h2", {}, "Export"),
    el("h3", {}, `The map at revision ${state.past?.revision ?? state.revision}`),
    el("div", { class: "list" }, ...Object.entries(formats).map(([format, words]) => link(`api/export/${format}${query}`, words))),
    el("h3", {}, "The latest whole survey"),
    state.experiments.some((e) => e.request.survey && e.ended_at)
      ? el("div", { class: "list" }, link("api/report", ["Report", "one page to hand to a client"]))
      : quiet("A report can be had once a survey has ended."));
}
