# A controller on the IP network, and a room controller on an MS/TP trunk behind a router.
coordinator: 127.0.0.1:7411
drivers:
  ahu:
    bacnet: {address: 192.0.2.7, device: 1001}
  vav-3:
    bacnet: {address: 192.0.2.8, network: 2001, mac: 3, device: 2003}
nodes:
  - name: supply-air
    unit: °C
    sensor: {driver: ahu, object: "analog-input:1"}
    actuator: {driver: ahu, kind: input, object: "analog-value:1", priority: 10, max_amplitude: 1.5, min: 12, max: 20, acts: raises}
  - name: zone-3
    unit: °C
    sensor: {driver: vav-3, object: "analog-input:3"}
    guard: {min: 18, max: 26}
    actuator: {driver: vav-3, kind: input, object: "analog-value:3", priority: 10, max_amplitude: 1, acts: raises}
  - name: exhaust-fan
    sensor: false
    actuator: {driver: ahu, kind: input, object: "binary-output:2", priority: 10, travel: switch, min_interval: 10m}
  - name: fan-speed
    sensor: false
    actuator: {driver: vav-3, kind: input, object: "multi-state-value:1", priority: 10, travel: switch, min: 2, max: 3}
