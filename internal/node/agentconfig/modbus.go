package agentconfig

import (
	"fmt"
	"math"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/ripplemap/ripplemap/internal/driver/codec"
	"github.com/ripplemap/ripplemap/internal/driver/modbus"
)

// modbusValueUnit is the key for an actuator's unit of measure, since to Modbus a unit is a device.
const modbusValueUnit = "value_unit"

type modbusProtocol struct {
	modbus.Config
	unit uint8
}

func readModbus(v value, exclusive claims) protocol {
	keys := v.mapping("url", "unit", "timeout", "baud", "parity", "stop_bits")
	p := &modbusProtocol{unit: 1}
	p.Sensors, p.Actuators = map[string]modbus.Point{}, map[string]modbus.Actuator{}
	address := keys.require("url", "url: tcp://192.0.2.7:502")
	if device, serial := strings.CutPrefix(address.scalar(), "rtu://"); serial && device != "" {
		p.URL = address.scalar()
		p.Parity = optional(keys.get("parity"), func(v value) modbus.Parity { return oneOf(v, modbus.NoParity, modbus.Even, modbus.Odd) })
		p.StopBits = optional(keys.get("stop_bits"), func(v value) int { return v.integer(1, 2) })
		if strings.HasPrefix(device, "dev/") {
			address.reject("three slashes, as in rtu:///" + device)
		}
	} else {
		p.URL = readHostURL(address, "tcp://192.0.2.7:502, rtuovertcp://192.0.2.7:502 or rtu:///dev/ttyUSB0",
			map[string]string{"tcp": "502", "rtuovertcp": "502"})
		keys.forbid("is only for a serial line, whose url begins with rtu://", "baud", "parity", "stop_bits")
	}
	p.Baud = optional(keys.get("baud"), func(v value) int { return v.integer(50, 4_000_000) })
	p.Timeout = optional(keys.get("timeout"), value.duration)
	p.unit = p.readUnit(keys)
	if first, taken := exclusive.take(p.place(), address); taken && p.sharesALine() {
		address.failf("the driver on line %d uses this line too, and their requests would collide: keep one, and give each point its unit", first.line)
	}
	return p
}

func (p *modbusProtocol) sharesALine() bool { return strings.HasPrefix(p.URL, "rtu") }

// place is the same for two names of one serial port.
func (p *modbusProtocol) place() string {
	if device, serial := strings.CutPrefix(p.URL, "rtu://"); serial {
		return "rtu://" + realPath(device)
	}
	return p.URL
}

func realPath(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	return filepath.Clean(path)
}

func (p *modbusProtocol) readUnit(keys mapping) uint8 {
	unit := keys.get("unit")
	switch {
	case !unit.present():
		return p.unit
	case keys.name == "actuator" && !strings.ContainsAny(unit.scalar(), "0123456789"):
		unit.reject("the Modbus device's number, and give a unit of measure as " + modbusValueUnit)
		return p.unit
	case keys.name == "sensor" && !strings.ContainsAny(unit.scalar(), "0123456789"):
		unit.reject("the Modbus device's number, and give a unit of measure beside the node's name")
		return p.unit
	case p.sharesALine(): // where 0 is a broadcast to every device
		return uint8(unit.integer(1, math.MaxUint8))
	default:
		return uint8(unit.integer(0, math.MaxUint8))
	}
}

func modbusKeys(more ...string) []string {
	return append([]string{"address", "table", "type", "order", "unit", "scale", "offset"}, more...)
}

func (*modbusProtocol) sensorKeys() []string { return modbusKeys("missing") }

func (*modbusProtocol) actuatorKeys() []string { return modbusKeys("write_multiple", "read_back") }

func (p *modbusProtocol) addSensor(node string, keys mapping) {
	point := p.readPoint(keys)
	point.Missing = readMissing(keys, point)
	p.Sensors[node] = point
}

func (p *modbusProtocol) addActuator(node string, keys mapping) (places []string) {
	actuator := modbus.Actuator{
		Point:         p.readPoint(keys),
		WriteMultiple: optional(keys.get("write_multiple"), value.boolean),
	}
	actuator.WriteOnly, actuator.Missing = readWriteOnly(keys, actuator.Point)
	if actuator.Table == modbus.Input || actuator.Table == modbus.Discrete {
		keys.get("table").reject("holding or coil, as the other tables cannot be written")
	}
	p.Actuators[node] = actuator
	for point, i := actuator.Point, 0; i < actuator.Size(); i++ {
		places = append(places, fmt.Sprintf("%s %v", p.place(), point))
		point.Address++
	}
	return places
}

// readPoint has no default table or type, as a wrong guess would give a plausible wrong number.
func (p *modbusProtocol) readPoint(keys mapping) modbus.Point {
	point := modbus.Point{
		Unit:    p.readUnit(keys),
		Table:   oneOf(keys.require("table", "table: holding"), modbus.Tables...),
		Order:   modbus.ABCD,
		Scaling: readScaling(keys, codec.Scaling{}),
	}
	if point.Table.HoldsBits() {
		keys.forbid("has no meaning for a single bit", "type", "order", "write_multiple")
	} else {
		point.Type = oneOf(keys.require("type", "type: int16"), modbus.Types...)
	}
	if order := keys.get("order"); order.present() {
		point.Order = oneOf(order, modbus.Orders...)
	}
	address := keys.require("address", "address: 0")
	// Manuals give their numbers in decimal, so hexadecimal is a way to say that an address is meant.
	number, _ := strconv.Atoi(address.numeral())
	if hint := point.Table.ManualHint(number); hint != "" && number > math.MaxUint16 {
		address.failf("the address is beyond 65535: %s", hint)
	} else if hint != "" {
		address.doc.warnf(address.line, "%s; if it is the wire's, write %#x to silence this", hint, number)
	}
	point.Address = uint16(address.integer(0, math.MaxUint16+1-point.Size()))
	return point
}

func (p *modbusProtocol) build() (bus, error) { return modbus.New(p.Config) }
