// How the map looks.

import { colour } from "./dom.js";

/** @param {boolean} crowded A crowded map has plain, faint edges, which are quicker to draw and let the nodes show. */
export function graphStyle(crowded) {
  const line = (/** @type {string} */ name) => ({ "line-color": colour(name), "target-arrow-color": colour(name) });
  const halo = (/** @type {string} */ name) => ({ "underlay-color": colour(name), "underlay-opacity": 0.4, "underlay-padding": crowded ? 26 : 8 });
  const backed = { "text-background-color": colour("ground"), "text-background-opacity": 0.85, "text-background-padding": 1 };
  const rules = {
    node: {
      width: 22, height: 22, "background-color": colour("node"), "border-width": 2.5, "border-color": colour("node"),
      label: "data(label)", color: colour("ink"), "font-size": 13, "font-family": "system-ui, sans-serif", "min-zoomed-font-size": 8,
      "text-valign": "bottom", "text-margin-y": 4, ...backed, "underlay-shape": "ellipse",
    },
    "node.untested, node.watched": { "background-color": colour("paper") },
    "node.watched": { shape: "round-rectangle" },
    "node.offline": { "background-color": colour("untested"), "border-color": colour("alarm"), "border-style": "dashed", color: colour("quiet") },
    "node.match": halo("fresh"),
    "node.chosen": { ...halo("raises"), "font-weight": "bold" },
    edge: {
      width: "data(width)", ...line("raises"), "curve-style": crowded ? "straight" : "bezier", "control-point-step-size": 26,
      "target-arrow-shape": "triangle", "arrow-scale": 1.1, "target-distance-from-node": 2, "line-opacity": crowded ? 0.22 : 0.85,
      "font-size": 12, color: colour("ink"), ...backed,
    },
    "edge.lowers": { ...line("lowers"), "target-arrow-shape": "triangle-tee" },
    "edge.stale": { "line-style": "dashed", "line-opacity": crowded ? 0.15 : 0.45 },
    "edge.unknown": { ...line("unknown"), "line-style": "dotted", "target-arrow-shape": "vee" },
    "edge.gone": { ...line("faint"), "line-style": "dashed", label: "data(note)" },
    "edge.noted": { label: "data(note)" },
    "edge.fresh": { ...halo("fresh"), "underlay-padding": 5, "underlay-opacity": crowded ? 0.1 : 0.3 },
    "edge.near": { "line-opacity": 1, "z-index": 2, ...(crowded && { width: 9 }) },
    "edge.chosen": { ...halo("raises"), "underlay-opacity": 0.25 },
    "node.far": { opacity: 0.35 },
    "edge.far": { "line-opacity": crowded ? 0.05 : 0.16, "text-opacity": 0.3 },
    "node.rippled": { opacity: 1, "background-color": colour("ripple"), "border-color": colour("ripple"), label: "data(hopLabel)" },
    "edge.rippled": { ...line("ripple"), "line-opacity": 1, "z-index": 3 },
  };
  return /** @type {cytoscape.StylesheetJson} */ (Object.entries(rules).map(([selector, style]) => ({ selector, style })));
}
