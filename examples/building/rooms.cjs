// The building itself: rooms that follow their set points, and the points that a controller would offer.
// It runs some thousand times faster than a real one, so that a test takes a minute and not a day.
"use strict";

/**
 * @typedef {object} Point
 * @property {string} folder
 * @property {string} name
 * @property {string} description
 * @property {"celsius" | "binary"} kind
 * @property {() => number} read
 * @property {Setpoint} [setpoint] if the point can be written
 */

const PRIORITIES = 16;
const OPERATOR = 8;
const USUAL = 21;
const FIRST_ROOM = 101;
const SENSOR_NOISE = 0.04;
// People and the sun move a room by about so many degrees, for about so many seconds.
const DRIFT = 0.06;
const DRIFT_SECONDS = 6;

// The planted faults. Counted from 0, each set point here drives another room than its own, or by another gain than 1.
/** @type {Record<number, {room: number, gain: number}>} */
const MISWIRED = {
  1: { room: 4, gain: 1 },
  4: { room: 1, gain: 1 },
  2: { room: 2, gain: -1 },
  6: { room: 6, gain: 0 },
};
const FEWEST_ROOMS = 8;
const FAULTS = "rooms 102 and 105 are swapped, 103 is reversed, 107 is dead, and the corridor's sensor is stuck";

const normal = () => Math.sqrt(-2 * Math.log(1 - Math.random())) * Math.cos(2 * Math.PI * Math.random());

/** A value that parties command in slots of their own. The highest that is held wins. */
class Setpoint {
  /**
   * @param {number} fallback its value while no slot is held
   * @param {number} min
   * @param {number} max
   * @param {() => void} beforeChange
   */
  constructor(fallback, min, max, beforeChange) {
    this.fallback = fallback;
    this.min = min;
    this.max = max;
    this.beforeChange = beforeChange;
    /** @type {(number | null)[]} */
    this.slots = Array(PRIORITIES).fill(null);
  }

  get value() {
    return this.slots.find((slot) => slot !== null) ?? this.fallback;
  }

  /**
   * Returns false for a value out of range.
   * @param {number | null} value or null to relinquish the slot
   * @param {number} [priority] or none for a protocol without priorities, which sets the value itself
   */
  write(value, priority) {
    if (value !== null && !(this.min <= value && value <= this.max)) return false;
    this.beforeChange();
    if (priority === undefined) this.fallback = value ?? this.fallback;
    else this.slots[priority - 1] = value;
    return true;
  }
}

/** A temperature that lags behind its target, and drifts. */
class Air {
  /**
   * @param {number} usual
   * @param {number} lagSeconds
   */
  constructor(usual, lagSeconds) {
    this.usual = usual;
    this.lagSeconds = lagSeconds;
    this.target = () => 0;
    this.rise = 0;
    this.drift = DRIFT * normal();
    this.at = performance.now();
  }

  /** Exact for any gap, as long as it is called before the target changes. */
  advance() {
    const now = performance.now();
    const seconds = (now - this.at) / 1000;
    const kept = Math.exp(-seconds / DRIFT_SECONDS);
    this.rise += (this.target() - this.rise) * (1 - Math.exp(-seconds / this.lagSeconds));
    this.drift = kept * this.drift + DRIFT * Math.sqrt(1 - kept * kept) * normal();
    this.at = now;
  }

  read() {
    this.advance();
    return Math.round(100 * (this.usual + this.rise + this.drift + SENSOR_NOISE * normal())) / 100;
  }
}

/**
 * @param {string} folder
 * @param {string} name
 * @param {string} description
 * @param {(() => number) | Setpoint} source
 * @returns {Point}
 */
function celsius(folder, name, description, source) {
  const reading = source instanceof Setpoint ? { read: () => source.value, setpoint: source } : { read: source };
  return { folder, name, description, kind: "celsius", ...reading };
}

/**
 * @param {number} count of rooms
 * @returns {Point[]}
 */
function buildPoints(count) {
  const rooms = Array.from({ length: count }, (_, i) => new Air(USUAL + 0.3 * Math.sin(i), 0.2 + 0.06 * ((3 * i) % 5)));
  const roomPoints = rooms.flatMap((air, i) => {
    const { room, gain } = MISWIRED[i] ?? { room: i, gain: 1 };
    const setpoint = new Setpoint(USUAL, 16, 26, () => rooms[room].advance());
    rooms[room].target = () => gain * (setpoint.value - USUAL);
    const folder = `Room ${FIRST_ROOM + i}`;
    return [celsius(folder, "Temp", "room air", () => air.read()), celsius(folder, "Setpoint", "wanted room air", setpoint)];
  });
  const outside = new Air(9, 1);
  const supply = new Setpoint(18, 12, 30, () => {});
  supply.write(17, OPERATOR);
  return [
    ...roomPoints,
    celsius("Corridor", "Temp", "by the lifts", () => 20.5),
    celsius("Outside", "Temp", "north wall", () => outside.read()),
    celsius("AHU", "Supply Setpoint", "wanted supply air", supply),
    { folder: "AHU", name: "Fan Status", description: "supply fan runs", kind: "binary", read: () => 1 },
  ];
}

module.exports = { buildPoints, FAULTS, FEWEST_ROOMS };
