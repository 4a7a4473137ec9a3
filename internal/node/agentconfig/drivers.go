package agentconfig

import (
	"maps"
	"slices"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/driver/bacnet"
	"github.com/ripplemap/ripplemap/internal/driver/exec"
)

// A protocol reads the keys of one kind of driver, and gathers the points that nodes put on it.
type protocol interface {
	sensorKeys() []string
	actuatorKeys() []string
	addSensor(node string, keys mapping)
	// addActuator returns a name for each place that the actuator writes.
	addActuator(node string, keys mapping) (places []string)
	// build is called after the last point has been added, and touches no device.
	build() (bus, error)
}

type bus interface {
	driver.Bus
	Setpoint(node string) driver.Setpoint
}

// A connection is one driver of the file. It has either a program or a protocol.
type connection struct {
	at       value
	program  *exec.Config
	protocol protocol
}

// drivers is what nodes can choose from.
type drivers struct {
	named map[string]*connection
	// fallback serves a sensor or actuator that names no driver. It may be nil.
	fallback *connection
}

const driverExample = "driver: {exec: {command: [python3, plant.py]}}"

func readDrivers(file mapping) drivers {
	d := drivers{named: map[string]*connection{}}
	exclusive, site := claims{}, &bacnet.Site{}
	lone, named := file.get("driver"), file.get("drivers")
	if lone.present() {
		d.fallback = readConnection(lone, exclusive, site)
	}
	if named.present() {
		for _, entry := range named.entries(`a name for each driver, such as "plc: {modbus: {url: tcp://192.0.2.7}}"`) {
			d.named[entry.name] = readConnection(entry, exclusive, site)
			if entry.name == "driver" && lone.present() {
				entry.failf(`"driver" is the name of the default driver on line %d: rename this one`, lone.line)
			}
		}
	}
	switch {
	case lone.present():
	case len(d.named) == 1:
		d.fallback = slices.Collect(maps.Values(d.named))[0]
	case len(d.named) == 0:
		file.require("driver", driverExample)
	}
	return d
}

// readConnection claims in exclusive what no other driver may also use.
func readConnection(v value, exclusive claims, site *bacnet.Site) *connection {
	c := &connection{at: v}
	keys := v.mapping("exec", "bacnet", "modbus", "mqtt", "opcua", "http", "file")
	if len(keys.keys) != 1 {
		v.failf("%s needs exactly one of exec, bacnet, modbus, mqtt, opcua, http and file: for several, give each a name under drivers", v.name)
		return c
	}
	settings := keys.keys[0]
	if v.doc.isSimulator && settings.name != "exec" {
		settings.failf("--simulator runs only an exec program, as real devices do not wait for a tick: "+
			"to use %s, start `coordinator serve` and `agent run`", settings.name)
		return c
	}
	switch settings.name {
	case "exec":
		c.program = readExec(settings)
		if first, taken := exclusive.take("exec", settings); taken {
			settings.failf("an agent runs one program, and has one on line %d: merge them, or run a second agent", first.line)
		}
	case "bacnet":
		c.protocol = readBACnet(settings, site)
	case "modbus":
		c.protocol = readModbus(settings, exclusive)
	case "mqtt":
		c.protocol = readMQTT(settings)
	case "opcua":
		c.protocol = readOPCUA(settings)
	case "http":
		c.protocol = readHTTP(settings)
	case "file":
		c.protocol = readFile(settings)
	}
	return c
}

// choose returns the driver of a sensor or an actuator. After an error it has no protocol.
func (d drivers) choose(point value) *connection {
	names := slices.Sorted(maps.Keys(d.named))
	name := point.peek("driver")
	chosen := d.fallback
	if name.present() {
		chosen = d.named[name.text()]
	}
	switch {
	case chosen != nil:
		return chosen
	case len(names) == 0:
		name.failf(`the file names no drivers: remove this key, or define %q under "drivers:"`, name.scalar())
	case name.present():
		name.reject(alternatives(names))
	default:
		point.failf(`the %[1]s names no driver: write "%[1]s: {driver: NAME, ...}" with %[2]s`, point.name, alternatives(names))
	}
	return &connection{}
}

func readExec(v value) *exec.Config {
	const example = "command: [python3, plant.py]"
	settings := v.mapping("command", "timeout", "start_timeout")
	config := &exec.Config{Dir: v.doc.dir}
	command := settings.require("command", example)
	for _, word := range command.list("a list of the program and its arguments, such as [python3, plant.py]") {
		config.Command = append(config.Command, word.text())
	}
	if len(config.Command) > 0 && config.Command[0] == "" {
		command.failf("the program's name is empty: write a line such as %q", example)
	}
	config.Timeout = optional(settings.get("timeout"), value.duration)
	config.StartTimeout = optional(settings.get("start_timeout"), value.duration)
	return config
}

// claims remembers who first took each thing that only one may have.
type claims map[string]value

func (c claims) take(thing string, by value) (first value, taken bool) {
	if first, taken = c[thing]; !taken {
		c[thing] = by
	}
	return first, taken
}
