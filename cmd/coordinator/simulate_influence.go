package main

import (
	"cmp"
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
	"github.com/ripplemap/ripplemap/internal/process/settings"
	"github.com/ripplemap/ripplemap/internal/sim/hvac"
	"github.com/ripplemap/ripplemap/internal/sim/simulate"
)

func (a *app) simulateInfluenceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "influence", Short: "Measure how soon an influence test places sensors and names faults, and how often it errs", Args: cobra.NoArgs,
		Example: `  coordinator simulate influence --plant rooms --faults swapped,reversed,dead
  coordinator simulate influence --plant building --max-ticks 96 --compare
  coordinator simulate influence --null --hazards all --guard 0.3`,
	}
	simulated, flags := newHVACFlags(cmd), cmd.Flags()
	var config simulate.InfluenceConfig
	positiveVar(cmd, &config.Runs, "runs", 20, "how many plants to try")
	flags.Uint64Var(&config.Seed, "seed", 1, "seeds the plants and the signs")
	flags.BoolVar(&config.OneAgent, "one-agent", false, "give all nodes to one agent, so that a guard rests them all at once")
	flags.BoolVar(&config.Compare, "compare", false, "also step one actuator at a time, and correlate passive logs, on the same plants")
	positiveVar(cmd, &config.QuietTicks, "quiet-ticks", 0, "listen for this many ticks before each test (default: none)")
	positiveVar(cmd, &config.Spec.Amplitude, "amplitude", 0, "cap every offset (default: each actuator's limit)")
	positiveVar(cmd, &config.Spec.MinEffect, "min-effect", 0, "the smallest change of a reading to look for, in degrees (default: the test's own choice)")
	positiveVar(cmd, &config.Spec.Error, "error", probe.DefaultError, "the error to ask for")
	positiveVar(cmd, &config.Spec.MaxTicks, "max-ticks", commission.DefaultMaxTicks, "end each test after this many ticks")
	positiveVar(cmd, &config.Spec.Hold, "hold", 0, "hold each sign for this many ticks (default: the test's own choice)")
	// A site's settings may have a hold for plan.
	settings.CommandLineOnly(flags, "hold")
	a.jsonFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if config.Setup, err = simulated.resolve(); err != nil {
			return usage(err)
		}
		config.Progress = a.showRuns
		s, err := simulate.Influences(cmd.Context(), config)
		if err != nil {
			return batchError(cmd.Context(), err)
		}
		return a.print(s.Text(), s)
	}
	return cmd
}

// hvacFlags describe a plant for the influence test.
type hvacFlags struct {
	setup              hvac.Setup
	kind               string
	actuators, sensors int
	faults, hazards    []string
}

func newHVACFlags(cmd *cobra.Command) *hvacFlags {
	h, flags := &hvacFlags{kind: "building"}, cmd.Flags()
	choiceVar(cmd, &h.kind, "plant", ownNames("rooms", "building", "hall"), "heated rooms, air handlers and their zones, or cooling units and their racks")
	positiveVar(cmd, &h.actuators, "actuators", 0, "how many rooms, air handlers or cooling units (default 12, 3 or 6)")
	positiveVar(cmd, &h.sensors, "sensors", 0, "how many zones or racks (default: 6 for each air handler, or 5 for each cooling unit)")
	thermostatsFlag(cmd, &h.setup.Thermostats)
	choiceVar(cmd, &h.setup.Drive, "drive", ownNames(hvac.Heater, hvac.OneSided, hvac.Relay, hvac.SetPoint), "each room's actuator (default: heater)")
	flags.StringSliceVar(&h.faults, "faults", nil, "the `faults` to plant, of swapped, miswired, reversed, dead, stuck and misdrawn")
	flags.StringSliceVar(&h.hazards, "hazards", nil, "further `troubles`, of drift, jumps, heavy-tails, missing and outages, or all")
	flags.BoolVar(&h.setup.Null, "null", false, "disconnect every actuator, so that any influence is false")
	positiveVar(cmd, &h.setup.Groups, "groups", 1, "part the rooms or the air handlers into this many groups, with no wall between them")
	positiveVar(cmd, &h.setup.Guard, "guard", 0, "guard every sensor, this many degrees outside its range of the day before")
	return h
}

func thermostatsFlag(cmd *cobra.Command, value *hvac.Thermostats) {
	choiceVar(cmd, value, "thermostats", ownNames(hvac.NoThermostats, hvac.PI, hvac.OnOff), "what holds the temperatures (default: pi in a building, else none)")
}

// ownNames gives choices that are named by their values.
func ownNames[T ~string](values ...T) map[string]T {
	words := map[string]T{}
	for _, value := range values {
		words[string(value)] = value
	}
	return words
}

func (h *hvacFlags) resolve() (hvac.Setup, error) {
	s := h.setup
	sized := func(actuators, sensors int) (int, int) {
		chosen := cmp.Or(h.actuators, actuators)
		return chosen, cmp.Or(h.sensors, chosen*sensors/actuators)
	}
	switch building, hall := hvac.Building(), hvac.Hall(); h.kind {
	case "building":
		s.Handlers, s.Zones = sized(building.Handlers, building.Zones)
		s.Thermostats = cmp.Or(s.Thermostats, building.Thermostats)
	case "hall":
		s.Units, s.Racks = sized(hall.Units, hall.Racks)
	default:
		if h.sensors > 0 {
			return s, errors.New("each room has one actuator and one sensor: give --actuators, and no --sensors")
		}
		s.Rooms = cmp.Or(h.actuators, hvac.Rooms().Rooms)
	}
	for _, fault := range h.faults {
		s.Faults = append(s.Faults, hvac.Fault(fault))
	}
	for _, hazard := range h.hazards {
		if hazard == "all" {
			s.Hazards = slices.Concat(s.Hazards, hvac.AllHazards)
		} else {
			s.Hazards = append(s.Hazards, hvac.Hazard(hazard))
		}
	}
	return s, s.Validate()
}
