// Experiments: the progress line, the Activity tab, and stopping them.

/** @import {Experiment, Finding} from "./types.js" */
import { call, explain } from "./api.js";
import { byId, el, show } from "./dom.js";
import { ago, capital, count, duration } from "./format.js";
import { playRipple } from "./graph.js";
import { fetchResult } from "./live.js";
import { named, notes, quiet, section } from "./parts.js";
import { activeExperiments, mayOperate, state, tell } from "./state.js";

const mostListed = 40;

export async function stopEverything() {
  try {
    const { stopped } = await call("Stop");
    tell(stopped.length ? `Stopped ${stopped.join(", ")}. Nothing more will move.` : "No experiment was running.");
  } catch (error) {
    tell(`Stop was not confirmed: ${explain(error)}.`, true);
  }
}

/** @param {string} id */
const cancel = (id) => call("CancelExperiment", { id }).catch((error) => tell(`${id} was not cancelled: ${explain(error)}.`, true));

/** @param {Experiment} e */
const cancelButton = ({ id }) => mayOperate() && el("button", { title: "End it, and pay back its offsets first", onclick: () => cancel(id) }, "Cancel");

/** @param {string} kind */
const kindName = (kind) => (kind === "influence" ? "Influence test" : capital(kind));

/** @param {Experiment} e */
const title = ({ kind, request }) => el("strong", {}, kindName(kind), request.probe && " of ", request.probe && named(request.probe.node));

/** @param {Experiment} e */
function doing({ state: stage, progress }) {
  if (stage === "queued" || !progress) return "waiting for its turn";
  if (progress.paused) return progress.phase.startsWith("paused") ? progress.phase : `paused: ${progress.phase}`;
  const share = progress.total ? `, ${Math.floor((100 * progress.done) / progress.total)}%` : "";
  return progress.phase + share + (progress.seconds_left ? `, about ${duration(Math.ceil(progress.seconds_left))} left` : "");
}

/** @param {Experiment} e */
function outcome({ survey, probe, influence }) {
  if (influence) {
    const { influences, ticks, undecided, findings } = influence;
    return `${count(influences.length, "influence")} proven in ${count(ticks, "tick")}, ${count(undecided, "pair")} undecided, ${count(findings.length, "finding")}.`;
  }
  if (survey) return `${count(survey.edges.length, "edge")} found in ${count(survey.ticks, "tick")}, ${count(survey.unknown, "pair")} unknown.`;
  return probe ? `The ripple reached ${count(probe.neighbors.length, "node")}.` : "";
}

/** Tells of an experiment that has just ended. @param {Experiment} e */
export function announce(e) {
  if (e.state === "done") tell(`${kindName(e.kind)} done. ${outcome(e)}`);
  else tell(`${kindName(e.kind)} ${e.state}${e.reason && `: ${e.reason}`}. ${outcome(e)}`, e.state !== "cancelled");
  if (e.probe && e.state === "done") void playRipple(e.probe);
}

export function paintProgress() {
  const active = activeExperiments();
  const e = active.findLast(({ state: stage, kind }) => stage === "running" && kind !== "monitor") ?? active[0];
  if (state.link !== "live" || !state.session?.role) return show(byId("progress"), el("span", { class: "quiet" }, "What is running is not known."));
  if (!e) return show(byId("progress"), el("span", { class: "quiet" }, `No experiment is running. The map is at revision ${state.revision}.`));
  const { done = 0, total = 0, paused = false } = e.progress ?? {};
  const text = doing(e) + (active.length > 1 ? ` (${active.length - 1} more waiting)` : "");
  show(byId("progress"), title(e), el("progress", { "aria-label": "Progress", max: total || 1, value: total > 0 && done }),
    el("span", { class: paused ? "alarm" : "", title: text }, text), cancelButton(e));
}

export function paintActivity() {
  const cards = state.experiments.slice(-mostListed).reverse().map(card);
  show(byId("activity"), el("h2", {}, "Experiments"), ...(cards.length ? cards : [quiet("None has run yet.")]));
}

/** @param {Finding} finding */
const findingText = ({ summary, evidence, advice }) => el("div", { class: "finding" }, el("p", { class: "alarm" }, summary), quiet(evidence), el("p", {}, advice));

/** @param {Experiment} e */
function card(e) {
  const result = state.results.get(e.id);
  const showResult = () => fetchResult(e.id).catch((error) => tell(`${capital(explain(error))}.`, true));
  return el("div", { class: "card" },
    el("p", {}, title(e), ` · ${e.ended_at ? e.state : doing(e)}`),
    quiet(`${e.id}, by ${e.requested_by}, ${ago(e.created_at)}`),
    e.reason && el("p", {}, `${capital(e.reason)}.`),
    result && el("p", {}, outcome(result)),
    result?.influence && section("Findings", result.influence.findings, findingText),
    ...notes((result?.survey ?? result?.probe ?? result?.influence)?.notes ?? []),
    (result?.survey ?? result?.influence) && el("a", { href: `api/report?${new URLSearchParams({ id: e.id })}`, download: "" }, "Download the report"),
    !e.ended_at && cancelButton(e),
    e.ended_at && !result && (e.request.survey || e.request.probe || e.request.influence) && el("button", { onclick: showResult }, "Show the result"));
}
