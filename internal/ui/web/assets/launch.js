// The dialog that starts a survey or a probe. Start works only for settings whose preview is on the screen.

/** @import {Preview, Writes} from "./types.js" */
import { call, explain } from "./api.js";
import { byId, el, inputById, show } from "./dom.js";
import { capital, count, duration, number } from "./format.js";
import { list, named, notes, quiet } from "./parts.js";
import { dismiss, state } from "./state.js";

const typingMs = 350;
const dialog = /** @type {HTMLDialogElement} */ (byId("launch"));
const form = /** @type {HTMLFormElement} */ (byId("launch-form"));
const start = inputById("launch-start");
const field = (/** @type {string} */ name) => /** @type {HTMLInputElement} */ (form.elements.namedItem(name));

/** @type {string | null} The node to probe, or null for a survey. */
let probed = null;
let edition = 0;

/** @param {string | null} node */
export function openLaunch(node) {
  probed = node;
  show(byId("launch-title"), ...(node ? ["Probe ", named(node)] : ["Survey the whole plant"]));
  for (const label of form.querySelectorAll("[data-kind]")) label.toggleAttribute("hidden", label.getAttribute("data-kind") !== (node ? "probe" : "survey"));
  // The latest survey's settings are the best guess at what suits this plant.
  const sweep = state.experiments.findLast((e) => e.request.survey && e.state === "done")?.request.survey?.sweep;
  form.reset();
  field("min_weight").value = String(sweep?.min_weight || "");
  field("amplitude").value = String((!node && sweep?.amplitude) || "");
  field("max_lag").value = String(node ? "" : (sweep?.max_lag ?? ""));
  dialog.show();
  preview(0);
}

/** Says whether it was open. */
export function closeLaunch() {
  const wasOpen = dialog.open;
  dialog.close();
  return wasOpen;
}

function request() {
  const [hops, min_weight, amplitude, error, max_ticks] = ["hops", "min_weight", "amplitude", "error", "max_ticks"].map((name) => Number(field(name).value));
  const max_lag = field("max_lag").value === "" ? null : Number(field("max_lag").value); // 0 is a lag too.
  return probed ? { probe: { node: probed, hops, min_weight, amplitude, error, max_lag } } : { survey: { sweep: { min_weight, amplitude, max_lag }, error, max_ticks } };
}

/** @param {unknown} error */
const refusal = (error) => el("p", { class: "alarm" }, `${capital(explain(error))}.`);

/** @param {number} delayMs */
function preview(delayMs) {
  const mine = ++edition;
  start.disabled = true;
  if (!delayMs) show(byId("preview"), quiet("Working out what would move…"));
  setTimeout(async () => {
    if (mine !== edition) return;
    try {
      const answer = await call("PreviewExperiment", { experiment: request() });
      if (mine !== edition) return;
      show(byId("preview"), ...describe(answer));
      start.disabled = false;
    } catch (error) {
      if (mine === edition) show(byId("preview"), refusal(error));
    }
  }, delayMs);
}

/**
 * @param {string} opening
 * @param {Writes | null} writes
 */
const wear = (opening, writes) => writes
  ? [el("p", {}, `${opening} ${count(writes.total, "write")} in all: ${writes.busiest.toLocaleString("en")} to the busiest actuator, `, named(writes.busiest_node), ".")]
  : [];

/** @param {Preview} answer */
function describe({ moves, ticks, max_ticks, tick_seconds, pulses, writes, max_writes, notes: remarks }) {
  const largest = moves.reduce((most, move) => Math.max(most, Math.abs(move.amplitude)), 0);
  const length = ticks ? `It should take about ${duration(ticks * tick_seconds)}.` : "Its length cannot be told yet.";
  return [
    el("h3", {}, "What would move"),
    el("p", { class: "sentence" }, `${count(moves.length, "node")}, by up to ±${number(largest)}${pulses ? `, in ${count(pulses, "pulse")}` : ""}. ${length}`,
      max_ticks > 0 && ` Its tests end after ${duration(max_ticks * tick_seconds)} at most.`),
    ...wear("It should make about", writes),
    ...wear("Its tests make at most", max_writes),
    list(moves, ({ node, kind, amplitude }) => el("div", { class: "row" }, named(node), el("span", {}, `${kind} ±${number(Math.abs(amplitude))}`)), Infinity),
    ...notes(remarks),
  ];
}

form.oninput = () => preview(typingMs);
form.addEventListener("submit", async (event) => {
  event.preventDefault();
  start.disabled = true;
  try {
    await call("StartExperiment", request());
    dialog.close();
    dismiss();
  } catch (error) {
    show(byId("preview"), refusal(error), el("button", { type: "button", onclick: () => preview(0) }, "Preview again"));
  }
});
byId("launch-cancel").onclick = () => dialog.close();
