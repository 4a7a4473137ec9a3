package agentconfig

import (
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/ripplemap/ripplemap/internal/driver/codec"
)

const maxDecimals = 12

// readScaling starts from base, which is the actuator's scaling when the keys are its read-back's.
func readScaling(keys mapping, base codec.Scaling) codec.Scaling {
	if scale := keys.get("scale"); scale.present() {
		if base.Scale = scale.number(); base.Scale == 0 {
			scale.reject("a number other than 0, such as 0.1 for a device that counts tenths")
		}
	}
	if offset := keys.get("offset"); offset.present() {
		base.Offset = offset.number()
	}
	return base
}

func readDecoder(keys mapping, base codec.Scaling) codec.Decoder {
	decoder := codec.Decoder{JSON: optional(keys.get("json"), readJSONPath), Scaling: readScaling(keys, base)}
	decoder.Missing = readMissing(keys, textMarker{decoder.Scaling})
	decoder.Stamp = codec.Stamp{Path: optional(keys.get("stamp"), readJSONPath), MaxAge: optional(keys.get("max_age"), value.duration)}
	if decoder.JSON == "" {
		keys.forbid(`is a path in JSON, and needs "json" beside it`, "stamp")
	}
	return decoder
}

// readPolledDecoder is for a value that is asked for, which has no age but that of its stamp.
func readPolledDecoder(keys mapping, base codec.Scaling) codec.Decoder {
	decoder := readDecoder(keys, base)
	if age := keys.get("max_age"); age.present() && decoder.Stamp.Path == "" && !keys.get("metric").present() {
		age.failf(`max_age needs the time of the value: add its path in the JSON, such as "stamp: time"`)
	}
	return decoder
}

func readJSONPath(v value) string {
	path := v.text()
	// The notations of JSONPath and jq would load, and then never match.
	if path == "" || strings.HasPrefix(path, "$.") || strings.HasPrefix(path, ".") && !strings.HasPrefix(path, "..") {
		v.reject("keys and indexes joined by dots, such as tmp.tC or sensors.0.value")
	}
	return path
}

func readEncoder(keys mapping) codec.Encoder {
	encoder := codec.Encoder{Scaling: readScaling(keys, codec.Scaling{}), Words: readWords(keys, codec.Words{})}
	if keys.get("words").present() {
		keys.forbid("has no meaning for words", "decimals")
	}
	if decimals := keys.get("decimals"); decimals.present() {
		encoder.Rounded, encoder.Decimals = true, decimals.integer(0, maxDecimals)
	}
	return encoder
}

// readTemplate never shows the text, which may hold a key.
func readTemplate(v value) codec.Template {
	if !v.is(yaml.ScalarNode) {
		v.failf(`%s must be text: put it in single quotes, as in '{"target": {{value}}}'`, v.name)
	}
	return codec.Template(v.scalar())
}

// readWriteOnly reads the read_back key of an actuator that is read where it is written.
func readWriteOnly(keys mapping, point marker) (writeOnly bool, missing codec.Missing) {
	readBack := keys.get("read_back")
	if readBack.is(yaml.MappingNode) {
		return false, readMissing(readBack.mapping("missing"), point)
	}
	if !readBack.present() || readBack.booleanOr("true, false or {missing: [...]}") {
		return false, nil
	}
	requireRest(keys)
	return true, nil
}

// readReadBack reads the read_back key of an actuator that is read elsewhere, if at all.
func readReadBack(keys mapping, known ...string) (mapping, bool) {
	v := keys.get("read_back")
	want := "false, or where the value is reported, as in {" + known[0] + ": ...}"
	if v.is(yaml.MappingNode) {
		return v.mapping(known...), true
	}
	if v.present() && v.booleanOr(want) {
		v.reject(want)
	}
	requireRest(keys)
	return mapping{}, false
}

func requireRest(keys mapping) {
	if !keys.get("rest").present() {
		keys.failf(`the actuator is not read back, so its resting value is unknown: give it a read_back, or a line such as "rest: 21"`)
	}
}
