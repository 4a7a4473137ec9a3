package agentconfig

import (
	"github.com/ripplemap/ripplemap/internal/driver/codec"
	"github.com/ripplemap/ripplemap/internal/driver/file"
)

type fileProtocol struct{ file.Config }

const pathExample = "path: /sys/class/hwmon/hwmon0/temp1_input"

func readFile(v value) protocol {
	return &fileProtocol{file.Config{
		Timeout: optional(v.settings("timeout").get("timeout"), value.duration),
		Sensors: map[string]file.Sensor{}, Actuators: map[string]file.Actuator{},
	}}
}

func (*fileProtocol) sensorKeys() []string {
	return []string{"path", "json", "scale", "offset", "missing", "stamp", "max_age"}
}

func (*fileProtocol) actuatorKeys() []string {
	return []string{"path", "scale", "offset", "decimals", "words", "read_back"}
}

func (p *fileProtocol) addSensor(node string, keys mapping) {
	p.Sensors[node] = file.Sensor{Path: keys.require("path", pathExample).path(), Decoder: readPolledDecoder(keys, codec.Scaling{})}
}

func (p *fileProtocol) addActuator(node string, keys mapping) []string {
	actuator := file.Actuator{Path: keys.require("path", pathExample).path(), Encoder: readEncoder(keys)}
	actuator.WriteOnly, actuator.Missing = readWriteOnly(keys, textMarker{actuator.Scaling})
	actuator.Rounded = true // to whole numbers by default, as sysfs takes no others
	p.Actuators[node] = actuator
	return []string{realPath(actuator.Path)}
}

func (p *fileProtocol) build() (bus, error) { return file.New(p.Config), nil }
