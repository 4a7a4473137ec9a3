package discover

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
)

// A rule groups the points of one folder. A sensor and an actuator are paired only if they are
// alone in their group, because a wrong pair would be reported as a fault of the wiring.
type rule func(p *point) (group string)

// rules go from the strictest to the loosest.
var rules = []rule{
	// "Supply Flow" and "Supply Flow SP", or "Fan Status" and "Fan Cmd"
	func(p *point) string { return without(p.terms, fillerWords, readingWords, targetWords, commandWords) },
	// "Room 1 Temp" and "Room 1 Setpoint"
	func(p *point) string {
		return without(p.terms, fillerWords, readingWords, targetWords, temperatureWords)
	},
	// "Room 1 Temp" and "Room 1 Heating Valve"
	func(p *point) string {
		return without(p.terms, fillerWords, readingWords, targetWords, commandWords, temperatureWords, deviceWords)
	},
	// "Level" and "Inflow", alone in the folder "Tank 3"
	func(p *point) string {
		if len(p.Folders) == 0 {
			return p.ID
		}
		return ""
	},
}

// pair maps each sensor that has an actuator to it, and that actuator back.
func pair(points []*point) map[*point]*point {
	type group struct{ sensors, actuators []*point }
	partners := map[*point]*point{}
	for _, groupOf := range rules {
		groups := map[[2]string]group{}
		for _, p := range points {
			key := [2]string{strings.Join(p.Folders, "\x00"), groupOf(p)}
			g := groups[key]
			if p.isActuator() {
				g.actuators = append(g.actuators, p)
			} else if p.isSensor() {
				g.sensors = append(g.sensors, p)
			}
			groups[key] = g
		}
		for _, g := range groups {
			if len(g.sensors) != 1 || len(g.actuators) != 1 {
				continue
			}
			if sensor, actuator := g.sensors[0], g.actuators[0]; partners[sensor] == nil && partners[actuator] == nil && fit(sensor, actuator) {
				partners[sensor], partners[actuator] = actuator, sensor
			}
		}
	}
	return partners
}

// fit refuses a pair that its numbers or units speak against.
func fit(sensor, actuator *point) bool {
	numbers := func(p *point) []string {
		return slices.DeleteFunc(slices.Clone(p.terms), func(term string) bool { return strings.ContainsFunc(term, unicode.IsLetter) })
	}
	unitsDiffer := cmp.Or(sensor.Unit, actuator.Unit) != cmp.Or(actuator.Unit, sensor.Unit)
	return slices.Equal(numbers(sensor), numbers(actuator)) &&
		(!actuator.isTarget() || !unitsDiffer) &&
		(actuator.hasStates() || !sensor.hasStates())
}
