package nodespec

import (
	"math"
	"strconv"
	"strings"
	"testing"

	ripplemapv1 "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func TestValidate(t *testing.T) {
	type spec = ripplemapv1.NodeSpec
	tests := []struct {
		name   string
		change func(*spec)
		want   string // part of the error, or empty for none
	}{
		{"punctuation", func(s *spec) { s.Name = `Küche "北", 2` }, ""},
		{"longest name", func(s *spec) { s.Name = strings.Repeat("é", 100) }, ""},
		{"only watched", func(s *spec) { s.Actuator = nil }, ""},
		{"only an actuator", func(s *spec) { s.HasSensor = false }, ""},
		{"empty label value", func(s *spec) { s.Labels["spare"] = "" }, ""},
		{"no name", func(s *spec) { s.Name = "" }, "name is empty"},
		{"long name", func(s *spec) { s.Name = strings.Repeat("é", 101) }, "202 bytes"},
		{"bad encoding", func(s *spec) { s.Name = "K\xfcche" }, "UTF-8"},
		{"newline", func(s *spec) { s.Name = "a\nb" }, "control character"},
		{"no-break space", func(s *spec) { s.Name = "a\u00a0" }, "ends with a space"},
		{"nothing", func(s *spec) { s.HasSensor, s.Actuator = false, nil }, "neither"},
		{"unknown kind", func(s *spec) { s.Actuator.Kind = 9 }, "state or input"},
		{"zero limit", func(s *spec) { s.Actuator.MaxAmplitude = 0 }, "max_amplitude is 0"},
		{"NaN limit", func(s *spec) { s.Actuator.MaxAmplitude = math.NaN() }, "max_amplitude is NaN"},
		{"wear limits", func(s *spec) { s.Actuator.MinIntervalNanos, s.Actuator.MaxWritesPerDay = 1e9, 2 }, ""},
		{"negative interval", func(s *spec) { s.Actuator.MinIntervalNanos = -1e9 }, "min_interval is -1s"},
		{"endless interval", func(s *spec) { s.Actuator.MinIntervalNanos = math.MaxInt64 }, "up to 24h"},
		{"negative budget", func(s *spec) { s.Actuator.MaxWritesPerDay = -1 }, "max_writes_per_day is -1"},
		{"no write for the way back", func(s *spec) {
			s.Actuator.Kind, s.Actuator.MaxWritesPerDay = ripplemapv1.ActuatorKind_ACTUATOR_KIND_INPUT, 1
		}, "give 2 or more"},
		{"units", func(s *spec) { s.Unit, s.Actuator.Unit = "°C", "m³/h" }, ""},
		{"long unit", func(s *spec) { s.Unit = strings.Repeat("°", 21) }, "shorten it to 40"},
		{"escape in a unit", func(s *spec) { s.Actuator.Unit = "\x1b[2J" }, "control character"},
		{"unknown acts", func(s *spec) { s.Actuator.Acts = 9 }, "raises or lowers"},
		{"unknown travel", func(s *spec) { s.Actuator.Travel = 9 }, "up, down or switch"},
		{"switch of a state", func(s *spec) {
			s.Actuator.Kind, s.Actuator.Travel = ripplemapv1.ActuatorKind_ACTUATOR_KIND_STATE, ripplemapv1.Travel_TRAVEL_SWITCH
		}, "needs an actuator of kind input"},
		{"negative scale", func(s *spec) { s.Scale = -1 }, "scale is -1"},
		{"infinite scale", func(s *spec) { s.Scale = math.Inf(1) }, "scale is +Inf"},
		{"empty label key", func(s *spec) { s.Labels[""] = "x" }, "key is empty"},
		{"selector in a key", func(s *spec) { s.Labels["a=b"] = "x" }, "equals sign"},
		{"tab in a value", func(s *spec) { s.Labels["a"] = "x\ty" }, "control character"},
		{"many labels", func(s *spec) {
			for i := range MaxLabels {
				s.Labels[strconv.Itoa(i)] = "x"
			}
		}, "65 labels"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			s := &spec{
				Name: "room", HasSensor: true, Labels: map[string]string{"floor": "2"},
				Actuator: &ripplemapv1.Actuator{Kind: ripplemapv1.ActuatorKind_ACTUATOR_KIND_INPUT, MaxAmplitude: 2},
			}
			test.change(s)
			err := Validate(s)
			if (err == nil) != (test.want == "") || err != nil && !strings.Contains(err.Error(), test.want) {
				t.Errorf("got error %v, want %q", err, test.want)
			}
		})
	}
}
