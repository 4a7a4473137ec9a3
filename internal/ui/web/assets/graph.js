// The map and the neighbourhood view, drawn by Cytoscape.

/** @import {ProbeResult} from "./types.js" */
/** @import {Item} from "./scene.js" */
import { byId, colour, prefersStillness } from "./dom.js";
import { graphStyle } from "./graph-style.js";
import { boxWidth } from "./label.js";
import { around } from "./layout.js";
import { isDueToArrange, move, placesOf, rearrange } from "./places.js";
import { centre, nodeId, scene } from "./scene.js";
import { keyOf, mapChanged, selectNode, selectPair, state } from "./state.js";

const crowdSize = 150;
const padding = 56;
const hopMs = 700;
const rippleStaysMs = 4000;

const cy = cytoscape({ container: byId("graph"), minZoom: 0.03, maxZoom: 3, autounselectify: true, boxSelectionEnabled: false });
/** @type {Map<string, string>} What each element was last given, so that only changes reach Cytoscape. */
const given = new Map();
let look = "";
/** @type {string | null} */
let shownCentre = null;
let userHasSteered = false;
let wantsArranging = false;
let ripples = 0;

cy.on("tap", ({ target }) => {
  if (target === cy) centre() || selectNode(null);
  else if (target.isNode()) selectNode(target.data("name"));
  else selectPair(target.data());
});
cy.on("dragfree", "node", ({ target }) => centre() || move(target.data("name"), target.position()));
cy.on("dragpan scrollzoom pinchzoom", () => (userHasSteered = true));
cy.on("mouseover mouseout", "*", ({ type }) => (byId("graph").style.cursor = type === "mouseover" ? "pointer" : ""));

/** @param {boolean} mapToo */
export function paintGraph(mapToo) {
  if (state.view === "matrix" || !state.mapId || !(mapToo || (!centre() && isDueToArrange()))) return;
  const { names, lines, items } = scene();
  const middle = centre();
  const wasEmpty = cy.nodes().empty();
  const grew = names.length !== cy.nodes().length;
  let places = middle ? around(middle, lines) : placesOf(names);
  const arranges = !middle && (wantsArranging || isDueToArrange());
  if (arranges) {
    rearrange(names);
    places = placesOf(names);
  }
  const moves = arranges || Boolean(middle) || middle !== shownCentre;
  const glides = arranges && !wasEmpty && middle === shownCentre && names.length <= crowdSize && !prefersStillness();
  const placeOf = (/** @type {cytoscape.NodeSingular} */ node) => ({ x: 0, y: 0, ...places.get(node.data("name")) });
  cy.batch(() => {
    const added = synchronise(items);
    restyle(names.length > crowdSize);
    (moves && !glides ? cy.nodes() : added.nodes()).positions(placeOf);
  });
  if (glides) {
    const positions = Object.fromEntries(cy.nodes().map((node) => [node.id(), placeOf(node)]));
    cy.layout({ name: "preset", positions, animate: true, animationDuration: 700, padding, stop: fitGraph }).run();
  } else if (arranges || middle !== shownCentre || (grew && !userHasSteered)) {
    fitGraph();
  }
  [shownCentre, wantsArranging] = [middle, false];
}

/** Returns the elements that are new. @param {Map<string, Item>} items */
function synchronise(items) {
  cy.elements().filter((element) => !items.has(element.id()) && given.delete(element.id())).remove();
  const newcomers = [];
  for (const [id, { data, classes }] of items) {
    const signature = JSON.stringify([data, classes]);
    const element = cy.getElementById(id);
    if (!given.has(id)) newcomers.push({ data: { id, ...data }, classes });
    else if (given.get(id) !== signature) element.data(data).classes(element.hasClass("rippled") ? `${classes} rippled` : classes);
    given.set(id, signature);
  }
  return cy.add(newcomers);
}

/** @param {boolean} crowded */
function restyle(crowded) {
  const wanted = `${crowded} ${colour("ink")}`;
  if (look !== wanted) cy.style(graphStyle(crowded));
  look = wanted;
}

export function fitGraph() {
  const mostZoom = 1.3;
  cy.resize().fit(undefined, padding);
  if (cy.zoom() > mostZoom) cy.zoom(mostZoom).center();
  userHasSteered = false;
}

/** @param {number} factor */
export function zoomGraph(factor) {
  cy.zoom({ level: cy.zoom() * factor, renderedPosition: { x: cy.width() / 2, y: cy.height() / 2 } });
  userHasSteered = true;
}

export function arrangeGraph() {
  wantsArranging = true;
  mapChanged();
}

/** Brings a node into view, if it is outside or too small to read. @param {string} name */
export function reveal(name) {
  const node = cy.getElementById(nodeId(name));
  if (state.view !== "map" || node.empty()) return;
  const [{ x, y }, { x1, x2, y1, y2 }, readable] = [node.position(), cy.extent(), 0.65];
  if (cy.zoom() >= readable && x > x1 && x < x2 && y > y1 && y < y2) return;
  cy.zoom(Math.max(cy.zoom(), readable)).center(node);
  userHasSteered = true;
}

/** Lights a probe's neighbours, hop by hop. @param {ProbeResult} result */
export async function playRipple(result) {
  const mine = ++ripples;
  const wait = (/** @type {number} */ ms) => new Promise((resolve) => setTimeout(resolve, ms));
  cy.elements(".rippled").removeClass("rippled");
  /** @type {string[]} */
  let previous = [];
  // A hop may have no node, and the nodes whose hop is not settled come last.
  const waves = [...new Set(result.neighbors.map(({ hop }) => hop))].map((hop) => ({
    label: hop ? `hop ${hop}` : "reached",
    wave: result.neighbors.filter((neighbour) => neighbour.hop === hop).map(({ node }) => node),
  }));
  for (const { label, wave } of [{ label: "pulsed", wave: [result.node] }, ...waves]) {
    if (mine !== ripples) break;
    for (const to of wave) {
      const node = cy.getElementById(nodeId(to));
      const hopLabel = `${node.data("label")} · ${label}`;
      node.data({ hopLabel, hopWidth: boxWidth(hopLabel) }).addClass("rippled");
      for (const from of previous) cy.getElementById(keyOf({ from, to })).addClass("rippled");
      if (node.nonempty() && !prefersStillness()) ring(node);
    }
    await wait(hopMs);
    previous = wave;
  }
  await wait(rippleStaysMs);
  if (mine === ripples) cy.elements(".rippled").removeClass("rippled");
}

/** @param {cytoscape.CollectionReturnValue} node */
function ring(node) {
  node.style({ "overlay-corner-radius": 60, "overlay-color": colour("ripple"), "overlay-opacity": 0.6, "overlay-padding": 0 });
  node.animate({ style: { "overlay-padding": 30, "overlay-opacity": 0 }, duration: 1.4 * hopMs, queue: false, complete: () => node.removeStyle() });
}
