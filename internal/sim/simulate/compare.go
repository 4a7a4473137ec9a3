package simulate

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
	"github.com/ripplemap/ripplemap/internal/sim/baseline"
	"github.com/ripplemap/ripplemap/internal/sim/hvac"
	"github.com/ripplemap/ripplemap/internal/sim/rig"
)

// maxCompared bounds the actuators of a comparison, whose regressions grow with their cube.
const maxCompared = 50

// MethodSummary scores one way to find influences. The baselines have the test's limits, and either its ticks or its
// disturbance: the same sum of all offsets' sizes, each as a share of its limit.
type MethodSummary struct {
	Method string `json:"method"`
	// Same is "disturbance" or "ticks" for a baseline.
	Same        string `json:"same,omitempty"`
	MedianTicks int    `json:"median_ticks"`
	// MedianMoved is the furthest that a typical reading went from that of a twin plant which was left alone.
	MedianMoved float64 `json:"median_moved"`
	// Found is the share of the feeds that were claimed, and Placed that of the served sensors that were given their server.
	Found  float64 `json:"found"`
	Placed float64 `json:"placed"`
	// Misplaced counts the served sensors that were given another, and False the claims with no path.
	Misplaced Tally `json:"misplaced"`
	False     Tally `json:"false_influences"`
}

type methodRun struct {
	method, same                  string
	ticks                         int
	moved                         float64
	found, placed, served         int
	misplaced, claimedWithoutPath int
}

func (c InfluenceConfig) checkComparable() error {
	switch {
	case c.Compare && c.Setup.Actuators() > maxCompared:
		return fmt.Errorf("the baselines take at most %d actuators: give a smaller plant, or leave out --compare", maxCompared)
	case c.Compare && c.Spec.Amplitude > 0:
		return errors.New("the baselines use each actuator's whole range: leave out --amplitude or --compare")
	}
	return nil
}

// costMeter measures what a method does to a plant.
type costMeter struct {
	effort float64
	moved  []float64
}

// meter runs an undisturbed twin beside a rig that has not started.
func meter(r *rig.Rig, twin *hvac.Plant) *costMeter {
	m := &costMeter{moved: make([]float64, len(r.Nodes))}
	r.Tamper = func(frame *probe.Frame) {
		m.effort += baseline.Effort(*frame)
		for node, undisturbed := range twin.Read() {
			if moved := math.Abs(frame.Readings[node] - undisturbed); moved > m.moved[node] {
				m.moved[node] = moved
			}
		}
		twin.Step(nil)
	}
	return m
}

func (c InfluenceConfig) compare(ctx context.Context, run int, p *hvac.Plant, result commission.Result, cost *costMeter) ([]methodRun, error) {
	var claims []baseline.Claim
	for _, i := range result.Influences {
		claims = append(claims, baseline.Claim{Actuator: i.Actuator, Sensor: i.Sensor, Strongest: i.Serves})
	}
	runs := []methodRun{methodRun{method: "influence test", ticks: result.Ticks}.scored(p, claims, cost)}
	budgets := map[string]baseline.Budget{"disturbance": {Ticks: math.MaxInt, Effort: cost.effort}, "ticks": {Ticks: result.Ticks, Effort: math.Inf(1)}}
	for _, same := range []string{"disturbance", "ticks"} {
		for _, name := range []string{"one at a time", "passive correlation"} {
			r := c.newRig(c.build(run), run)
			spent, start := meter(r, c.build(run)), baseline.Stepping
			if name == "passive correlation" {
				start = baseline.Passive
			}
			r.Idle(c.QuietTicks)
			method := start(r.Nodes, budgets[same], r.Rand)
			for !method.Done() && ctx.Err() == nil {
				r.Tick(method)
			}
			if ctx.Err() != nil {
				return nil, ctx.Err()
			}
			runs = append(runs, methodRun{method: name, same: same, ticks: method.Ticks()}.scored(p, method.Claims(c.errorRate()), spent))
		}
	}
	return runs, nil
}

func (m methodRun) scored(p *hvac.Plant, claims []baseline.Claim, cost *costMeter) methodRun {
	answers := p.Answers()
	var moved []float64
	for index, node := range p.Nodes {
		if node.Sensor {
			moved = append(moved, cost.moved[index])
		}
	}
	m.served, m.moved = len(answers.Servers), quantile(0.5, moved, func(degrees float64) float64 { return degrees })
	for _, claim := range claims {
		if answers.Feeds(claim.Actuator, claim.Sensor) {
			m.found++
		} else if !answers.HasPath(claim.Actuator, claim.Sensor) {
			m.claimedWithoutPath++
		}
		switch server, served := answers.Servers[claim.Sensor]; {
		case !served || !claim.Strongest:
		case server == claim.Actuator:
			m.placed++
		default:
			m.misplaced++
		}
	}
	return m
}

func summariseMethods(runs []influenceRun) (summaries []MethodSummary) {
	for at, first := range runs[0].methods {
		s := MethodSummary{
			Method: first.method, Same: first.same,
			MedianTicks: quantile(0.5, runs, func(r influenceRun) int { return r.methods[at].ticks }),
			MedianMoved: quantile(0.5, runs, func(r influenceRun) float64 { return r.methods[at].moved }),
		}
		var found, feeds, placed, served int
		for _, r := range runs {
			m := r.methods[at]
			found, feeds, placed, served = found+m.found, feeds+r.feeds, placed+m.placed, served+m.served
			s.Misplaced.add(m.misplaced)
			s.False.add(m.claimedWithoutPath)
		}
		s.Found, s.Placed = float64(found)/float64(max(1, feeds)), float64(placed)/float64(max(1, served))
		summaries = append(summaries, s)
	}
	return summaries
}
