# A dryer on a controller, and its exhaust on a gateway.
# Put in your own addresses, then try it with: agent check --config sample.yaml
coordinator: 127.0.0.1:7411
insecure: true

drivers:
  gateway:
    opcua:
      url: opc.tcp://192.0.2.8:4840
  plc:
    opcua:
      url: opc.tcp://192.0.2.7:4840
      timeout: 2s
      # security: sign-and-encrypt
      # server_cert: plc.der  # or the sha256: fingerprint that `agent check` shows
      # cert: agent.crt       # `agent check` gives the command that makes these two
      # key: agent.key
      # username: ripplemap
      # password: {env: PLC_PASSWORD}

nodes:
  - name: dryer
    # A namespace's URI stays the same when the server numbers its namespaces anew.
    sensor: {driver: plc, node: "nsu=urn:plant:line1;s=Dryer.Temp"}
    actuator:
      driver: plc
      node: "nsu=urn:plant:line1;s=Dryer.Setpoint"  # a Float or a Double needs no type
      kind: input
      max_amplitude: 2  # at most 2 degrees from where it rests
      min: 60           # and never outside 60 to 80
      max: 80
    guard: {min: 50, max: 90}

  - name: exhaust
    # Tenths of a percent. A broken probe gives the largest Int16.
    sensor: {driver: gateway, node: "ns=2;i=1004", scale: 0.1, missing: [0x7FFF]}
    actuator: {driver: gateway, node: "ns=2;i=1005", type: int16, scale: 0.1, kind: input, max_amplitude: 5}

  - name: fan
    # Only an influence test switches it, and only on from off.
    sensor: false
    actuator: {driver: plc, node: "nsu=urn:plant:line1;s=Fan.Run", type: boolean, kind: input, travel: switch, rest: 0}
