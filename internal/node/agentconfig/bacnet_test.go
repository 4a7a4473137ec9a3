package agentconfig

import (
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

const building = `coordinator: 127.0.0.1:7411
drivers:
  ahu: {bacnet: {address: 127.0.0.1, local: "127.0.0.1:0"}}
  vav: {bacnet: {address: "127.0.0.1:47809", network: 5, mac: 3, device: 7}}
nodes:
  - name: a
    sensor: {driver: ahu, object: "analog-input:3", missing: [-327.68]}
    actuator: {driver: ahu, kind: input, object: "analog-value:3", priority: 10, max_amplitude: 1, acts: raises}
  - name: b
    sensor: {driver: vav, object: AI:3}
    actuator: {driver: vav, kind: input, object: BO:3, priority: 16, travel: switch}
`

func TestBACnetPointsAreNamedByPlaceAndNotByPriority(t *testing.T) {
	config, err := Load(save(t, building))
	testkit.Must(t, err)
	for i, want := range []string{"bacnet 127.0.0.1:47808 analog-value:3", "bacnet 127.0.0.1:47809 network 5 mac 3 binary-output:3"} {
		if got := config.Nodes[i].Setpoint.String(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	if fan := config.Nodes[1]; fan.SetpointConfig().Priority != 16 || fan.Range.Max != 1 || len(config.Warnings) > 0 {
		t.Errorf("got %+v and %q", fan, config.Warnings)
	}
	config, err = Load(save(t, strings.Replace(building, "priority: 10", "priority: 8", 1)))
	if testkit.Must(t, err); len(config.Warnings) != 1 || !strings.Contains(config.Warnings[0], ":8: priority 8 is not below an operator's") {
		t.Errorf("warnings: %q", config.Warnings)
	}
}

func TestBACnetErrorsGiveTheLineAndTheFix(t *testing.T) {
	for _, test := range []struct{ old, new, want string }{
		{"priority: 10", "priority: 1", "8: priority 1 is for life safety, such as smoke control: ask the site for a free one"},
		{"priority: 10", "priority: 2", "8: priority 2 is for life safety"},
		{"priority: 10", "priority: 6", "8: priority 6 is the device's own"},
		{"priority: 10", "priority: 17", `8: priority is "17": write a whole number from 1 to 16`},
		{"analog-value:3", "analog-input:3", `8: object is "analog-input:3": write an output or a value`},
		{"analog-input:3", "schedule:3", `7: object is "schedule:3": write an analog, binary or multi-state`},
		{"address: 127.0.0.1,", "address: 1001,", `3: address is "1001": write an IPv4 address`},
		{`"127.0.0.1:0"`, "47808", `3: local is "47808": write an IPv4 address of this machine and a port`},
		{", mac: 3", "", "4: bacnet has no mac"},
		{"network: 5, ", "", "4: bacnet has no network"},
		{"mac: 3", "mac: 255", `4: mac is "255": write the device's number on its trunk`},
		{"network: 5", "network: 65535", `4: network is "65535": write a whole number from 1 to 65534`},
		{"BO:3", "MSV:3", "11: a multi-state actuator needs the states that it may take"},
		{"vav, kind: input, object: BO:3", "ahu, kind: input, object: AV:3", `9: node "b" writes to 127.0.0.1:47808 analog-value:3, as does the node on line 6`},
	} {
		path := save(t, strings.Replace(building, test.old, test.new, 1))
		if _, err := Load(path); err == nil || !strings.HasPrefix(err.Error(), path+":"+test.want) {
			t.Errorf("got  %v\nwant %s", err, test.want)
		}
	}
}
