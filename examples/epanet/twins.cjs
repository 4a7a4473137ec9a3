// The true step responses of a network: the difference between two runs, one of which has a step in one demand.
"use strict";

/** @typedef {import("./network.cjs").Network} Network */

// An influence test with --simulator begins after 100 quiet ticks. The steps are spread over the next 288.
const STARTS = Array.from({ length: 12 }, (_, at) => 100 + 24 * at);
const HORIZON = 48;
const TICKS = Math.max(...STARTS) + HORIZON;

/**
 * A network is not linear, and a step moves the moment at which a pump switches. So a response is the
 * median over steps of both signs at several times of day. It is for each unit of flow, from one tick after the step.
 *
 * @param {Network} network
 * @param {number} amplitude
 */
function twinRuns(network, amplitude) {
  const junctions = [...network.taps.keys()];
  const base = run(network, TICKS);
  const responses = junctions.flatMap((actuator) => {
    const twins = STARTS.flatMap((start) => [amplitude, -amplitude].map((flow) => {
      const { pressures } = run(network, start + HORIZON, { actuator, start, flow });
      return pressures.slice(start).map((row, lag) => row.map((pressure, at) => (pressure - base.pressures[start + lag][at]) / flow));
    }));
    return junctions.map((sensor, at) => ({
      actuator,
      sensor,
      step_response: Array.from({ length: HORIZON }, (_, lag) => median(twins.map((twin) => twin[lag][at]))),
    }));
  });
  return { ticks: TICKS, pump_switches: base.switches, responses };
}

/**
 * @param {Network} network
 * @param {number} ticks
 * @param {{actuator: string, start: number, flow: number}} [step]
 */
function run(network, ticks, step) {
  network.start();
  const pressures = [];
  let switches = 0;
  for (let tick = 0; tick < ticks; tick++) {
    if (tick === step?.start) network.draw(step.actuator, step.flow);
    const before = step ? [] : network.pumps();
    network.advance();
    switches += before.filter((runs, at) => runs !== network.pumps()[at]).length;
    pressures.push(network.pressures());
  }
  return { pressures, switches };
}

/** @param {number[]} values an even number of them */
function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[sorted.length / 2 - 1] + sorted[sorted.length / 2]) / 2;
}

module.exports = { twinRuns };
