package agentconfig

import (
	"net/url"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/ripplemap/ripplemap/internal/driver/codec"
	"github.com/ripplemap/ripplemap/internal/driver/http"
)

type httpProtocol struct{ http.Config }

func readHTTP(v value) protocol {
	keys := v.mapping("url", "username", "password", "headers", "tls", "timeout")
	p := &httpProtocol{}
	p.Sensors, p.Actuators = map[string]http.Sensor{}, map[string]http.Actuator{}
	address := readURL(keys.require("url", "url: http://192.0.2.7"), "http://192.0.2.7 or https://192.0.2.7:8443/api",
		map[string]string{"http": "80", "https": "443"})
	p.URL = strings.TrimRight(address.String(), "/")
	p.Username, p.Password = readLogin(keys)
	p.Headers = optional(keys.get("headers"), readHeaders)
	p.TLS = readTLS(keys, p.URL, "https")
	p.Timeout = optional(keys.get("timeout"), value.duration)
	return p
}

func readHeaders(v value) map[string]string {
	const want = `"Name: value" lines, with a space after the colon`
	headers := map[string]string{}
	if v.scalar() != "" { // which an ordinary error would show
		v.failf("headers is one piece of text: write %s", want)
	}
	for _, header := range v.entries(want) {
		if !httpguts.ValidHeaderFieldName(header.name) {
			header.failf("this is not the name of a header: write %s", want)
		}
		if headers[header.name] = readSecret(header); !httpguts.ValidHeaderFieldValue(headers[header.name]) {
			header.failf("the value of %s has a line break or a control character: keep it to one line", header.name)
		}
	}
	return headers
}

func (*httpProtocol) sensorKeys() []string {
	return []string{"path", "json", "metric", "labels", "scale", "offset", "missing", "stamp", "max_age"}
}

func (*httpProtocol) actuatorKeys() []string {
	return []string{"method", "path", "body", "headers", "scale", "offset", "decimals", "words", "read_back"}
}

func (p *httpProtocol) addSensor(node string, keys mapping) {
	p.Sensors[node] = readHTTPSensor(keys, codec.Scaling{})
}

func readHTTPSensor(keys mapping, base codec.Scaling) http.Sensor {
	sensor := http.Sensor{Path: string(readURLPath(keys)), Decoder: readPolledDecoder(keys, base)}
	metric := keys.get("metric")
	if !metric.present() {
		keys.forbid("has no meaning without a metric", "labels")
		return sensor
	}
	keys.forbid("cannot go with a metric", "json")
	if sensor.Metric = metric.text(); sensor.Metric == "" || strings.Contains(sensor.Metric, "{") {
		metric.reject(`only the metric's name, and its labels under "labels"`)
	}
	if labels := keys.get("labels"); labels.present() {
		sensor.Labels = map[string]string{}
		for _, label := range labels.entries("names and values such as {room: kitchen}") {
			sensor.Labels[label.name] = label.text()
		}
	}
	return sensor
}

func (p *httpProtocol) addActuator(node string, keys mapping) []string {
	actuator := http.Actuator{
		Method:  oneOf(keys.require("method", "method: POST"), "POST", "PUT", "PATCH", "GET"),
		Path:    readURLPath(keys),
		Body:    optional(keys.get("body"), readTemplate),
		Headers: optional(keys.get("headers"), readHeaders),
		Encoder: readEncoder(keys),
	}
	if !actuator.Path.HasValue() && !actuator.Body.HasValue() {
		keys.failf("the request has no place for the set point: put {{value}} in its path or its body")
	}
	if state, found := readReadBack(keys, append(p.sensorKeys(), "words")...); found {
		actuator.ReadBack = new(readHTTPSensor(state, actuator.Scaling))
		actuator.ReadBack.Words = readWords(state, actuator.Words)
	}
	p.Actuators[node] = actuator
	return []string{actuator.Target(p.URL)}
}

// readURLPath never shows the path, whose query may hold a key.
func readURLPath(keys mapping) codec.Template {
	v := keys.require("path", "path: /status")
	path := readTemplate(v)
	filled := path.Fill("0")
	if _, err := url.ParseRequestURI(filled); err != nil || !strings.HasPrefix(filled, "/") || strings.ContainsAny(filled, " #") {
		v.failf(`the path cannot follow the driver's url: begin it with "/", and write a space as %%20, # as %%23 and %% as %%25`)
	}
	return path
}

func (p *httpProtocol) build() (bus, error) { return http.New(p.Config), nil }
