package commission

import (
	"cmp"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision/influence"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// Log is a test that was run without agents. Readings and Applied have a row for each tick, and a value for each node.
// As in a frame, a tick's readings were taken before its offsets, and NaN is a missing reading.
type Log struct {
	Nodes             []probe.Node
	Readings, Applied [][]float64
	// Draws were all fixed before the first tick. One node's do not overlap.
	Draws []Draw
}

// Draw is one toss of a fair coin, which chose the High or the Low offset of a node for Ticks ticks from the row Start.
type Draw struct {
	Node, Start, Ticks int
	Low, High          float64
	IsHigh             bool
}

// Analyse gives a log the verdicts that a live test would have. Of the spec it uses MinEffect, Error and Drawing.
func Analyse(log Log, spec Spec) (Result, error) {
	spec = spec.withDefaults()
	if err := spec.validateSettings(); err != nil {
		return Result{}, err
	}
	draws := slices.SortedStableFunc(slices.Values(log.Draws), func(a, b Draw) int { return cmp.Compare(a.Start, b.Start) })
	draws = slices.DeleteFunc(draws, func(d Draw) bool { return d.Start < 0 || d.Start >= len(log.Readings) || d.Low >= d.High })
	q, err := newLogInquiry(log.Nodes, draws, spec)
	if err != nil {
		return Result{}, err
	}
	first, end := draws[0].Start, 0
	for _, d := range draws {
		end = max(end, d.Start+d.Ticks)
	}
	for row := max(0, first-quietTicks); row < min(len(log.Readings), end+q.lags.Reach); row++ {
		var tosses []influence.Toss
		for ; len(draws) > 0 && draws[0].Start == row; draws = draws[1:] {
			tosses = append(tosses, draws[0].toss(q.actuatorOf[draws[0].Node], q.test.Ticks()))
		}
		q.observe(log.Readings[row], log.Applied[row], tosses)
		if row > first {
			q.count(log.Readings[row])
			q.update()
		}
	}
	q.accept(q.test.Expire())
	q.conclude()
	return q.result(), nil
}

func (d Draw) toss(actuator, tick int) influence.Toss {
	toss := influence.Toss{
		Actuator: actuator, Start: tick, Ticks: d.Ticks, Centre: (d.High + d.Low) / 2, Swing: (d.High - d.Low) / 2, Sign: -1,
		Until: tick + d.Ticks + influence.MaxHorizon,
	}
	if d.IsHigh {
		toss.Sign = 1
	}
	return toss
}

func newLogInquiry(nodes []probe.Node, draws []Draw, spec Spec) (*inquiry, error) {
	ranges, longestHold := make([]levels, len(nodes)), 0
	for _, d := range draws {
		ranges[d.Node] = levels{min(ranges[d.Node].low, d.Low), max(ranges[d.Node].high, d.High)}
		longestHold = max(longestHold, d.Ticks)
	}
	var actuators []int
	var offsets []levels
	for node, l := range ranges {
		if !l.none() {
			actuators, offsets = append(actuators, node), append(offsets, l)
		}
	}
	r := newRoster(nodes, actuators, listeners(nodes))
	switch {
	case longestHold > MaxHold:
		return nil, probe.Invalid(message.BadHold{Value: longestHold, Most: MaxHold})
	case len(actuators) == 0:
		return nil, probe.Unavailable(message.NothingToMove{})
	case len(r.sensors) == 0:
		return nil, probe.Unavailable(message.NothingToRead{})
	}
	return newInquiry(spec, r, offsets, longestHold), checkDrawing(Allowed(spec.Drawing, spec.Links), r)
}
