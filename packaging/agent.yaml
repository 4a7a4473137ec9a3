# Copy this to agent.yaml, and try it with `agent check --config /etc/ripplemap/agent.yaml`.
# With fail-over, list every coordinator: [hub-1:7411, hub-2:7411]
coordinator: 127.0.0.1:7411
# From `coordinator token create`. It is ignored once it has been used.
# token: rm1_...
state_dir: /var/lib/ripplemap-agent
driver:
  modbus: {url: "tcp://127.0.0.1:502"}
nodes:
  - name: room-1
    sensor: {table: input, address: 0, type: int16, scale: 0.1}
