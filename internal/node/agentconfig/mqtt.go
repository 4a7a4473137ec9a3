package agentconfig

import (
	"cmp"
	"math"
	"strings"
	"time"
	"unicode"

	"github.com/ripplemap/ripplemap/internal/driver/codec"
	"github.com/ripplemap/ripplemap/internal/driver/mqtt"
)

type mqttProtocol struct {
	mqtt.Config
	maxAge time.Duration
}

func readMQTT(v value) protocol {
	keys := v.mapping("url", "username", "password", "tls", "client_id_prefix", "max_age", "timeout")
	p := &mqttProtocol{maxAge: optional(keys.get("max_age"), value.duration)}
	p.Sensors, p.Actuators = map[string]mqtt.Sensor{}, map[string]mqtt.Actuator{}
	p.URL = readHostURL(keys.require("url", "url: mqtt://192.0.2.7:1883"), "mqtt://192.0.2.7:1883, or mqtts://192.0.2.7:8883 for TLS",
		map[string]string{"mqtt": "1883", "mqtts": "8883"})
	p.Username, p.Password = readLogin(keys)
	p.TLS = readTLS(keys, p.URL, "mqtts")
	p.ClientIDPrefix = optional(keys.get("client_id_prefix"), value.text)
	p.Timeout = optional(keys.get("timeout"), value.duration)
	return p
}

func (*mqttProtocol) sensorKeys() []string {
	return []string{"topic", "json", "scale", "offset", "max_age", "missing", "stamp"}
}

func (*mqttProtocol) actuatorKeys() []string {
	return []string{"topic", "payload", "scale", "offset", "decimals", "words", "read_back"}
}

func (p *mqttProtocol) addSensor(node string, keys mapping) {
	source := mqtt.Source{Topic: readTopic(keys), Decoder: readDecoder(keys, codec.Scaling{})}
	source.Stamp.MaxAge = cmp.Or(source.Stamp.MaxAge, p.maxAge, mqtt.DefaultMaxAge)
	p.Sensors[node] = mqtt.Sensor{Source: source, MaxAge: source.Stamp.MaxAge}
}

func (p *mqttProtocol) addActuator(node string, keys mapping) []string {
	actuator := mqtt.Actuator{Topic: readTopic(keys), Encoder: readEncoder(keys)}
	if payload := keys.get("payload"); payload.present() {
		if actuator.Payload = readTemplate(payload); !actuator.Payload.HasValue() {
			payload.failf("the payload has no place for the set point: put {{value}} where it goes")
		}
	}
	if state, found := readReadBack(keys, "topic", "json", "scale", "offset", "missing", "words"); found {
		actuator.ReadBack = &mqtt.Source{Topic: readTopic(state), Decoder: readDecoder(state, actuator.Scaling)}
		actuator.ReadBack.Words = readWords(state, actuator.Words)
		if actuator.ReadBack.Topic == actuator.Topic {
			state.failf("the agent would read back its own commands: give the topic on which the device reports")
		}
	}
	p.Actuators[node] = actuator
	return []string{actuator.Target(p.URL)}
}

func readTopic(keys mapping) string {
	v := keys.require("topic", "topic: rooms/1/temperature")
	topic := v.text()
	if topic == "" || len(topic) > math.MaxUint16 || strings.ContainsAny(topic, "+#") || strings.ContainsFunc(topic, unicode.IsControl) {
		v.reject("one topic such as rooms/1/temperature, without the wildcards + and #")
	}
	return topic
}

func (p *mqttProtocol) build() (bus, error) { return mqtt.New(p.Config), nil }
