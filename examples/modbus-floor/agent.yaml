# The six rooms of floor.py. docs/first-map.md walks through it.
coordinator: 127.0.0.1:7411
insecure: true
driver:
  modbus: {url: "tcp://127.0.0.1:5020", unit: 1}
nodes:
  - name: hall
    sensor: &thermometer {table: input, address: 0, type: int16, scale: 0.01}
    actuator: &heater {kind: input, table: holding, address: 0, type: uint16, scale: 0.1, max_amplitude: 10, min: 0, max: 100}
    guard: &comfort {min: 12, max: 30}
  - {name: office, sensor: {<<: *thermometer, address: 1}, actuator: {<<: *heater, address: 1}, guard: *comfort}
  - {name: lab, sensor: {<<: *thermometer, address: 2}, actuator: {<<: *heater, address: 2}, guard: *comfort}
  - {name: store, sensor: {<<: *thermometer, address: 3}, actuator: {<<: *heater, address: 3}, guard: *comfort}
  - {name: kitchen, sensor: {<<: *thermometer, address: 4}, actuator: {<<: *heater, address: 4}, guard: *comfort}
  - {name: lounge, sensor: {<<: *thermometer, address: 5}, actuator: {<<: *heater, address: 5}, guard: *comfort}
