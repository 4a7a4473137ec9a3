// Runs servers of a small plant for the driver's tests. Each line of input is {name, start}, {name, stop} or {name},
// and is answered with that server's state.
const readline = require("node:readline");
const { DataType, DataValue, StatusCodes, VariantArrayType, standardUnits } = require("node-opcua");
const { serve, addressOf } = require("./serve.cjs");

const numbers = { SByte: -8, Byte: 8, Int16: -16, UInt16: 16, Int32: -32, UInt32: 32, Int64: [0, 64], UInt64: [0, 64], Float: 21.3, Double: 0.1 };

// The decoy has a node of the same name as the plant's, and takes the plant's index if it comes first.
function populate(space, namespaces, many) {
  namespaces.forEach((uri) => space.registerNamespace(uri));
  const plant = space.getNamespace("urn:plant");
  const folder = (name, parent = space.rootFolder.objects) => plant.addFolder(parent, { browseName: name, nodeId: `s=${name}` });
  const add = (componentOf, name, dataType, value, { as = dataType, namespace = plant, ...more } = {}) => {
    const arrayType = more.valueRank ? VariantArrayType.Array : VariantArrayType.Scalar;
    const variable = namespace.addVariable({ componentOf, browseName: name, nodeId: `s=${name}`, dataType, ...more });
    variable.setValueFromSource({ dataType: DataType[as], arrayType, value });
    return variable;
  };

  const types = folder("Types");
  Object.entries({ Boolean: true, ...numbers }).forEach(([type, value]) => add(types, type, type, value));
  add(types, "Duration", "Duration", 1.5, { as: "Double" });
  add(types, "Enumeration", "ServerState", 1, { as: "Int32" });
  add(types, "Number", "Number", 7, { as: "UInt16" });
  add(types, "Text", "String", "21");
  add(types, "AnyText", "BaseDataType", "21", { as: "String" });
  add(types, "Array", "Double", [1, 2], { valueRank: 1 });
  add(types, "Decoy", "Double", 0, { namespace: space.getNamespace("urn:decoy"), nodeId: "s=Double" });

  const faults = folder("Faults");
  for (const status of ["BadSensorFailure", "UncertainLastUsableValue", "GoodLocalOverride"]) {
    const timestamped_get = () => new DataValue({ statusCode: StatusCodes[status], value: { dataType: DataType.Double, value: 5 } });
    plant.addVariable({ componentOf: faults, browseName: status, nodeId: `s=${status}`, dataType: "Double", minimumSamplingInterval: 100, value: { timestamped_get } });
  }

  const site = folder("Site");
  const zone = folder("Zone", site);
  zone.addReference({ referenceType: "Organizes", nodeId: site });
  plant
    .addAnalogDataItem({
      componentOf: zone,
      browseName: "Temp",
      nodeId: "s=Temp",
      description: "Air temperature",
      dataType: "Double",
      engineeringUnits: standardUnits.degree_celsius,
      engineeringUnitsRange: { low: -10, high: 50 },
      instrumentRange: { low: -10, high: 50 },
    })
    .setValueFromSource({ dataType: DataType.Double, value: 20.5 });
  add(zone, "ReadOnly", "Int16", 3, { userAccessLevel: "CurrentRead" });
  plant.addMultiStateDiscrete({ componentOf: zone, browseName: "Mode", nodeId: "s=Mode", enumStrings: ["off", "low", "high"], value: 1 });

  for (const name of ["A", "B", "C"]) {
    const parent = folder(name);
    for (let i = 0; i < many; i++) add(parent, `${name}${i}`, "Double", i);
  }
}

async function start({ namespaces = ["urn:plant", "urn:decoy"], many = 0, password, limits, ...options }) {
  const state = { reads: 0, writes: [] };
  state.server = await serve(
    {
      ...options,
      allowAnonymous: !password,
      userManager: { isValidUser: (user, given) => user === "operator" && given === password },
      serverCapabilities: { maxSessions: 3, maxBrowseContinuationPoints: 1, operationLimits: limits ?? {} },
    },
    (space) => populate(space, namespaces, many),
  );
  state.server.on("request", (request, channel) => {
    state.reads += request.nodesToRead ? 1 : 0;
    for (const { nodeId, value } of request.nodesToWrite ?? []) {
      state.writes.push(`${namespaces[nodeId.namespace - 2]} ${DataType[value.value.dataType]} ${value.value.value}${value.sourceTimestamp || value.serverTimestamp ? " stamped" : ""}`);
      state.channel = `${channel.securityMode} ${channel.securityPolicy.split("#")[1]}`;
    }
  });
  return state;
}

async function main() {
  const running = new Map();
  console.log("{}");
  for await (const line of readline.createInterface({ input: process.stdin })) {
    const request = JSON.parse(line);
    if (request.start) running.set(request.name, await start(request.start));
    const { server, ...record } = running.get(request.name);
    const { currentSessionCount: sessions, cumulatedSessionCount: created } = server.engine;
    const answer = { ...record, sessions, created, address: addressOf(server), certificate: server.certificateFile };
    if (request.stop) await server.shutdown(0);
    console.log(JSON.stringify(answer));
  }
  process.exit(0);
}

main();
