// Pieces that several panels share.

/** @import {Child} from "./dom.js" */
/** @import {Edge, Pair} from "./types.js" */
import { el } from "./dom.js";
import { capital, number } from "./format.js";
import { selectPair } from "./state.js";

/** Keeps a right-to-left name from reordering the words around it. @param {string} name */
export const named = (name) => el("bdi", {}, name);

/** @param {Pair} pair */
export const arrow = ({ from, to }) => el("span", {}, named(from), " → ", named(to));

/** @param {Child[]} children */
export const quiet = (...children) => el("p", { class: "quiet" }, ...children);

/** @param {string[]} texts */
export const notes = (texts) => texts.map((text) => quiet(capital(text)));

/** @param {Edge} edge */
export const signOf = (edge) => (edge.weight < 0 ? "lowers" : "raises");

/** @param {Edge} edge */
export const weightOf = (edge) =>
  el("span", { class: signOf(edge) }, (edge.weight > 0 ? "+" : "") + number(edge.weight, 2), edge.summed && " summed", edge.lag > 0 && ` at lag ${edge.lag}`);

/** @param {() => unknown} onclick @param {Child} label @param {Child} [value] */
export const row = (onclick, label, value) =>
  el("button", { class: "row", onclick }, label, typeof value === "string" ? el("span", { class: "quiet" }, value) : value);

/** @param {Pair | Edge} pair */
export const pairRow = (pair) => row(() => selectPair(pair), arrow(pair), "weight" in pair && weightOf(pair));

/** @template T @param {T[]} items @param {(item: T) => Node} toRow */
export function list(items, toRow, most = 50) {
  const more = items.length > most && el("div", { class: "row quiet" }, `and ${(items.length - most).toLocaleString("en")} more`);
  return el("div", { class: "list" }, ...items.slice(0, most).map(toRow), more);
}

/** A list under a heading, or nothing if it is empty. @template T @param {string} title @param {T[]} items @param {(item: T) => Node} toRow */
export const section = (title, items, toRow, most = 50) =>
  el("section", {}, ...(items.length ? [el("h3", {}, `${title} (${items.length.toLocaleString("en")})`), list(items, toRow, most)] : []));

/** Terms without a value are left out. @param {Record<string, Child>} terms */
export const facts = (terms) => el("dl", {}, ...Object.entries(terms).flatMap(([term, value]) => (value ? [el("dt", {}, term), el("dd", {}, value)] : [])));
