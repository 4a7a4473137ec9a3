package sweep

import (
	"slices"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// notes tells what was assumed, and what could not be tested.
func (s *sweeper) notes() []message.Message {
	if s.scale == nil {
		return nil
	}
	var watched, mute, offline, capped, unfit, alone, unlabelled, slow, oneWay, sensorless []string
	for index, node := range s.nodes[:len(s.units)] {
		switch {
		case !node.Sensor && node.Actuator == probe.NoActuator:
		case !s.isSource[index] && !s.isTarget[index] && !node.Online:
			offline = append(offline, node.Name)
		case node.IsDown():
		case s.tooSlow(node) && s.sweep.chooses(node):
			slow = append(slow, node.Name)
		case node.Actuator == probe.NoActuator:
			watched = append(watched, node.Name)
		case node.IsOneSided() && s.sweep.selects(node):
			oneWay = append(oneWay, node.Name)
		case s.physical && !node.Sensor && s.sweep.chooses(node):
			sensorless = append(sensorless, node.Name)
		case !s.suits(node) && s.sweep.chooses(node):
			unfit = append(unfit, node.Name)
		case len(s.targetsIn) > 0 && s.alone(index) && s.sweep.chooses(node):
			alone = append(alone, node.Name)
		case !node.Sensor:
			mute = append(mute, node.Name)
		}
		if s.isTarget[index] && slices.ContainsFunc(s.sweep.Within, func(key string) bool { return node.Labels[key] == "" }) {
			unlabelled = append(unlabelled, node.Name)
		}
		if s.isSource[index] && s.asked(index) > node.Limit*(1+probe.Negligible) {
			capped = append(capped, node.Name)
		}
	}
	var notes []message.Message
	if s.scale.differ {
		notes = append(notes, message.UnitsDiffer{MedianLimit: s.scale.limit})
	}
	if zones := len(s.zoning.zones); zones > 1 {
		notes = append(notes, message.Zoned{Zones: zones, Keys: s.sweep.Within})
	}
	add := func(names []string, note message.Message) {
		if len(names) > 0 {
			notes = append(notes, note)
		}
	}
	add(watched, message.WithoutActuator{Nodes: watched})
	add(mute, message.WithoutSensor{Nodes: mute})
	add(offline, message.NeverOnline{Nodes: offline})
	add(sensorless, message.LeftToInfluence{Nodes: sensorless})
	add(unfit, message.Unsuited{Nodes: unfit})
	add(alone, message.AloneInZone{Nodes: alone})
	add(slow, message.WrittenTooSeldom{Nodes: slow})
	add(oneWay, message.OnlyOneWay{Nodes: oneWay})
	add(unlabelled, message.Unlabelled{Nodes: unlabelled})
	add(capped, message.Capped{Nodes: capped})
	if down := probe.Outages(s.nodes); len(down) > 0 {
		notes = append(notes, message.DownNotTested{Outages: down})
	}
	return append(notes, s.ledger.Notes(s.nodes)...)
}
