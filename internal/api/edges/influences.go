package edges

import (
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// A Feed is any message that names an actuator and a sensor.
type Feed interface {
	GetActuator() string
	GetSensor() string
}

// FeedOf is the pair that leads From the actuator To the sensor.
func FeedOf(feed Feed) Pair { return Pair{feed.GetActuator(), feed.GetSensor()} }

func byFeed(influences []*pb.Influence) map[Pair]*pb.Influence {
	index := make(map[Pair]*pb.Influence, len(influences))
	for _, influence := range influences {
		index[FeedOf(influence)] = influence
	}
	return index
}

// Servers gives, for each sensor that has one, the influence that serves it.
func Servers(influences []*pb.Influence) map[string]*pb.Influence {
	servers := map[string]*pb.Influence{}
	for _, influence := range influences {
		if influence.GetServes() {
			servers[influence.GetSensor()] = influence
		}
	}
	return servers
}

// InfluenceCoverage is what an influence test says of each pair of an actuator and a sensor.
func InfluenceCoverage(r *pb.InfluenceResult) *Coverage {
	c := &Coverage{Present: map[Pair]float64{}, Unlisted: r.GetUndecided() != int64(len(r.GetUndecidedPairs())), withLoops: true}
	for _, actuator := range r.GetActuators() {
		c.Sources = append(c.Sources, actuator.GetNode())
	}
	for _, sensor := range r.GetSensors() {
		c.Targets = append(c.Targets, sensor.GetNode())
	}
	for _, influence := range r.GetInfluences() {
		c.Present[FeedOf(influence)] = influence.GetGain()
	}
	for _, pair := range r.GetUndecidedPairs() {
		c.Unknown = append(c.Unknown, &pb.UnknownPair{From: pair.GetActuator(), To: pair.GetSensor()})
	}
	return c.indexed()
}
