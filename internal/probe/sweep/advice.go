package sweep

import (
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// crossingNotes names the actuators that serve another node's sensor. Two that serve each other's are one swap.
func (s *sweeper) crossingNotes(crossings []Crossing) []message.Message {
	if len(crossings) == 0 {
		return nil
	}
	var note message.Crossed
	for _, c := range crossings {
		names := [2]string{s.nodes[c.Actuator].Name, s.nodes[c.Sensor].Name}
		switch {
		case !slices.Contains(crossings, Crossing{Actuator: c.Sensor, Sensor: c.Actuator}):
			note.Miswired = append(note.Miswired, names)
		case c.Actuator < c.Sensor:
			note.Swapped = append(note.Swapped, names)
		}
	}
	return []message.Message{note}
}

// advice says what would settle the pairs that have no verdict. No part of it goes against another.
func (s *Survey) advice() (notes []message.Message) {
	all := s.tests.Advice()
	find := func(reason decision.Reason) int {
		return slices.IndexFunc(all, func(a decision.Advice) bool { return a.Reason == reason })
	}
	slow, fast := find(decision.SlowTick), find(decision.FastTick)
	mixed := slow >= 0 && fast >= 0
	if mixed {
		notes = append(notes, message.MixedSpeeds{Fast: s.nodes[all[slow].To].Name, FastConstant: all[slow].TimeConstant, SlowConstant: all[fast].TimeConstant})
	}
	for _, a := range all {
		if !mixed || a.Reason != decision.SlowTick && a.Reason != decision.FastTick {
			notes = append(notes, s.named(a))
		}
	}
	_, present, absent := s.tests.Counts()
	open := s.result.Pairs > present+absent+len(s.tests.Withheld())
	hopeless := fast >= 0 || find(decision.OutOfReach) >= 0
	if left := s.tests.PulsesLeft(); open && !hopeless && s.ticks >= s.spec.MaxTicks && left > 0 {
		notes = append(notes, message.MoreTicksNeeded{Ticks: probe.RoundUp(left * s.ticksPerPulse())})
	}
	return notes
}

// named puts names to what the tests say of one reason.
func (s *Survey) named(a decision.Advice) message.Withheld {
	zone := s.zoning.of(a.To)
	note := message.Withheld{
		Reason: a.Reason, Zone: zone.Name, From: s.nodes[a.From].Name, To: s.nodes[a.To].Name,
		TimeConstant: a.TimeConstant, IdealTimeConstant: a.IdealTimeConstant, Lag: a.Lag, Ticks: a.Ticks, MinWeight: a.MinWeight,
	}
	isSource, isTarget := map[int]bool{}, map[int]bool{}
	for _, w := range s.tests.Withheld() {
		if w.Reason == a.Reason {
			isSource[w.From], isTarget[w.To] = true, true
		}
	}
	for _, node := range zone.Nodes {
		if isTarget[node] {
			note.Targets = append(note.Targets, s.nodes[node].Name)
		}
		if isSource[node] {
			note.Sources = append(note.Sources, s.nodes[node].Name)
		}
	}
	return note
}
