package simulate

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"strconv"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
	"github.com/ripplemap/ripplemap/internal/sim/hvac"
	"github.com/ripplemap/ripplemap/internal/sim/rig"
)

// InfluenceConfig describes a batch of influence tests. Its results depend on the seed, and not on the number of cores.
type InfluenceConfig struct {
	Setup hvac.Setup
	// Spec is given each plant's drawing.
	Spec commission.Spec
	// OneAgent has every node, so that a guard rests all actuators on the tick on which it trips.
	OneAgent bool
	// QuietTicks are listened to before the test.
	QuietTicks int
	// Compare also runs the baselines.
	Compare bool
	Runs    int
	Seed    uint64
	// Progress, if set, is told of each run that ends, one call at a time.
	Progress func(done, total int)
}

// Tick is a tick of a test, or Never.
type Tick int

// Never is the tick of what did not happen before the test ended. In JSON it is null.
const Never Tick = math.MaxInt32

// MarshalJSON implements json.Marshaler.
func (t Tick) MarshalJSON() ([]byte, error) {
	if t == Never {
		return []byte("null"), nil
	}
	return strconv.AppendInt(nil, int64(t), 10), nil
}

// Milestone says by which tick half of the runs, and nine in ten, had got somewhere.
type Milestone struct {
	Median Tick `json:"median"`
	P90    Tick `json:"p90"`
}

// Tally counts one kind of event, and the runs that had any.
type Tally struct {
	Count int `json:"count"`
	Runs  int `json:"runs"`
}

func (m *Tally) add(count int) { m.Count, m.Runs = m.Count+count, m.Runs+min(1, count) }

// InfluenceSummary scores a batch of influence tests. A feed is a pair joined by a heater, a duct or a share of the air.
type InfluenceSummary struct {
	Actuators int     `json:"actuators"`
	Sensors   int     `json:"sensors"`
	Error     float64 `json:"error"`
	Runs      int     `json:"runs"`

	// Placed is from when every sensor that has a server is given it, Named from when every planted fault is found,
	// and Proven when 95% of the feeds are. Each is nil for plants that have none.
	Placed *Milestone `json:"placed_ticks"`
	Named  *Milestone `json:"named_ticks"`
	Proven *Milestone `json:"proven_ticks"`
	Ended  Milestone  `json:"ended_ticks"`

	Feeds          int `json:"feeds"`
	ProvenFeeds    int `json:"proven_feeds"`
	Influences     int `json:"influences"`
	UndecidedPairs int `json:"undecided_pairs"`
	// Coverage is the share of the true influences whose interval holds their gain, or 0 without any.
	Coverage float64 `json:"coverage"`

	// These three count whatever was claimed at any time, since a user may stop at any time. A false influence has no
	// path at all, and a wrong server is weaker than another actuator within the horizon.
	FalseInfluences Tally `json:"false_influences"`
	FalseFindings   Tally `json:"false_findings"`
	WrongServers    Tally `json:"wrong_served_by"`
	// These count at the end. A wrong absent pair has more than its sensor's min effect within the horizon.
	WrongSigns     Tally `json:"wrong_signs"`
	WrongAbsents   Tally `json:"wrong_absents"`
	MissedFindings Tally `json:"missed_findings"`

	// Pauses are those of guards. AbandonedRuns ended because a guard never cleared.
	Pauses        Tally `json:"pauses"`
	AbandonedRuns int   `json:"abandoned_runs"`

	Comparison []MethodSummary `json:"comparison,omitempty"`
}

// Influences runs an influence test on each plant of a batch.
func Influences(ctx context.Context, c InfluenceConfig) (InfluenceSummary, error) {
	if err := cmp.Or(c.Setup.Validate(), c.checkComparable()); err != nil {
		return InfluenceSummary{}, err
	}
	runs, err := inParallel(ctx, c.Runs, c.Progress, c.influence)
	if err != nil {
		return InfluenceSummary{}, err
	}
	s := InfluenceSummary{
		Actuators: c.Setup.Actuators(), Sensors: c.Setup.Sensors(), Error: c.errorRate(), Runs: c.Runs,
		Placed: milestone(runs, func(r influenceRun) Tick { return r.placed }),
		Named:  milestone(runs, func(r influenceRun) Tick { return r.named }),
		Proven: milestone(runs, func(r influenceRun) Tick { return r.proven }),
		Ended:  *milestone(runs, func(r influenceRun) Tick { return r.ended }),
	}
	covered, withPath := 0, 0
	for _, r := range runs {
		s.Feeds, s.ProvenFeeds = s.Feeds+r.feeds, s.ProvenFeeds+r.provenFeeds
		s.Influences, s.UndecidedPairs = s.Influences+r.influences, s.UndecidedPairs+r.undecided
		covered, withPath = covered+r.covered, withPath+r.withPath
		s.FalseInfluences.add(r.falseInfluences)
		s.FalseFindings.add(r.falseFindings)
		s.WrongServers.add(r.wrongServers)
		s.WrongSigns.add(r.wrongSigns)
		s.WrongAbsents.add(r.wrongAbsents)
		s.MissedFindings.add(r.missedFindings)
		s.Pauses.add(r.pauses)
		if r.abandoned {
			s.AbandonedRuns++
		}
	}
	s.Coverage = float64(covered) / float64(max(1, withPath))
	s.Comparison = summariseMethods(runs)
	return s, nil
}

func (c InfluenceConfig) errorRate() float64 { return cmp.Or(c.Spec.Error, probe.DefaultError) }

// milestone is nil if no run had anything to reach.
func milestone(runs []influenceRun, tick func(influenceRun) Tick) *Milestone {
	figure := func(r influenceRun) int { return int(tick(r)) }
	if quantile(1, runs, figure) == int(notApplicable) {
		return nil
	}
	return &Milestone{Tick(quantile(0.5, runs, figure)), Tick(quantile(0.9, runs, figure))}
}

// build gives the same plant whenever it is called for the same run.
func (c InfluenceConfig) build(run int) *hvac.Plant {
	return c.Setup.Build(rand.New(rand.NewPCG(c.Seed, uint64(2*run))))
}

func (c InfluenceConfig) newRig(p *hvac.Plant, run int) *rig.Rig {
	r := rig.Declared(p, rand.New(rand.NewPCG(c.Seed, uint64(2*run+1))))
	r.OneAgent = c.OneAgent
	return r
}

func (c InfluenceConfig) influence(ctx context.Context, run int) (influenceRun, error) {
	p := c.build(run)
	r, spec := c.newRig(p, run), c.Spec
	var cost *costMeter
	if c.Compare {
		cost = meter(r, c.build(run))
	}
	r.Idle(c.QuietTicks)
	spec.Drawing = p.Drawing
	test, err := commission.New(spec, r.Nodes, &r.Site)
	if err != nil {
		return influenceRun{}, err
	}
	watched := &watchedTest{Test: test, scorer: newScorer(p.Answers())}
	err = finish(ctx, r, watched)
	if err != nil && !errors.Is(err, rig.ErrPaused) {
		return influenceRun{}, err
	}
	result := test.Result()
	scored := watched.scorer.final(result)
	scored.pauses, scored.abandoned = r.Pauses, err != nil
	if c.Compare {
		scored.methods, err = c.compare(ctx, run, p, result, cost)
		return scored, err
	}
	return scored, nil
}

// watchedTest shows the scorer every result that a user could have stopped at.
type watchedTest struct {
	*commission.Test
	scorer   *scorer
	revision int
}

func (w *watchedTest) Step(frame probe.Frame) []probe.Offset {
	offsets := w.Test.Step(frame)
	if w.Revision() != w.revision {
		w.revision = w.Revision()
		w.scorer.observe(w.Result())
	}
	return offsets
}
