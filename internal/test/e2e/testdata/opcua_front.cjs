// A node-opcua server whose one variable is kept by the test. The arguments are the test's port and a folder.
// Each read is passed on as the line "read" and each write as "write VALUE", and the test answers with 16 bits.
const net = require("node:net");
const readline = require("node:readline");
const { DataType, DataValue, StatusCodes } = require("node-opcua");
const { serve, addressOf } = require("../../../driver/opcua/testdata/serve.cjs");

const [port, folder] = process.argv.slice(2);
const test = net.connect({ host: "127.0.0.1", port: Number(port), noDelay: true });
const waiting = [];
readline.createInterface({ input: test }).on("line", (line) => waiting.shift()((Number(line) << 16) >> 16));

function ask(line) {
  test.write(`${line}\n`);
  return new Promise((resolve) => waiting.push(resolve));
}

function populate(space) {
  space.registerNamespace("urn:thermostat").addVariable({
    organizedBy: space.rootFolder.objects,
    browseName: "Setpoint",
    nodeId: "s=Setpoint",
    dataType: "Int16",
    minimumSamplingInterval: 1,
    value: {
      timestamped_get: async () => new DataValue({ value: { dataType: DataType.Int16, value: await ask("read") } }),
      timestamped_set: async (written) => {
        await ask(`write ${written.value.value}`);
        return StatusCodes.Good;
      },
    },
  });
}

process.stdin.on("end", () => process.exit(0)).resume();
serve({ folder }, populate).then((server) => console.log(JSON.stringify({ address: addressOf(server) })));
