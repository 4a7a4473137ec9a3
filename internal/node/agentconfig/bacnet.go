package agentconfig

import (
	"fmt"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/driver/bacnet"
	bacnetwire "github.com/ripplemap/ripplemap/internal/driver/bacnet/wire"
	"github.com/ripplemap/ripplemap/internal/driver/codec"
)

type bacnetProtocol struct{ bacnet.Config }

func readBACnet(v value, site *bacnet.Site) protocol {
	const mostRetries, mostInFlight = 10, 32
	keys := v.mapping("address", "local", "device", "network", "mac", "timeout", "retries", "max_in_flight", "requests_per_second")
	p := &bacnetProtocol{bacnet.Config{Site: site, Sensors: map[string]bacnet.Point{}, Actuators: map[string]bacnet.Actuator{}}}
	p.Address = parsedBy(bacnet.ParseAddress)(keys.require("address", "address: 192.0.2.7"))
	p.Local = optional(keys.get("local"), parsedBy(bacnet.ParseLocal))
	p.Device = optional(keys.get("device"), func(v value) *uint32 { return new(uint32(v.integer(0, bacnetwire.AnyInstance-1))) })
	if keys.get("network").present() || keys.get("mac").present() {
		p.Station.Network = uint16(keys.require("network", "network: 2001").integer(1, bacnetwire.EveryNetwork-1))
		p.Station.MAC = parsedBy(bacnet.ParseMAC)(keys.require("mac", "mac: 12"))
	}
	p.Timeout = optional(keys.get("timeout"), value.duration)
	p.Retries = optional(keys.get("retries"), func(v value) *int { return new(v.integer(0, mostRetries)) })
	p.InFlight = optional(keys.get("max_in_flight"), func(v value) int { return v.integer(1, mostInFlight) })
	p.PerSecond = optional(keys.get("requests_per_second"), value.positive)
	return p
}

// parsedBy reads a value by a function whose error says what to write instead.
func parsedBy(parse func(string) (string, error)) func(value) string {
	return func(v value) string {
		parsed, err := parse(v.scalar())
		if err != nil {
			v.reject(err.Error())
		}
		return parsed
	}
}

func (*bacnetProtocol) sensorKeys() []string { return []string{"object", "scale", "offset", "missing"} }

func (*bacnetProtocol) actuatorKeys() []string {
	return []string{"object", "priority", "scale", "offset"}
}

func (p *bacnetProtocol) addSensor(node string, keys mapping) {
	point := readBACnetPoint(keys)
	point.Missing = readMissing(keys, point)
	p.Sensors[node] = point
}

func (p *bacnetProtocol) addActuator(node string, keys mapping) []string {
	actuator := bacnet.Actuator{Point: readBACnetPoint(keys), Priority: optional(keys.get("priority"), readPriority)}
	switch kind := actuator.Object.Type; {
	case kind.IsInput():
		keys.get("object").reject("an output or a value, as an input cannot be commanded")
	case kind.Kind() == bacnetwire.Unsigned && (!keys.get("min").present() || !keys.get("max").present()):
		keys.failf(`a multi-state actuator needs the states that it may take: add min and max, and "travel: switch" if there are only two`)
	}
	p.Actuators[node] = actuator
	return []string{fmt.Sprint(p.Place(), " ", actuator.Object)}
}

func readBACnetPoint(keys mapping) bacnet.Point {
	v := keys.require("object", "object: analog-input:3")
	object, valid := bacnetwire.ParsePoint(v.scalar())
	if !valid {
		v.reject("an analog, binary or multi-state input, output or value with its instance, such as analog-input:3")
	}
	return bacnet.Point{Object: object, Scaling: readScaling(keys, codec.Scaling{})}
}

func readPriority(v value) int {
	priority := v.integer(1, driver.Priorities)
	if err := bacnet.CheckPriority(priority); err != nil {
		v.failf("%v: ask the site for a free one from 9 to 16", err)
	} else if priority <= driver.OperatorPriority {
		v.doc.warnf(v.line, "priority %d is not below an operator's, which is %d: ask the site for a free one from 9 to 16", priority, driver.OperatorPriority)
	}
	return priority
}

func (p *bacnetProtocol) build() (bus, error) { return bacnet.New(p.Config), nil }
