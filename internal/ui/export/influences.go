package export

import (
	"slices"
	"strconv"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	"github.com/ripplemap/ripplemap/internal/api/wording"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// Influences is which actuator is proven to move which sensor.
type Influences struct {
	proven []*pb.Influence
	// actuators and sensors are sorted, and have both ends of every influence.
	actuators, sensors []string
	// coverage is nil for the stored table, which does not tell an absent pair from an undecided one.
	coverage *edges.Coverage
}

// InfluencesOfTable takes the influences that a coordinator has stored.
func InfluencesOfTable(proven []*pb.Influence) Influences { return newInfluences(proven, nil, nil) }

// InfluencesOfTest takes a test's result, with all that it moved and listened to.
func InfluencesOfTest(r *pb.InfluenceResult) Influences {
	coverage := edges.InfluenceCoverage(r)
	all := newInfluences(r.GetInfluences(), slices.Clone(coverage.Sources), slices.Clone(coverage.Targets))
	all.coverage = coverage
	return all
}

func newInfluences(proven []*pb.Influence, actuators, sensors []string) Influences {
	for _, i := range proven {
		actuators, sensors = append(actuators, i.GetActuator()), append(sensors, i.GetSensor())
	}
	return Influences{proven: proven, actuators: sortedSet(actuators), sensors: sortedSet(sensors)}
}

func sortedSet(names []string) []string { return slices.Compact(slices.Sorted(slices.Values(names))) }

func (all Influences) graph() graph {
	g := graph{nodes: sortedSet(slices.Concat(all.actuators, all.sensors)), ends: [2]string{"actuator", "sensor"}, columns: []column{
		{"gain", numberKind}, {"gain_low", numberKind}, {"gain_high", numberKind}, {"effect", numberKind},
		{"delay_ticks", numberKind}, {"rise_ticks", numberKind}, {"tick_seconds", numberKind}, {"still_rising", truthKind}, {"serves", truthKind},
		{"sensor_unit", textKind}, {"actuator_unit", textKind}, {"experiment", textKind}, {"observed_at", textKind},
	}}
	g.class, g.feedsMeans = "Influence", "an actuator of the subject was proven to move a sensor of the object, by any path, and seems clearly the strongest on it"
	for _, i := range all.proven {
		g.arrows = append(g.arrows, arrow{
			from: i.GetActuator(), to: i.GetSensor(), weight: i.GetGain(), remark: wording.GainUnit(i.GetSensorUnit(), i.GetActuatorUnit()), isFeed: i.GetServes(),
			values: []string{
				exact(i.GetGain()), exact(i.GetGainLow()), exact(i.GetGainHigh()), exact(i.GetEffect()),
				exact(i.GetDelayTicks()), exact(i.GetRiseTicks()), exact(i.GetTickSeconds()), strconv.FormatBool(i.GetStillRising()), strconv.FormatBool(i.GetServes()),
				i.GetSensorUnit(), i.GetActuatorUnit(), i.GetExperiment(), observed(i.GetObservedAt()),
			},
		})
	}
	return g
}
