#!/usr/bin/env node
"use strict";

const { createHash, randomUUID } = require("node:crypto");
const { resolve } = require("node:path");
const { createInterface } = require("node:readline");
const { parseArgs } = require("node:util");
const { Network } = require("./network.cjs");
const { twinRuns } = require("./twins.cjs");

const USAGE = `Puts an EPANET network behind the exec protocol. A node is a junction: its actuator is an
extra demand, and its sensor is the pressure. Figures are in the network's own units.

    node adapter.cjs town.inp --agent-file > agent.yaml
    coordinator influence --simulator agent.yaml --tick 5m

  --junctions A,B  the junctions (default: eight of those with a demand, evenly spread through the file)
  --amplitude 50   the largest extra demand, of either sign
  --tick 300       the seconds in a tick
  --noise 0.05     the standard deviation of a pressure sensor's noise
  --step 0.1       what it rounds to, or 0
  --agent-file     print the agent's file for these settings
  --twin-runs      print the true step responses, as JSON`;

const DEFAULT_JUNCTIONS = 8;
// Behind a live agent ticks can be skipped. So many are made up for at most.
const MAX_CATCH_UP = 200;

/** @typedef {{op: string, tick: number, offsets?: Record<string, number>}} Request */

/**
 * Normal noise, by the Box-Muller transform, which the same seed repeats.
 * @param {string} seed
 */
function normalNoise(seed) {
  let count = 0;
  return () => {
    const bytes = createHash("sha256").update(`${seed} ${count++}`).digest();
    const [u, v] = [0, 4].map((at) => (bytes.readUInt32BE(at) + 0.5) / 2 ** 32);
    return Math.sqrt(-2 * Math.log(u)) * Math.cos(2 * Math.PI * v);
  };
}

/**
 * @param {Network} network
 * @param {(pressure: number) => number} sense
 */
async function serve(network, sense) {
  const junctions = [...network.taps.keys()];
  /** @type {number | undefined} */
  let latest;
  network.start();
  for await (const line of createInterface({ input: process.stdin })) {
    /** @type {Request} */
    const { op, tick, offsets = {} } = JSON.parse(line);
    if (op === "read") {
      const elapsed = latest === undefined ? 0 : Math.min(Math.max(1, tick - latest), MAX_CATCH_UP);
      latest = tick;
      for (let done = 0; done < elapsed; done++) network.advance();
      const readings = network.pressures().map((pressure, at) => [junctions[at], sense(pressure)]);
      console.log(JSON.stringify({ values: Object.fromEntries(readings) }));
      continue;
    }
    const unknown = Object.keys(offsets).filter((junction) => !network.taps.has(junction));
    if (unknown.length > 0) {
      console.log(JSON.stringify({ error: `${unknown.join(", ")} is not one of --junctions` }));
      continue;
    }
    for (const [junction, flow] of Object.entries(offsets)) network.draw(junction, flow);
    console.log(JSON.stringify({ ok: true }));
  }
}

/**
 * @param {Network} network
 * @param {string[]} command
 * @param {number} amplitude
 */
function agentFile(network, command, amplitude) {
  const { flow, pressure } = network.units();
  const actuator = `{kind: input, max_amplitude: ${amplitude}, unit: ${flow}, acts: lowers}`;
  const nodes = [...network.taps.keys()].map((junction) => `  - {name: ${JSON.stringify(junction)}, unit: ${pressure}, actuator: ${actuator}}`);
  return [`driver: {exec: {command: ${JSON.stringify(command)}}}`, "nodes:", ...nodes].join("\n");
}

/** @param {string[]} all */
function evenlySpread(all) {
  const count = Math.min(DEFAULT_JUNCTIONS, all.length);
  if (count === 0) throw new Error("no junction has a demand: name some with --junctions");
  return Array.from({ length: count }, (_, at) => all[Math.floor(((at + 0.5) * all.length) / count)]);
}

/**
 * @param {string} flag
 * @param {string} text
 * @param {string} wanted
 * @param {(value: number) => boolean} fits
 */
function number(flag, text, wanted, fits) {
  const value = Number(text);
  if (text === "" || !Number.isFinite(value) || !fits(value)) throw new Error(`--${flag} is ${JSON.stringify(text)}: give ${wanted}`);
  return value;
}

async function main() {
  const { values: flags, positionals: files } = parseArgs({
    allowPositionals: true,
    options: {
      junctions: { type: "string" },
      amplitude: { type: "string", default: "50" },
      tick: { type: "string", default: "300" },
      noise: { type: "string", default: "0.05" },
      step: { type: "string", default: "0.1" },
      "agent-file": { type: "boolean" },
      "twin-runs": { type: "boolean" },
      help: { type: "boolean" },
    },
  });
  if (flags.help) return console.log(USAGE);
  if (files.length !== 1) throw new Error(`give one .inp file\n\n${USAGE}`);
  const amplitude = number("amplitude", flags.amplitude, "a flow above 0", (value) => value > 0);
  const tick = number("tick", flags.tick, "whole seconds, above 0", (value) => value > 0 && Number.isInteger(value));
  const noise = number("noise", flags.noise, "a pressure of 0 or more", (value) => value >= 0);
  const step = number("step", flags.step, "a pressure of 0 or more", (value) => value >= 0);

  const network = await Network.open(files[0], tick);
  const junctions = new Set(flags.junctions?.split(",") ?? evenlySpread(network.customers()));
  for (const junction of junctions) network.tap(junction);

  if (flags["twin-runs"]) return console.log(JSON.stringify(twinRuns(network, amplitude)));
  if (flags["agent-file"]) {
    const settings = Object.entries({ junctions: [...junctions].join(","), tick, noise, step }).map(([flag, value]) => `--${flag}=${value}`);
    return console.log(agentFile(network, [process.execPath, __filename, resolve(files[0]), ...settings], amplitude));
  }
  const normal = normalNoise(process.env.RIPPLEMAP_SEED ?? randomUUID());
  return serve(network, (pressure) => {
    const sensed = pressure + noise * normal();
    return step > 0 ? Math.round(sensed / step) * step : sensed;
  });
}

main().catch((/** @type {Error} */ error) => {
  console.error(error.message);
  process.exit(1);
});
