package agentconfig

import (
	"cmp"
	"fmt"
	"net"
	"strings"

	"github.com/ripplemap/ripplemap/internal/driver/codec"
	"github.com/ripplemap/ripplemap/internal/driver/opcua"
)

type opcuaProtocol struct{ opcua.Config }

func readOPCUA(v value) protocol {
	const example = "opc.tcp://192.0.2.7:4840"
	keys := v.mapping("url", "security", "server_cert", "ca", "cert", "key", "username", "password", "allow_plain_password", "timeout")
	p := &opcuaProtocol{}
	p.Sensors, p.Actuators = map[string]opcua.Point{}, map[string]opcua.Actuator{}
	address := readURL(keys.require("url", "url: "+example), example, map[string]string{"opc.tcp": opcua.DefaultPort})
	// Equal servers give equal text, by which the journal knows an actuator.
	address.Host = net.JoinHostPort(strings.ToLower(address.Hostname()), cmp.Or(address.Port(), opcua.DefaultPort))
	if address.Path == "/" {
		address.Path = ""
	}
	p.URL, p.Timeout = address.String(), optional(keys.get("timeout"), value.duration)

	access := opcua.Access{
		Mode:       optional(keys.get("security"), func(v value) opcua.Mode { return oneOf(v, opcua.Modes...) }),
		ServerCert: optional(keys.get("server_cert"), readServerCert), CA: optional(keys.get("ca"), value.path),
		Cert: optional(keys.get("cert"), value.path), Key: optional(keys.get("key"), value.path),
		AllowPlainPassword: optional(keys.get("allow_plain_password"), value.boolean),
	}
	access.Username, access.Password = readLogin(keys)
	security, err := access.Load()
	v.check(err)
	p.Security = security
	return p
}

func readServerCert(v value) string {
	if strings.HasPrefix(v.scalar(), opcua.FingerprintPrefix) {
		return v.scalar()
	}
	return v.path()
}

func (*opcuaProtocol) sensorKeys() []string { return []string{"node", "scale", "offset", "missing"} }

func (*opcuaProtocol) actuatorKeys() []string {
	return []string{"node", "type", "scale", "offset", "read_back"}
}

func (p *opcuaProtocol) addSensor(node string, keys mapping) {
	point := readOPCUAPoint(keys)
	point.Missing = readMissing(keys, textMarker{point.Scaling})
	p.Sensors[node] = point
}

func (p *opcuaProtocol) addActuator(node string, keys mapping) []string {
	actuator := opcua.Actuator{
		Point: readOPCUAPoint(keys),
		Type:  optional(keys.get("type"), func(v value) opcua.Type { return oneOf(v, opcua.Types...) }),
	}
	actuator.WriteOnly, actuator.Missing = readWriteOnly(keys, textMarker{actuator.Scaling})
	p.Actuators[node] = actuator
	return []string{fmt.Sprintf("%s %v", p.URL, actuator.Node)}
}

func readOPCUAPoint(keys mapping) opcua.Point {
	v := keys.require("node", "node: ns=2;s=Zone3.Temp")
	id, err := opcua.ParseNodeID(v.text())
	v.check(err)
	return opcua.Point{Node: id, Scaling: readScaling(keys, codec.Scaling{})}
}

func (p *opcuaProtocol) build() (bus, error) { return opcua.New(p.Config) }
