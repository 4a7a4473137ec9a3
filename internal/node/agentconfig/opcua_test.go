package agentconfig

import (
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

const onOPCUA = `coordinator: 127.0.0.1:7411
driver: {opcua: {url: "opc.tcp://LocalHost/"}}
nodes:
  - name: a
    sensor: {node: "ns=2;s=Temp", missing: [0x7FFF]}
    actuator: {node: "ns=02;i=7", type: Int16, scale: 0.1, kind: input, max_amplitude: 2}
  - name: b
    sensor: false
    actuator: {node: "ns=2;i=8", type: boolean, kind: input, travel: switch}
`

func TestAnOPCUAActuatorIsKnownWithoutItsServer(t *testing.T) {
	config, err := Load(save(t, onOPCUA))
	testkit.Must(t, err)
	a, b := config.Nodes[0], config.Nodes[1]
	if got := a.Setpoint.String(); got != "opcua opc.tcp://localhost:4840 ns=2;i=7" || a.Setpoint.Encoding().Step != 0.1 {
		t.Errorf("got %s, %+v", got, a.Setpoint.Encoding())
	}
	if b.Range.Min != 0 || b.Range.Max != 1 {
		t.Errorf("the switch's states are %v", b.Range)
	}
}

func TestOPCUAErrorsGiveTheLineAndNoSecret(t *testing.T) {
	for _, test := range []struct{ old, new, want string }{
		{"opc.tcp://", "https://", "2: the url is not one that this driver takes"},
		{"opc.tcp://", "opc.tcp://me:hunter2@", "2: the url has a login in it"},
		{`/"}`, `/", username: me, password: hunter2}`, "2: anyone on the network could get the password"},
		{`/"}`, `/", security: tls}`, `2: security is "tls": write none, sign or sign-and-encrypt`},
		{`/"}`, `/", security: sign}`, "2: security sign needs the agent's own cert and key: make them with `openssl"},
		{`/"}`, `/", cert: a.crt, key: a.key}`, "2: cannot read cert"},
		{"ns=2;s=Temp", "Temp", `5: "Temp" is not a node id`},
		{"Int16", "real", `6: type is "real": write boolean, sbyte`},
		{"max_amplitude: 2", "max_amplitude: 2, read_back: false", "6: the actuator is not read back"},
		{"i=8", "i=7", `7: node "b" writes to opc.tcp://localhost:4840 ns=2;i=7, as does the node on line 4`},
	} {
		path := save(t, strings.Replace(onOPCUA, test.old, test.new, 1))
		_, err := Load(path)
		if err == nil || !strings.HasPrefix(err.Error(), path+":"+test.want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v, want %s", test.new, err, test.want)
		}
	}
}
