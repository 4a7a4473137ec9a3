// Where nodes go. Nothing here is random, so the same map is always laid out the same way.

/** @import {Pair, Point} from "./types.js" */

const edgeLength = 130;
const clearance = 62;
const goldenAngle = Math.PI * (3 - Math.sqrt(5));

/** Gives each name without a place the innermost free one on a spiral. @param {string[]} names @param {Map<string, Point>} places */
export function placeNewcomers(names, places) {
  let slot = 0;
  for (const name of names.filter((name) => !places.has(name))) {
    const taken = [...places.values()];
    for (; !places.has(name); slot++) {
      const radius = clearance * Math.sqrt(slot);
      const [x, y] = [radius * Math.cos(slot * goldenAngle), radius * Math.sin(slot * goldenAngle)];
      if (taken.every((other) => (other.x - x) ** 2 + (other.y - y) ** 2 >= (clearance - 1) ** 2)) places.set(name, { x, y });
    }
  }
}

/** The hops between all nodes, whichever way the edges point. Separate parts count as one hop further than any.
 * @param {string[]} names @param {Pair[]} pairs */
function hopsBetween(names, pairs) {
  const index = new Map(names.map((name, at) => [name, at]));
  const neighbours = names.map(() => /** @type {number[]} */ ([]));
  for (const { from, to } of pairs) {
    const [a, b] = [index.get(from), index.get(to)];
    if (a === undefined || b === undefined) continue;
    neighbours[a].push(b);
    neighbours[b].push(a);
  }
  let furthest = 1;
  const hops = names.map((_, start) => {
    const row = new Uint16Array(names.length);
    const queue = [start];
    for (const at of queue) {
      for (const next of neighbours[at]) {
        if (row[next] || next === start) continue;
        furthest = Math.max(furthest, (row[next] = row[at] + 1));
        queue.push(next);
      }
    }
    return row;
  });
  return hops.map((row) => row.map((value) => value || furthest + 1));
}

/** Moves two points along their line, by a share of what would put them a distance apart.
 * @param {Point} a @param {Point} b @param {number} distance @param {number} share */
function relax(a, b, distance, share) {
  const dx = a.x - b.x || 0.01;
  const dy = a.y - b.y;
  const step = (share * (1 - distance / Math.sqrt(dx * dx + dy * dy))) / 2;
  a.x -= step * dx;
  a.y -= step * dy;
  b.x += step * dx;
  b.y += step * dy;
}

/** Lays nodes out so that distances follow hops, by relaxing pair after pair with a falling step.
 * @param {string[]} names @param {Pair[]} pairs @returns {Map<string, Point>} */
export function arrange(names, pairs) {
  const places = new Map();
  placeNewcomers(names, places);
  const points = [...places.values()];
  const size = points.length;
  const hops = hopsBetween(names, pairs);
  const widest = hops.reduce((most, row) => Math.max(most, ...row), 1);
  // A large network of few hops needs longer edges to leave its nodes room.
  const unit = Math.max(edgeLength, (2 * clearance * Math.sqrt(size)) / widest);
  const rounds = size > 300 ? 20 : 100;
  for (let round = 0; round < rounds; round++) {
    const step = widest ** 2 * (0.02 / widest ** 2) ** (round / (rounds - 1));
    for (let gap = size - 1; gap > 0; gap--) {
      for (let a = 0, b = gap; b < size; a++, b++) relax(points[a], points[b], unit * hops[a][b], Math.min(1, step / hops[a][b] ** 2));
    }
  }
  for (let round = 0; round < 12; round++) separate(points);
  turnToLandscape(points);
  return places;
}

/** @param {Point[]} points */
function separate(points) {
  points.forEach((a, at) => {
    for (let other = 0; other < at; other++) {
      const b = points[other];
      if ((a.x - b.x) ** 2 + (a.y - b.y) ** 2 < clearance ** 2) relax(a, b, clearance, 1);
    }
  });
}

/** Turns the longest axis to the horizontal. The points are centred on the origin. @param {Point[]} points */
function turnToLandscape(points) {
  const sum = (/** @type {(point: Point) => number} */ term) => points.reduce((total, point) => total + term(point), 0);
  const angle = Math.atan2(sum(({ x, y }) => 2 * x * y), sum(({ x, y }) => x * x - y * y)) / 2;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  for (const point of points) [point.x, point.y] = [point.x * cos + point.y * sin, point.y * cos - point.x * sin];
}

/** Puts what drives a node on its left, and what it drives on its right. @param {string} centre @param {Pair[]} pairs Those that touch it. */
export function around(centre, pairs) {
  const driven = new Set(pairs.filter(({ from }) => from === centre).map(({ to }) => to));
  const drivers = new Set(pairs.map(({ from }) => from).filter((name) => name !== centre && !driven.has(name)));
  const places = new Map([[centre, { x: 0, y: 0 }]]);
  const radius = Math.max(1.6 * edgeLength, (Math.max(driven.size, drivers.size) * clearance) / 2.4);
  [drivers, driven].forEach((side, isRight) => {
    [...side].forEach((name, at) => {
      const angle = 2.4 * ((at + 0.5) / side.size - 0.5);
      places.set(name, { x: (isRight ? 1 : -1) * radius * Math.cos(angle), y: radius * Math.sin(angle) });
    });
  });
  return places;
}
