// Serves the building as one BACnet/IP device, on loopback only.
"use strict";

const { createSocket } = require("node:dgram");
const { EventEmitter, once } = require("node:events");

/** @type {typeof import("@bacnet-js/client")} */
const stack = require("./stacks.cjs").load("@bacnet-js/client");
const { ApplicationTag: Tag, ASN1_ARRAY_ALL, ConfirmedServiceChoice: Service, ErrorClass, ErrorCode, ObjectType, PropertyIdentifier: Property } = stack;

/** @typedef {import("./rooms.cjs").Point} Point */
/** @typedef {import("@bacnet-js/client").BACNetObjectID} ObjectID */
/** @typedef {{type: number, value: any}} Value */
/** @typedef {{errorClass: number, errorCode: number}} Refusal */
/** @typedef {{id: ObjectID, point?: Point, properties: Partial<Record<number, () => Value | Value[]>>}} BACnetObject */

const DEVICE = 1001;
const ANY_DEVICE = 4194303;
const MAX_APDU = 1476;
const HEADERS = 6;

/** Takes the place of the stack's own transport, which binds every address and can broadcast. */
class Loopback extends EventEmitter {
  /** @param {number} port */
  constructor(port) {
    super();
    this.port = port;
    this.socket = createSocket("udp4");
  }

  open() {
    this.socket.on("message", (datagram, from) => this.emit("message", datagram, `${from.address}:${from.port}`));
    this.socket.bind(this.port, "127.0.0.1");
  }

  /**
   * @param {Buffer} buffer
   * @param {number} length
   * @param {string} [receiver] or none for a broadcast, which is dropped
   */
  send(buffer, length, receiver) {
    const [host, port] = receiver?.split(":") ?? [];
    if (host) this.socket.send(buffer, 0, length, Number(port), host);
  }

  getMaxPayload() {
    return MAX_APDU + HEADERS;
  }
}

const text = (/** @type {string} */ value) => ({ type: Tag.CHARACTER_STRING, value });
const real = (/** @type {number | null} */ value) => ({ type: value === null ? Tag.NULL : Tag.REAL, value });
const enumerated = (/** @type {number} */ value) => ({ type: Tag.ENUMERATED, value });
const unsigned = (/** @type {number} */ value) => ({ type: Tag.UNSIGNED_INTEGER, value });
const identifier = (/** @type {ObjectID} */ value) => ({ type: Tag.OBJECTIDENTIFIER, value });
const refusal = (/** @type {number} */ errorClass, /** @type {number} */ errorCode) => ({ errorClass, errorCode });

/**
 * @param {Point} point
 * @param {ObjectID} id
 * @returns {BACnetObject}
 */
function pointObject(point, id) {
  const { setpoint } = point;
  const properties = {
    [Property.OBJECT_IDENTIFIER]: () => identifier(id),
    [Property.OBJECT_NAME]: () => text(`${point.folder} ${point.name}`),
    [Property.DESCRIPTION]: () => text(point.description),
    [Property.PRESENT_VALUE]: () => (point.kind === "binary" ? enumerated : real)(point.read()),
    [Property.STATUS_FLAGS]: () => ({ type: Tag.BIT_STRING, value: { bitsUsed: 4, value: [0] } }),
    ...(point.kind === "celsius" && { [Property.UNITS]: () => enumerated(stack.EngineeringUnits.DEGREES_CELSIUS) }),
    ...(setpoint && {
      [Property.MIN_PRES_VALUE]: () => real(setpoint.min),
      [Property.MAX_PRES_VALUE]: () => real(setpoint.max),
      [Property.RELINQUISH_DEFAULT]: () => real(setpoint.fallback),
      [Property.PRIORITY_ARRAY]: () => setpoint.slots.map(real),
    }),
  };
  return { id, point, properties };
}

/** @param {Point[]} points */
function buildObjects(points) {
  const id = { type: ObjectType.DEVICE, instance: DEVICE };
  const properties = {
    [Property.OBJECT_IDENTIFIER]: () => identifier(id),
    [Property.OBJECT_NAME]: () => text("Example building"),
    [Property.MAX_APDU_LENGTH_ACCEPTED]: () => unsigned(MAX_APDU),
    [Property.SEGMENTATION_SUPPORTED]: () => enumerated(stack.Segmentation.NO_SEGMENTATION),
    [Property.OBJECT_LIST]: () => objects.map((object) => identifier(object.id)),
  };
  /** @type {BACnetObject[]} */
  const objects = [{ id, properties }];
  for (const point of points) {
    const analog = point.setpoint ? ObjectType.ANALOG_VALUE : ObjectType.ANALOG_INPUT;
    const type = point.kind === "binary" ? ObjectType.BINARY_INPUT : analog;
    objects.push(pointObject(point, { type, instance: 1 + objects.filter((object) => object.id.type === type).length }));
  }
  return objects;
}

/**
 * @param {BACnetObject | undefined} object
 * @param {{id: number, index: number}} property
 * @returns {Value[] | Refusal}
 */
function read(object, { id, index }) {
  if (!object) return refusal(ErrorClass.OBJECT, ErrorCode.UNKNOWN_OBJECT);
  const value = object.properties[id]?.();
  if (!value) return refusal(ErrorClass.PROPERTY, ErrorCode.UNKNOWN_PROPERTY);
  if (index === ASN1_ARRAY_ALL) return [value].flat();
  if (!Array.isArray(value)) return refusal(ErrorClass.PROPERTY, ErrorCode.PROPERTY_IS_NOT_AN_ARRAY);
  if (index > value.length) return refusal(ErrorClass.PROPERTY, ErrorCode.INVALID_ARRAY_INDEX);
  return [index === 0 ? unsigned(value.length) : value[index - 1]];
}

/**
 * @param {BACnetObject | undefined} object
 * @param {import("@bacnet-js/client").WritePropertyRequest["value"]} request
 * @returns {Refusal | undefined}
 */
function write(object, { property, value: [written], priority }) {
  if (!object) return refusal(ErrorClass.OBJECT, ErrorCode.UNKNOWN_OBJECT);
  const setpoint = object.point?.setpoint;
  if (!setpoint || property.id !== Property.PRESENT_VALUE) return refusal(ErrorClass.PROPERTY, ErrorCode.WRITE_ACCESS_DENIED);
  if (written?.type !== Tag.NULL && written?.type !== Tag.REAL) return refusal(ErrorClass.PROPERTY, ErrorCode.INVALID_DATA_TYPE);
  const isTaken = setpoint.write(written.type === Tag.NULL ? null : written.value, priority);
  return isTaken ? undefined : refusal(ErrorClass.PROPERTY, ErrorCode.VALUE_OUT_OF_RANGE);
}

/** @type {import("./building.cjs").Serve} */
async function serve(points, { port = 47809, onWrite }) {
  const objects = buildObjects(points);
  const find = (/** @type {ObjectID} */ { type, instance }) =>
    objects.find(({ id }) => id.type === type && (id.instance === instance || (type === ObjectType.DEVICE && instance === ANY_DEVICE)));
  const transport = new Loopback(port);
  const server = new stack.default({ transport });

  server.on("whoIs", ({ header }) => header && server.iAmResponse(header.sender, DEVICE, stack.Segmentation.NO_SEGMENTATION, 0));
  server.on("readProperty", ({ header, invokeId = 0, payload: { objectId, property } }) => {
    if (!header) return;
    const object = find(objectId);
    const result = read(object, property);
    if (Array.isArray(result)) server.readPropertyResponse(header.sender, invokeId, object?.id ?? objectId, property, result);
    else server.errorResponse(header.sender, Service.READ_PROPERTY, invokeId, result.errorClass, result.errorCode);
  });
  server.on("readPropertyMultiple", ({ header, invokeId = 0, payload }) => {
    const results = payload.properties.map(({ objectId, properties }) => ({
      objectId: find(objectId)?.id ?? objectId,
      values: properties.map((property) => {
        const result = read(find(objectId), property);
        return { property, value: Array.isArray(result) ? result : [{ value: { type: "BacnetError", ...result } }] };
      }),
    }));
    if (header) server.readPropertyMultipleResponse(header.sender, invokeId, results);
  });
  server.on("writeProperty", ({ header, invokeId = 0, payload }) => {
    if (!header) return;
    onWrite();
    const refused = write(find(payload.objectId), payload.value);
    if (refused) server.errorResponse(header.sender, Service.WRITE_PROPERTY, invokeId, refused.errorClass, refused.errorCode);
    else server.simpleAckResponse(header.sender, Service.WRITE_PROPERTY, invokeId);
  });

  await once(transport.socket, "listening");
  return `127.0.0.1:${transport.socket.address().port}`;
}

module.exports = { serve };
