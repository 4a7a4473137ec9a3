// Serves the building over OPC UA, on loopback only, with a folder for each room.
"use strict";

const { mkdtempSync, rmSync } = require("node:fs");
const { tmpdir } = require("node:os");
const { join } = require("node:path");

/** @type {typeof import("node-opcua")} */
const ua = require("./stacks.cjs").load("node-opcua");
const { DataType, MessageSecurityMode, SecurityPolicy, StatusCodes, Variant } = ua;

/** @typedef {import("./rooms.cjs").Point} Point */

const SENSOR_RANGE = { min: -40, max: 60 };

/**
 * @param {import("node-opcua").Namespace} namespace
 * @param {import("node-opcua").BaseNode} folder
 * @param {Point} point
 * @param {() => void} onWrite
 */
function addPoint(namespace, folder, point, onWrite) {
  const { setpoint } = point;
  const access = setpoint ? "CurrentRead | CurrentWrite" : "CurrentRead";
  const common = {
    componentOf: folder,
    nodeId: `s=${point.folder}.${point.name}`.replaceAll(" ", ""),
    browseName: point.name,
    description: point.description,
    accessLevel: access,
    userAccessLevel: access,
    minimumSamplingInterval: 1,
  };
  if (point.kind === "binary") {
    const get = () => new Variant({ dataType: DataType.Boolean, value: point.read() === 1 });
    return namespace.addVariable({ ...common, dataType: "Boolean", value: { get } });
  }
  const get = () => new Variant({ dataType: DataType.Double, value: point.read() });
  const set = (/** @type {import("node-opcua").Variant} */ { value }) => {
    onWrite();
    return setpoint?.write(value) ? StatusCodes.Good : StatusCodes.BadOutOfRange;
  };
  const { min: low, max: high } = setpoint ?? SENSOR_RANGE;
  return namespace.addAnalogDataItem({
    ...common,
    dataType: "Double",
    engineeringUnits: ua.standardUnits.degree_celsius,
    engineeringUnitsRange: { low, high },
    value: setpoint ? { get, set } : { get },
  });
}

function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), "ripplemap-building-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** @type {import("./building.cjs").Serve} */
async function serve(points, { port = 4841, password, pki = temporaryFolder(), onWrite }) {
  const store = (/** @type {string} */ name) =>
    new ua.OPCUACertificateManager({ rootFolder: join(pki, name), automaticallyAcceptUnknownCertificate: true });
  const server = new ua.OPCUAServer({
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    port,
    registerServerMethod: ua.RegisterServerMethod.HIDDEN,
    serverCertificateManager: store("server"),
    userCertificateManager: store("users"),
    securityModes: [password ? MessageSecurityMode.SignAndEncrypt : MessageSecurityMode.None],
    securityPolicies: [password ? SecurityPolicy.Basic256Sha256 : SecurityPolicy.None],
    allowAnonymous: !password,
    userManager: { isValidUser: (/** @type {string} */ name, /** @type {string} */ given) => name === "operator" && given === password },
  });
  await server.initialize();
  const space = /** @type {import("node-opcua").AddressSpace} */ (server.engine.addressSpace);
  const namespace = space.registerNamespace("urn:ripplemap:building");
  for (const browseName of new Set(points.map((point) => point.folder))) {
    const folder = namespace.addObject({ organizedBy: space.rootFolder.objects, browseName });
    for (const point of points.filter((point) => point.folder === browseName)) addPoint(namespace, folder, point, onWrite);
  }
  await server.start();
  return `opc.tcp://127.0.0.1:${server.endpoints[0].port}`;
}

module.exports = { serve };
