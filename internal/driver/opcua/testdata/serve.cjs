// Starts node-opcua servers for tests: on loopback, unannounced, and with their PKI in a folder of the test's.
const path = require("node:path");
const { OPCUAServer, OPCUACertificateManager, RegisterServerMethod, MessageSecurityMode, SecurityPolicy } = require("node-opcua");

// serve calls populate with the address space before any client can connect. Without policies there is no security.
async function serve({ folder, port = 0, policies = [], trustsAnyone = true, ...options }, populate) {
  const pki = (name) => new OPCUACertificateManager({ rootFolder: path.join(folder, name), automaticallyAcceptUnknownCertificate: trustsAnyone });
  const modes = policies.flatMap((name) => (name === "None" ? ["None"] : ["Sign", "SignAndEncrypt"]));
  const server = new OPCUAServer({
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    port,
    registerServerMethod: RegisterServerMethod.HIDDEN,
    serverCertificateManager: pki("server"),
    userCertificateManager: pki("users"),
    securityPolicies: (policies.length ? policies : ["None"]).map((name) => SecurityPolicy[name]),
    securityModes: [...new Set(modes.length ? modes : ["None"])].map((name) => MessageSecurityMode[name]),
    ...options,
  });
  await server.initialize();
  populate(server.engine.addressSpace);
  await server.start();
  return server;
}

const addressOf = (server) => `127.0.0.1:${server.endpoints[0].port}`;

module.exports = { serve, addressOf };
