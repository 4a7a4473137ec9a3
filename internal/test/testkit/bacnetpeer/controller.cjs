// One BACnet controller. @bacnet-js/client decodes every request and encodes every answer.
const net = require("node:net");
const readline = require("node:readline");
const { EventEmitter } = require("node:events");
const bacnet = require("@bacnet-js/client");

const { ApplicationTag: Tag, PropertyIdentifier: Property, ErrorClass, ErrorCode, ObjectType, ASN1_ARRAY_ALL } = bacnet;
const Service = bacnet.ConfirmedServiceChoice;
const ANY_DEVICE = 4194303;

class Refusal extends Error {
  constructor(errorClass, errorCode) {
    super();
    Object.assign(this, { errorClass, errorCode });
  }
}

function bits(length, set) {
  const value = new Array(Math.ceil(length / 8)).fill(0);
  for (const bit of set) value[bit >> 3] |= 1 << (bit & 7);
  return { type: Tag.BIT_STRING, value: { value, bitsUsed: length } };
}

// A front passes reads and writes of one point on to the test, as lines.
function frontAt(port) {
  const test = net.connect({ host: "127.0.0.1", port: Number(port), noDelay: true });
  const waiting = [];
  readline.createInterface({ input: test }).on("line", (line) => waiting.shift()((Number(line) << 16) >> 16));
  return (line) => new Promise((resolve) => waiting.push(resolve) && test.write(`${line}\n`));
}

class Point {
  constructor(spec) {
    Object.assign(this, spec);
    const [type, instance] = spec.Object.split(":");
    this.id = { type: ObjectType[type.toUpperCase().replaceAll("-", "_")], instance: Number(instance) };
    this.tag = { a: Tag.REAL, b: Tag.ENUMERATED, m: Tag.UNSIGNED_INTEGER }[type[0]];
    this.front = spec.Front && frontAt(spec.Front);
    this.restart();
  }

  restart() {
    this.slots = new Array(16).fill(null);
    this.shown = [...this.slots];
  }

  present() {
    return this.slots.find((slot) => slot)?.Value ?? this.Value;
  }

  async read(property) {
    const number = (value) => (value === undefined ? { type: Tag.NULL, value: null } : { type: this.tag, value });
    const optional = {
      [Property.OBJECT_NAME]: { type: Tag.CHARACTER_STRING, value: this.Name || this.Object },
      [Property.DESCRIPTION]: this.Description && { type: Tag.CHARACTER_STRING, value: this.Description },
      [Property.UNITS]: this.Units && { type: Tag.ENUMERATED, value: this.Units },
      [Property.NUMBER_OF_STATES]: this.States && { type: Tag.UNSIGNED_INTEGER, value: this.States },
      [Property.MAX_PRES_VALUE]: this.Max && number(this.Max),
      [Property.STATUS_FLAGS]: bits(4, this.Flags ?? []),
      [Property.RELINQUISH_DEFAULT]: this.Commandable && number(this.Value),
    };
    if (property === Property.PRESENT_VALUE) return [number(this.front ? await this.front("read") : this.present())];
    if (property === Property.PRIORITY_ARRAY && this.Commandable) {
      this.shown = [...this.slots];
      return this.slots.map((slot) => number(slot?.Value));
    }
    return optional[property] && [optional[property]];
  }

  async write({ type, value }, priority) {
    const isNull = type === Tag.NULL;
    if (this.ReadOnly) throw new Refusal(ErrorClass.PROPERTY, ErrorCode.WRITE_ACCESS_DENIED);
    if (isNull ? !this.Commandable : type !== this.tag) throw new Refusal(ErrorClass.PROPERTY, ErrorCode.INVALID_DATA_TYPE);
    if (this.Max && value > this.Max) throw new Refusal(ErrorClass.PROPERTY, ErrorCode.VALUE_OUT_OF_RANGE);
    if (this.Commandable) this.slots[priority - 1] = isNull ? null : { Value: value, ByNetwork: true };
    else if (this.front) await this.front(`write ${Math.round(value)}`);
    else this.Value = value;
  }
}

// A Controller emits "answer" with each datagram that it sends.
class Controller extends EventEmitter {
  constructor(spec) {
    super();
    Object.assign(this, spec, { MaxAPDU: spec.MaxAPDU || 1476, writes: [], multiples: 0 });
    this.points = (spec.Points ?? []).map((point) => new Point(point));
    const send = (buffer, length, to) => this.send(Buffer.from(buffer.subarray(0, length)), to);
    this.transport = Object.assign(new EventEmitter(), { send, open() {}, getMaxPayload: () => 8192 });
    const client = (this.client = new bacnet.default({ transport: this.transport }));
    const answering = (service, answer) => async (request) => {
      try {
        await answer(request.payload, { address: request.header.sender.address }, request.invokeId);
      } catch (refusal) {
        if (!(refusal instanceof Refusal)) throw refusal;
        client.errorResponse({ address: request.header.sender.address }, service, request.invokeId, refusal.errorClass, refusal.errorCode);
      }
    };
    client.on("readProperty", answering(Service.READ_PROPERTY, this.readOne.bind(this)));
    client.on("writeProperty", answering(Service.WRITE_PROPERTY, this.write.bind(this)));
    if (spec.Multiple !== "stack") { // without a listener, the stack gives its own error
      client.on("readPropertyMultiple", answering(Service.READ_PROPERTY_MULTIPLE, this.readMany.bind(this)));
    }
    client.on("whoIs", ({ header }) => client.iAmResponse({ address: header.sender.address }, this.Instance, 3, 0));
  }

  receive(datagram, from) {
    this.transport.emit("message", datagram, from);
  }

  // The stack has no call for a Reject or an Abort.
  turnDown(type, invokeId, reason, to) {
    this.emit("answer", Buffer.from([0x81, 0x0a, 0, 9, 1, 0, type, invokeId, reason]), to);
  }

  send(datagram, to) {
    if (datagram.length - 6 <= this.MaxAPDU) this.emit("answer", datagram, to);
    else if (!this.MuteIfTooLong) this.turnDown(0x71, datagram[7], bacnet.AbortReason.SEGMENTATION_NOT_SUPPORTED, to);
  }

  point(id) {
    const point = this.points.find((p) => p.id.type === id.type && p.id.instance === id.instance);
    if (!point) throw new Refusal(ErrorClass.OBJECT, ErrorCode.UNKNOWN_OBJECT);
    return point;
  }

  own(property) {
    const identify = (value) => ({ type: Tag.OBJECTIDENTIFIER, value });
    const self = identify({ type: ObjectType.DEVICE, instance: this.Instance });
    const schedule = identify({ type: ObjectType.SCHEDULE, instance: 1 });
    const services = [Service.READ_PROPERTY, Service.WRITE_PROPERTY, ...(this.Multiple ? [] : [Service.READ_PROPERTY_MULTIPLE])];
    return {
      [Property.OBJECT_IDENTIFIER]: [self],
      [Property.OBJECT_NAME]: [{ type: Tag.CHARACTER_STRING, value: `Controller ${this.Instance}` }],
      [Property.OBJECT_LIST]: [self, schedule, ...this.points.map((point) => identify(point.id))],
      [Property.MAX_APDU_LENGTH_ACCEPTED]: [{ type: Tag.UNSIGNED_INTEGER, value: this.ClaimsAPDU || this.MaxAPDU }],
      [Property.PROTOCOL_SERVICES_SUPPORTED]: !this.HidesServices && [bits(40, services)],
    }[property];
  }

  async read(id, { id: property, index }) {
    const isSelf = id.type === ObjectType.DEVICE && (id.instance === this.Instance || (id.instance === ANY_DEVICE && !this.NoWildcard));
    const values = isSelf ? this.own(property) : await this.point(id).read(property);
    if (!values) throw new Refusal(ErrorClass.PROPERTY, ErrorCode.UNKNOWN_PROPERTY);
    if (index === ASN1_ARRAY_ALL) return values;
    return [index === 0 ? { type: Tag.UNSIGNED_INTEGER, value: values.length } : values[index - 1]];
  }

  async readOne({ objectId, property }, to, invokeId) {
    const values = await this.read(objectId, property);
    const answering = objectId.instance === ANY_DEVICE ? { ...objectId, instance: this.Instance } : objectId;
    this.client.readPropertyResponse(to, invokeId, answering, property, values);
  }

  async readMany({ properties: objects }, to, invokeId) {
    this.multiples++;
    if (this.Multiple === "reject") return this.turnDown(0x60, invokeId, bacnet.RejectReason.UNRECOGNIZED_SERVICE, to.address);
    if (this.Multiple === "ignore") return;
    const results = [];
    for (const { objectId, properties } of objects) {
      const values = [];
      for (const property of properties) {
        const value = await this.read(objectId, property).catch((refusal) => {
          if (this.FailsWhole) throw refusal;
          return [{ value: { type: "BacnetError", ...refusal } }];
        });
        values.push({ property, value });
      }
      results.push({ objectId, values });
    }
    this.client.readPropertyMultipleResponse(to, invokeId, results);
  }

  async write({ objectId, value: { value: [value], priority } }, to, invokeId) {
    const point = this.point(objectId);
    this.writes.push({ Object: point.Object, Priority: priority, Value: value.value, Shown: point.shown, Default: point.Value });
    await point.write(value, priority);
    this.client.simpleAckResponse(to, Service.WRITE_PROPERTY, invokeId);
  }
}

module.exports = { Controller };
