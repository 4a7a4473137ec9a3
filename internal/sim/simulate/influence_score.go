package simulate

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
	"github.com/ripplemap/ripplemap/internal/sim/hvac"
)

// notApplicable is the tick of a milestone that a plant does not have.
const notApplicable Tick = -1

// influenceRun has the figures of one test. Of its influences, the covered ones have a right interval.
type influenceRun struct {
	placed, named, proven, ended                 Tick
	feeds, provenFeeds                           int
	influences, withPath, covered, undecided     int
	falseInfluences, falseFindings, wrongServers int
	wrongSigns, wrongAbsents, missedFindings     int
	pauses                                       int
	abandoned                                    bool
	methods                                      []methodRun
}

// scorer compares the results of one test, as they come, with the truth.
type scorer struct {
	*hvac.Answers
	placed                        Tick
	falseInfluences, wrongServers map[decision.Pair]bool
	falseFindings                 map[string]bool
}

func newScorer(answers *hvac.Answers) *scorer {
	return &scorer{
		Answers: answers, placed: Never,
		falseInfluences: map[decision.Pair]bool{}, wrongServers: map[decision.Pair]bool{}, falseFindings: map[string]bool{},
	}
}

func pairOf(i commission.Influence) decision.Pair {
	return decision.Pair{From: i.Actuator, To: i.Sensor}
}

// effect is the size of a true response at the amplitude that was tested.
func (s *scorer) effect(a commission.Actuator, sensor, horizon int) float64 {
	return math.Abs(s.Gain(a.Node, sensor, horizon)) * max(math.Abs(a.Low), math.Abs(a.High))
}

func (s *scorer) isStrongest(i commission.Influence, r commission.Result) bool {
	strongest := slices.MaxFunc(r.Actuators, func(a, b commission.Actuator) int {
		return cmp.Compare(s.effect(a, i.Sensor, r.Horizon), s.effect(b, i.Sensor, r.Horizon))
	})
	return strongest.Node == i.Actuator && s.HasPath(i.Actuator, i.Sensor)
}

func (s *scorer) observe(r commission.Result) {
	placed := 0
	for _, i := range r.Influences {
		if !s.HasPath(i.Actuator, i.Sensor) {
			s.falseInfluences[pairOf(i)] = true
		}
		if !i.Serves {
			continue
		}
		if server, has := s.Servers[i.Sensor]; has && server == i.Actuator {
			placed++
		} else if !s.isStrongest(i, r) {
			s.wrongServers[pairOf(i)] = true
		}
	}
	if s.placed = min(s.placed, Tick(r.Ticks)); placed < len(s.Servers) {
		s.placed = Never
	}
	for _, f := range r.Findings {
		if !s.IsPlanted(f.Kind, f.Nodes) {
			s.falseFindings[fmt.Sprint(f.Kind, f.Nodes)] = true
		}
	}
}

func (s *scorer) final(r commission.Result) influenceRun {
	s.observe(r)
	run := influenceRun{
		placed: s.placed, ended: Tick(r.Ticks), influences: len(r.Influences), undecided: len(r.Undecided),
		falseInfluences: len(s.falseInfluences), falseFindings: len(s.falseFindings), wrongServers: len(s.wrongServers),
		wrongAbsents: s.countWrongAbsents(r),
	}
	if len(s.Servers) == 0 {
		run.placed = notApplicable
	}
	run.named, run.missedFindings = s.named(r.Findings)
	var provenAt []int
	for _, i := range r.Influences {
		if !s.HasPath(i.Actuator, i.Sensor) {
			continue
		}
		gain := s.Gain(i.Actuator, i.Sensor, cmp.Or(len(i.Step), r.Horizon))
		if run.withPath++; i.Gain.Low <= gain && gain <= i.Gain.High {
			run.covered++
		}
		if gain*i.Gain.Value < 0 {
			run.wrongSigns++
		}
		if s.Feeds(i.Actuator, i.Sensor) {
			provenAt = append(provenAt, i.ProvenAt)
		}
	}
	run.feeds, run.provenFeeds = s.CountFeeds(), len(provenAt)
	slices.Sort(provenAt)
	switch needed := (95*run.feeds + 99) / 100; {
	case needed == 0:
		run.proven = notApplicable
	case needed > len(provenAt):
		run.proven = Never
	default:
		run.proven = Tick(provenAt[needed-1])
	}
	return run
}

// named is the tick from which every planted fault has been found.
func (s *scorer) named(findings []commission.Finding) (named Tick, missed int) {
	named = notApplicable
	for _, planted := range s.Findings {
		at := slices.IndexFunc(findings, func(f commission.Finding) bool { return planted.Is(f.Kind, f.Nodes) })
		if at < 0 {
			named, missed = Never, missed+1
		} else {
			named = max(named, Tick(findings[at].FoundAt))
		}
	}
	return named, missed
}

func (s *scorer) countWrongAbsents(r commission.Result) (wrong int) {
	open := map[decision.Pair]bool{}
	for _, i := range r.Influences {
		open[pairOf(i)] = true
	}
	for _, pair := range r.Undecided {
		open[pair] = true
	}
	for _, actuator := range r.Actuators {
		for _, sensor := range r.Sensors {
			if !open[decision.Pair{From: actuator.Node, To: sensor.Node}] && s.effect(actuator, sensor.Node, r.Horizon) > sensor.MinEffect {
				wrong++
			}
		}
	}
	return wrong
}
