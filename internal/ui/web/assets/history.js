// The History tab: the map's changes, and the map as it was.

/** @import {Change, ChangeList} from "./types.js" */
import { call, explain } from "./api.js";
import { byId, el, inputById, show } from "./dom.js";
import { ago, capital } from "./format.js";
import { arrow, list, quiet, row } from "./parts.js";
import { byPair, changed, mapChanged, state, tell } from "./state.js";

const pageSize = 100;
const mostChanges = 10000;
const slider = inputById("revision");

/** @type {ChangeList | null} */
let page = null;
let limit = pageSize;
let loaded = "";
let loading = false;
let travels = 0;

/** Shows the map at a revision, or with null as it is now. @param {number | null} revision */
export async function travel(revision) {
  const mine = ++travels;
  try {
    const past = revision === null ? null : { revision, edges: byPair((await call("GetTopology", { revision })).edges) };
    if (mine === travels) state.past = past;
  } catch (error) {
    tell(`${capital(explain(error))}.`, true);
  }
  mapChanged();
}

async function load() {
  const wanted = `${state.mapId} ${state.revision} ${limit} ${state.link}`;
  if (loading || loaded === wanted || !state.mapId) return;
  [loading, loaded] = [true, wanted];
  page = await call("ListChanges", { limit }).catch(() => page); // The banner tells of a lost connection.
  loading = false;
  changed();
}

/** @param {Change} change */
function changeRow({ revision, kind, edge, previous, time, withdrawn }) {
  const open = () => {
    Object.assign(state, { node: null, pair: edge });
    return travel(revision);
  };
  const what = withdrawn ? (kind === "removed" ? "withdrawn" : "restored") : kind;
  const lag = previous && previous.lag !== edge.lag ? ` to lag ${edge.lag}` : "";
  return row(open, el("span", {}, el("span", { class: "quiet" }, `${revision} `), arrow(edge)), `${what}${lag} ${ago(time)}`);
}

function showMore() {
  limit = Math.min(mostChanges, 4 * limit);
  changed();
}

export function paintHistory() {
  void load();
  [slider.min, slider.max] = [String(page?.oldest_revision ?? 0), String(state.revision)];
  if (!slider.matches(":active")) slider.value = String(state.past?.revision ?? state.revision);
  show(byId("changes"),
    page?.changes.length ? list(page.changes.toReversed(), changeRow, Infinity) : quiet("The map has not changed yet."),
    page?.more && limit < mostChanges && el("button", { onclick: showMore }, "Show earlier changes"));
}

slider.onchange = () => travel(slider.valueAsNumber < state.revision ? slider.valueAsNumber : null);
