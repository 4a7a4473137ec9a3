#!/usr/bin/env node
"use strict";

const { readFileSync } = require("node:fs");
const { createInterface } = require("node:readline");
const { parseArgs } = require("node:util");
const { buildPoints, FAULTS, FEWEST_ROOMS } = require("./rooms.cjs");

const USAGE = `Serves a simulated building on 127.0.0.1, until Ctrl-C. Its faults:
${FAULTS}.

    node building.cjs bacnet
    node building.cjs opcua

  --port N    the port, or 0 for any (default: 47809 for BACnet, 4841 for OPC UA)
  --rooms ${FEWEST_ROOMS}   the number of rooms
  --json      for scripts: print the address as JSON, answer each line of input with the
              count of writes and every set point's state, and end with the input

For OPC UA:
  --password-file FILE   ask for sign-and-encrypt, and the user "operator" with this password
  --pki FOLDER           keep the server's certificate here (default: a new one for each run)`;

/**
 * Starts a server, and returns its address.
 * @callback Serve
 * @param {import("./rooms.cjs").Point[]} points
 * @param {{port?: number, password?: string, pki?: string, onWrite: () => void}} options
 * @returns {Promise<string>}
 */

/** @type {Map<string, () => {serve: Serve}>} */
const PROTOCOLS = new Map([
  ["bacnet", () => require("./bacnet.cjs")],
  ["opcua", () => require("./opcua.cjs")],
]);

/**
 * @param {string} flag
 * @param {string} given
 * @param {number} least
 * @param {number} most
 */
function wholeNumber(flag, given, least, most) {
  const n = Number(given);
  if (!Number.isInteger(n) || n < least || n > most) throw new Error(`${flag} is "${given}": give a whole number from ${least} to ${most}`);
  return n;
}

async function main() {
  const { values: flags, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      port: { type: "string" },
      rooms: { type: "string", default: `${FEWEST_ROOMS}` },
      json: { type: "boolean" },
      "password-file": { type: "string" },
      pki: { type: "string" },
      help: { type: "boolean" },
    },
  });
  if (flags.help) return console.log(USAGE);
  const protocol = PROTOCOLS.get(positionals.join(" "));
  if (!protocol) throw new Error(USAGE);
  const points = buildPoints(wholeNumber("--rooms", flags.rooms, FEWEST_ROOMS, 1000));
  const port = flags.port === undefined ? undefined : wholeNumber("--port", flags.port, 0, 65535);
  const password = flags["password-file"] && readFileSync(flags["password-file"], "utf8").trimEnd();

  // Left to themselves, signals would skip the handlers that tidy up.
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit());
  let writes = 0;
  const address = await protocol().serve(points, { port, password, pki: flags.pki, onWrite: () => writes++ });
  if (!flags.json) return console.log(`The building is at ${address}. Ctrl-C ends it.`);

  console.log(JSON.stringify({ address }));
  const states = () => points.flatMap(({ folder, setpoint }) => (setpoint ? [{ folder, value: setpoint.value, slots: setpoint.slots }] : []));
  createInterface({ input: process.stdin })
    .on("line", () => console.log(JSON.stringify({ writes, setpoints: states() })))
    .on("close", () => process.exit());
}

main().catch((/** @type {NodeJS.ErrnoException} */ error) => {
  console.error(error.code === "EADDRINUSE" ? `${error.message}: choose another port with --port` : error.message);
  process.exit(1);
});
