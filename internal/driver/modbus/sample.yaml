# Rooms on a Modbus controller, and a meter on a serial line.
# Put in your own addresses, then try it with: agent check --config sample.yaml
coordinator: 127.0.0.1:7411
insecure: true

drivers:
  plc:
    modbus:
      url: tcp://192.0.2.7:502
      unit: 1
  rs485:
    modbus:
      url: rtu:///dev/ttyUSB0
      baud: 9600
      parity: even  # with none, many devices need stop_bits: 2
      timeout: 500ms

nodes:
  - name: room-1
    # Addresses count from 0, as on the wire. A manual's 30001 is address 0 of the input table.
    sensor: {driver: plc, table: input, address: 0, type: int16, scale: 0.1}  # tenths of a degree
    actuator:
      driver: plc
      table: holding
      address: 100  # a manual's 40101
      type: int16
      scale: 0.1
      kind: input
      max_amplitude: 2  # at most 2 degrees from where it rests
      min: 17           # and never outside 17 to 25
      max: 25
    guard: {min: 15, max: 28}

  - name: room-2
    # Tenths of a kelvin: value = raw * scale + offset. A broken probe sets every bit.
    sensor: {driver: plc, table: input, address: 1, type: uint16, scale: 0.1, offset: -273.15, missing: [0xFFFF]}

  - name: mains-voltage
    # Two registers, low word first.
    sensor: {driver: rs485, unit: 17, table: holding, address: 0x0010, type: float32, order: CDAB}

  - name: pump
    # A relay, which only an influence test switches. It is only ever switched on from off.
    sensor: false
    actuator: {driver: plc, table: coil, address: 0, kind: input, travel: switch, rest: 0}
