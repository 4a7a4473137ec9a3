// Package hvac simulates heated rooms, air handlers with their zones, and data halls, for the influence test.
//
// A plant is a network of thermal masses in continuous time, read every five minutes by thermometers with lag,
// noise and steps of 0.1°. Weather, the day and occupants disturb it. Every parameter is drawn from the seed.
// Rates are per tick and times in ticks. The package holds the truth, so inference never imports it.
package hvac

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

// Tick is the time that one step of a plant stands for.
const Tick = 5 * time.Minute

// maxSpaces bounds each part of a plant.
const maxSpaces = 5000

// Thermostats says what holds the rooms and zones at their set points.
type Thermostats string

// The kinds of thermostat. Each has its own thermometer and its own heating, sized to the room's load.
const (
	NoThermostats Thermostats = "none"
	PI            Thermostats = "pi"
	OnOff         Thermostats = "on-off"
)

// Drive says what a room's actuator is.
type Drive string

// The kinds of room actuator.
const (
	// Heater goes up or down by 2 kW, and a thermostat works against it.
	Heater Drive = "heater"
	// OneSided is a heater that rests at off, and Relay one that is also either off or fully on.
	OneSided Drive = "one-sided"
	Relay    Drive = "relay"
	// SetPoint moves the thermostat's set point by 2°.
	SetPoint Drive = "set-point"
)

// Hazard is a trouble that real plants have beyond weather and noise.
type Hazard string

// The hazards.
const (
	// Drift makes each thermometer's error wander and creep.
	Drift Hazard = "drift"
	// Jumps are loads that switch on and off, in one space or in all, and thermometers that shift at once.
	Jumps Hazard = "jumps"
	// HeavyTails draws the noise from Student's t with 2.5 degrees of freedom.
	HeavyTails Hazard = "heavy-tails"
	// Missing loses one reading in twenty.
	Missing Hazard = "missing"
	// Outages silence one sensor, or all, for 5 to 30 ticks.
	Outages Hazard = "outages"
)

// AllHazards lists every hazard.
var AllHazards = []Hazard{Drift, Jumps, HeavyTails, Missing, Outages}

// Setup describes a plant. It may have any of three parts, which share only the weather.
type Setup struct {
	// Rooms each have an actuator and a sensor, and walls to their neighbours.
	Rooms int
	// Handlers have a sensor in their supply air, whose set point is the actuator. Each of the Zones is fed by one.
	Handlers, Zones int
	// Units cool Racks, and have no sensors.
	Units, Racks int

	// Thermostats is none by default, and Drive a heater.
	Thermostats Thermostats
	Drive       Drive
	// Faults are planted on nodes chosen at random, at most one on each. A fault may be listed more than once.
	Faults  []Fault
	Hazards []Hazard
	// Null disconnects every actuator.
	Null bool
	// Groups above 1 parts the rooms, and the handlers with their zones, into so many groups with no wall between them.
	Groups int
	// Guard above 0 guards each sensor. Its band is the range of the day before, widened by so many degrees each way.
	Guard float64
}

// Rooms is a sound floor of 12 rooms without thermostats.
func Rooms() Setup { return Setup{Rooms: 12} }

// Building is sound, with 3 air handlers and 18 zones under PI thermostats.
func Building() Setup { return Setup{Handlers: 3, Zones: 18, Thermostats: PI} }

// Hall is a sound data hall of 6 cooling units and 30 racks.
func Hall() Setup { return Setup{Units: 6, Racks: 30} }

// With is the same plant with the given faults.
func (s Setup) With(faults ...Fault) Setup {
	s.Faults = faults
	return s
}

// Validate names the setting that is wrong.
func (s Setup) Validate() error {
	sizes := []int{s.Rooms, s.Handlers, s.Zones, s.Units, s.Racks}
	switch {
	case slices.Min(sizes) < 0 || slices.Max(sizes) > maxSpaces || s.Actuators() == 0 ||
		(s.Handlers == 0) != (s.Zones == 0) || (s.Units == 0) != (s.Racks == 0):
		return fmt.Errorf("give a plant from 1 to %d actuators, and as many sensors at most", maxSpaces)
	case s.Zones < s.Handlers || s.Racks < s.Units:
		return errors.New("the plant has fewer sensors than actuators: give each air handler a zone, and each cooling unit a rack")
	case !slices.Contains([]Thermostats{"", NoThermostats, PI, OnOff}, s.Thermostats):
		return fmt.Errorf("--thermostats is %q: give none, pi or on-off", s.Thermostats)
	case !slices.Contains([]Drive{"", Heater, OneSided, Relay, SetPoint}, s.Drive):
		return fmt.Errorf("--drive is %q: give heater, one-sided, relay or set-point", s.Drive)
	case s.Drive != "" && s.Rooms == 0:
		return errors.New("only rooms have a choice of --drive: give --plant rooms")
	case s.controlled() && s.Rooms+s.Zones == 0:
		return errors.New("a hall has no thermostats: leave out --thermostats")
	case s.Drive == SetPoint && !s.controlled():
		return errors.New("a set point needs a thermostat: give --thermostats pi or on-off")
	case s.Groups < 0 || s.Groups > max(1, s.Rooms, s.Handlers):
		return fmt.Errorf("--groups is %d: give at most one for each room or air handler", s.Groups)
	case !(s.Guard >= 0 && s.Guard <= 100):
		return fmt.Errorf("--guard is %v: give a margin from 0 to 100 degrees", s.Guard)
	}
	for _, hazard := range s.Hazards {
		if !slices.Contains(AllHazards, hazard) {
			return fmt.Errorf("--hazards has %q: give drift, jumps, heavy-tails, missing or outages", hazard)
		}
	}
	return s.validateFaults()
}

func (s Setup) controlled() bool { return s.Thermostats == PI || s.Thermostats == OnOff }

func (s Setup) has(hazard Hazard) bool { return slices.Contains(s.Hazards, hazard) }

// Actuators counts the nodes that have one.
func (s Setup) Actuators() int { return s.Rooms + s.Handlers + s.Units }

// Sensors counts the nodes that have one.
func (s Setup) Sensors() int { return s.Rooms + s.Handlers + s.Zones + s.Racks }
