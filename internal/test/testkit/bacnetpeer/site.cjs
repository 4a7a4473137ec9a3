// Controllers on loopback, each on a port of its own or all of a network behind one router.
// The argument is a file with their descriptions. See bacnetpeer.go for those, and for the requests.
const dgram = require("node:dgram");
const fs = require("node:fs");
const path = require("node:path");
const readline = require("node:readline");
const { Controller } = require("./controller.cjs");

const library = path.join(path.dirname(require.resolve("@bacnet-js/client")), "lib");
const npdu = require(path.join(library, "npdu"));
const bvlc = require(path.join(library, "bvlc"));

// relayed gives a datagram another network header, as a router does.
function relayed(datagram, source) {
  const header = npdu.decode(datagram, 4);
  const out = { buffer: Buffer.alloc(datagram.length + 16), offset: 4 };
  npdu.encode(out, header.funct & 0x04, null, source, 0, 0, 0);
  out.offset += datagram.copy(out.buffer, out.offset, 4 + header.len);
  bvlc.encode(out.buffer, 0x0a, out.offset);
  return out.buffer.subarray(0, out.offset);
}

function withLength(datagram) {
  datagram.writeUInt16BE(datagram.length, 2);
  return datagram;
}

// junk makes datagrams that resemble an answer, with 99 in place of each of its numbers.
function junk(answer, turn) {
  const wrong = Buffer.from(answer);
  for (let at = wrong.indexOf(0x44); at >= 0 && at + 5 < wrong.length; at = wrong.indexOf(0x44, at + 5)) wrong.writeFloatBE(99, at + 1);
  const edited = (at, change) => Buffer.from(wrong).fill(wrong[at] ^ change, at, at + 1);
  const cut = 4 + (turn % (wrong.length - 4));
  const own = [
    wrong.subarray(0, cut),
    withLength(Buffer.from(wrong.subarray(0, cut))),
    Buffer.concat([wrong, Buffer.alloc(1 + (turn % 9))]),
    withLength(Buffer.concat([wrong, Buffer.alloc(2000)])),
    edited(7, 0x80), // another invoke id
    relayed(wrong, { net: 77, adr: [7] }),
  ];
  return { own: wrong[6] === 0x30 ? [...own, edited(13, 0x40)] : own, strangers: wrong }; // and another object
}

// A Port is one UDP socket, with the faults of its network.
class Port {
  constructor(stranger) {
    Object.assign(this, { stranger, controllers: [], faults: {}, held: [], requests: [], inFlight: 0, mostInFlight: 0, junkSent: 0 });
    this.socket = dgram.createSocket("udp4").on("message", (datagram, from) => this.arrive(datagram, `${from.address}:${from.port}`));
  }

  add(controller) {
    this.controllers.push(controller);
    controller.on("answer", (datagram, to) => setTimeout(() => this.answer(controller, datagram, to), controller.DelayMS ?? 0));
  }

  arrive(datagram, from) {
    this.requests.push(performance.now());
    if (this.faults.HoldRequests) this.held.push([datagram, from]);
    else if (!this.faults.LoseRequests) this.deliver(datagram, from);
  }

  deliver(datagram, from) {
    const { destination } = npdu.decode(datagram, 4);
    const isFor = (c) => destination?.net === 0xffff || (destination?.net ?? 0) === (c.Network ?? 0) && (destination?.adr?.[0] ?? 0) === (c.MAC ?? 0);
    if (destination && destination.net !== 0xffff && destination.net !== this.controllers[0].Network) {
      this.send(this.socket, Buffer.from([0x81, 0x0a, 0, 10, 1, 0x80, 3, 1, destination.net >> 8, destination.net & 255]), from);
    }
    for (const controller of this.controllers.filter((c) => isFor(c) && !c.Silent)) {
      this.mostInFlight = Math.max(this.mostInFlight, ++this.inFlight);
      controller.receive(relayed(datagram, null), from);
    }
  }

  answer(controller, datagram, to) {
    this.inFlight--;
    if (this.faults.Junk) {
      const { own, strangers } = junk(datagram, this.junkSent);
      for (const one of own) this.send(this.socket, one, to);
      this.send(this.stranger, strangers, to);
      this.junkSent += own.length + 1;
    }
    if (controller.Network) datagram = relayed(datagram, { net: controller.Network, adr: [controller.MAC] });
    if (!this.faults.LoseAnswers) this.send(this.socket, datagram, to);
  }

  send(socket, datagram, to) {
    const [host, port] = to.split(":");
    socket.send(datagram, Number(port), host);
  }

  set(faults) {
    this.faults = faults;
    if (!faults.HoldRequests) for (const request of this.held.splice(0).reverse()) this.deliver(...request);
  }
}

const bound = (socket) => new Promise((resolve) => socket.bind(0, "127.0.0.1", () => resolve(`127.0.0.1:${socket.address().port}`)));

function obey({ Device, Point, Command, Flags, Value, Faults, Restart, Silent }, controllers) {
  const controller = controllers[Device];
  const point = controller.points.find((p) => p.Object === Point);
  if (Command) point.slots[Command.Priority - 1] = Command.Value === null ? null : { Value: Command.Value };
  if (Flags) point.Flags = Flags;
  if (Value !== undefined) point.Value = Value;
  if (Faults) controller.port.set(Faults);
  if (Restart) controller.points.forEach((p) => p.restart());
  if (Silent !== undefined) controller.Silent = Silent;
  const { requests, mostInFlight, junkSent } = controller.port;
  const state = { Writes: controller.writes, Multiples: controller.multiples, MostInFlight: mostInFlight, Junk: junkSent };
  return { ...state, Requests: requests.length, SpanMS: requests.at(-1) - requests[0] || 0, Slots: point?.slots, Present: point?.present() };
}

async function main() {
  const controllers = JSON.parse(fs.readFileSync(process.argv[2], "utf8")).map((spec) => new Controller(spec));
  const stranger = dgram.createSocket("udp4");
  const routers = new Map();
  await bound(stranger);
  for (const controller of controllers) {
    controller.port = routers.get(controller.Network) ?? new Port(stranger);
    controller.port.address ??= await bound(controller.port.socket);
    controller.port.add(controller);
    if (controller.Network) routers.set(controller.Network, controller.port);
  }
  console.log(JSON.stringify({ Addresses: controllers.map((c) => c.port.address) }));
  for await (const line of readline.createInterface({ input: process.stdin })) console.log(JSON.stringify(obey(JSON.parse(line), controllers)));
  process.exit(0);
}

main();
