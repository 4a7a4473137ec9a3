package agentconfig

import (
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

const (
	onExec   = "coordinator: a:1\ndriver: {exec: {command: [plant]}}\nnodes:\n  - name: room\n"
	onModbus = "coordinator: a:1\ndriver: {modbus: {url: 'tcp://127.0.0.1:1'}}\nnodes:\n  - name: room\n"
)

func TestUnitsAndActsAreDeclared(t *testing.T) {
	for _, text := range []string{
		onExec + "    unit: °C\n    actuator: {kind: input, max_amplitude: 1, acts: Lowers, unit: '%'}",
		onModbus + "    unit: °C\n    sensor: {table: coil, address: 1}\n" +
			"    actuator: {kind: input, max_amplitude: 1, acts: lowers, value_unit: '%', unit: 7, table: holding, type: int16, address: 0}",
	} {
		config, err := Load(save(t, text))
		testkit.Must(t, err)
		if spec := config.Nodes[0].Spec; spec.GetUnit() != "°C" || spec.GetActuator().GetUnit() != "%" || spec.GetActuator().GetActs() != pb.Acts_ACTS_LOWERS {
			t.Errorf("%s\ndeclares %v", text, spec)
		}
	}
}

func TestBadDeclarationsAreExplained(t *testing.T) {
	for text, want := range map[string]string{
		onExec + "    actuator: {kind: input, max_amplitude: 1, acts: heats}": `:5: acts is "heats": write raises or lowers`,
		onExec + `    unit: "a\tb"`: ":5: unit \"a\\tb\" has a control character",
		onExec + "    unit: kW\n    sensor: false\n    actuator: {kind: input, max_amplitude: 1}":                        ":5: unit is that of the node's readings",
		onModbus + "    sensor: {table: coil, address: 1, unit: °C}":                                                     "beside the node's name",
		onModbus + "    sensor: false\n    actuator: {kind: input, max_amplitude: 1, table: coil, address: 1, unit: kW}": "as value_unit",
	} {
		if _, err := Load(save(t, text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got  %v\nwant %s", err, want)
		}
	}
}
