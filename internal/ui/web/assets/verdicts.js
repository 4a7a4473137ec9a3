// What is known of a pair that has no edge. Only a test that says so makes it absent.

/** @import {Edge, Pair, Tested} from "./types.js" */
import { secondsSince } from "./format.js";
import { keyOf, shownEdges, state } from "./state.js";

/** @typedef {{block: Tested, targets: Set<string>, zones: Map<string, number>, unknown: Map<string, string>, deferred: Set<string>}} Test */

/** @type {Map<string, Test[]>} By source, newest first. */
const tests = new Map();

/** @param {Tested[]} blocks */
export function setCoverage(blocks) {
  tests.clear();
  for (const block of blocks) {
    const targets = new Set(block.targets);
    const zones = new Map(Object.entries(block.zones));
    for (const source of block.sources) tests.set(source, [...(tests.get(source) ?? []), { block, targets, zones, unknown: new Map(), deferred: new Set() }]);
    for (const [from, to, reason] of block.unknown) tests.get(from)?.at(-1)?.unknown.set(to, reason);
    for (const [from, to] of block.deferred) tests.get(from)?.at(-1)?.deferred.add(to);
  }
}

/** The tests that still count of what a node drives. Those say nothing of an earlier map. @param {string} name */
export const testsOf = (name) => (state.past ? undefined : tests.get(name));

/** @param {Test} test @param {string} from @param {string} to */
const covers = ({ targets, zones }, from, to) => from !== to && targets.has(to) && (zones.size === 0 || (zones.has(from) && zones.get(from) === zones.get(to)));

/** The latest test that decided a pair, or else one that left it unknown. @param {string} from @param {string} to */
export function testOfPair(from, to) {
  /** @type {Test | undefined} */
  let undecided;
  for (const test of testsOf(from) ?? []) {
    if (!covers(test, from, to)) continue;
    if (test.unknown.has(to)) return test;
    if (test.block.unlisted) undecided ??= test;
    else if (!test.deferred.has(to)) return test;
  }
  return undecided;
}

/**
 * For a pair with no edge: an edge on the map stands, as a test says nothing against one beyond its max lag.
 * It repeats the server's rule, Coverage.Verdict, since a list of all pairs would be too long.
 * @param {string} from @param {string} to
 */
export function verdictOffMap(from, to) {
  const test = testOfPair(from, to);
  if (!test) return "untested";
  return test.block.unlisted || test.unknown.has(to) ? "unknown" : "absent";
}

/** The listed unknown pairs. @returns {Pair[]} */
export function unknownPairs() {
  const edges = shownEdges();
  return [...state.nodes.keys()]
    .flatMap((from) => (testsOf(from) ?? []).flatMap(({ unknown }) => [...unknown.keys()].map((to) => ({ from, to }))))
    .filter((pair) => state.nodes.has(pair.to) && !edges.has(keyOf(pair)));
}

/** Says why an edge is stale, or nothing. @param {Edge} edge */
export function staleness(edge) {
  if (state.past) return "";
  const offline = [edge.from, edge.to].find((name) => !state.nodes.get(name)?.online);
  if (offline) return `${offline} is offline`;
  return secondsSince(edge.observed_at) > state.staleHours * 3600 ? "its evidence is old" : "";
}
