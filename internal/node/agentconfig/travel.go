package agentconfig

import (
	"cmp"
	"math"
	"regexp"
	"strings"

	"github.com/ripplemap/ripplemap/internal/driver/codec"
	"github.com/ripplemap/ripplemap/internal/node"
	ripplemapv1 "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func readTravel(v value) ripplemapv1.Travel {
	switch oneOf(v, "up", "down", "switch") {
	case "up":
		return ripplemapv1.Travel_TRAVEL_UP
	case "down":
		return ripplemapv1.Travel_TRAVEL_DOWN
	}
	return ripplemapv1.Travel_TRAVEL_SWITCH
}

func (d *draft) isSwitch() bool {
	return d.Spec.GetActuator().GetTravel() == ripplemapv1.Travel_TRAVEL_SWITCH
}

// completeSwitch fills in what the file leaves out of a switch's min, max and max_amplitude.
// A point that has only two values, such as a coil, gives its own.
func (d *draft) completeSwitch() {
	states := *cmp.Or(d.Range, &node.Band{Min: math.Inf(-1), Max: math.Inf(1)})
	usual := node.Band{Max: cmp.Or(d.Spec.Actuator.MaxAmplitude, 1)}
	if d.Setpoint != nil {
		if e := d.Setpoint.Encoding(); math.Round((e.Max-e.Min)/e.Step) == 1 {
			usual = node.Band{Min: e.Min, Max: e.Max}
		}
	}
	if math.IsInf(states.Min, 0) {
		states.Min = usual.Min
	}
	if math.IsInf(states.Max, 0) {
		states.Max = usual.Max
	}
	if states.Min >= states.Max {
		d.at.failf("node %q: the two states of a switch are its min and max: give both", d.Spec.GetName())
	}
	d.Range, d.Spec.Actuator.MaxAmplitude = &states, cmp.Or(d.Spec.Actuator.MaxAmplitude, states.Max-states.Min)
}

// plainWord needs no escaping in JSON, a URL or a form.
var plainWord = regexp.MustCompile(`^[A-Za-z0-9_.-]{1,40}$`)

// readWords starts from base, which is the actuator's words when the keys are its read-back's.
func readWords(keys mapping, base codec.Words) codec.Words {
	v := keys.get("words")
	if !v.present() {
		return base
	}
	pair := v.mapping("off", "on")
	read := func(key string) string {
		word := pair.require(key, key+": "+strings.ToUpper(key))
		if !plainWord.MatchString(word.scalar()) {
			word.reject("one word of up to 40 letters, digits, dots, hyphens or underscores")
		}
		return word.scalar()
	}
	words := codec.Words{Off: read("off"), On: read("on")}
	if strings.EqualFold(words.Off, words.On) {
		v.failf("the words for off and on are the same: correct one")
	}
	return words
}
