package pulse_test

import (
	"slices"
	"testing"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/pulse"
	"github.com/ripplemap/ripplemap/internal/sim/mixed"
	"github.com/ripplemap/ripplemap/internal/sim/plant"
	"github.com/ripplemap/ripplemap/internal/sim/rig"
	"github.com/ripplemap/ripplemap/internal/sim/rig/bench"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func named(name string, run int, limit float64) bench.Bench {
	p := mixed.Named(name, testkit.Rand(run))
	b := bench.Bench{Rig: rig.WithNodes(p, slices.Clone(p.Nodes), testkit.Rand(-run-1)), Truth: &plant.Linear{Network: p.Truth()}}
	for node := range b.Nodes {
		b.Nodes[node].Limit = limit
	}
	b.Idle(200)
	return b
}

// mapTruth gives the site the true map.
func mapTruth(b bench.Bench) {
	weights, lags := map[decision.Pair]decision.Estimate{}, map[decision.Pair]int{}
	for _, edge := range b.Truth.Edges() {
		link := b.Truth.Link(edge.From, edge.To)
		weights[decision.Pair(edge)], lags[decision.Pair(edge)] = decision.Estimate{Value: link.Weight}, link.Lag
	}
	b.Map, b.Lags = func() map[decision.Pair]decision.Estimate { return weights }, func() map[decision.Pair]int { return lags }
}

// The ring is a -> b at once, b -> c a tick late, c -> d two ticks late, and d -> a at once.
func TestPulsesTellALateLinkFromAFurtherHopOrSayThatTheyCannot(t *testing.T) {
	const a, b, c, d = 0, 1, 2, 3
	const present, absent, unknown = decision.Present, decision.Absent, decision.Unknown
	type outcome struct {
		verdict, direct decision.Verdict
		hop             int
		delay           float64
	}
	for name, test := range map[string]struct {
		source, target, hops, maxLag int
		mapped, noted                bool
		want                         outcome
	}{
		"a late link is beyond one round":   {source: c, target: d, hops: 1, want: outcome{absent, absent, 0, 0}},
		"a max lag adds rounds":             {source: c, target: d, hops: 1, maxLag: 2, want: outcome{present, present, 1, 2}},
		"nothing answered before it":        {source: b, target: c, hops: 2, want: outcome{present, present, 1, 1}},
		"a round is taken as a hop":         {source: d, target: b, hops: 2, noted: true, want: outcome{present, absent, 2, 1}},
		"unless links may be late":          {source: a, target: c, hops: 2, maxLag: 2, noted: true, want: outcome{present, unknown, 0, 2}},
		"the map settles a hop in round 3":  {source: a, target: c, hops: 3, mapped: true, want: outcome{present, absent, 2, 2}},
		"but not the edge that it may hide": {source: a, target: c, hops: 2, maxLag: 2, mapped: true, want: outcome{present, unknown, 2, 2}},
	} {
		ring := named("late-links", 0, bench.NoLimit)
		if test.mapped {
			mapTruth(ring)
		}
		spec := pulse.Spec{Node: ring.Nodes[test.source].Name, Hops: test.hops, MaxLag: &test.maxLag, Goal: probe.Goal{MinWeight: 0.3, Error: 1e-6}}
		p, err := pulse.NewProbe(spec, ring.Nodes, &ring.Site)
		testkit.Must(t, err)
		testkit.Must(t, ring.Run(p))
		r := p.Result()
		n := r.Nodes[slices.IndexFunc(r.Nodes, func(n pulse.NodeResult) bool { return n.Node == test.target })]
		if got := (outcome{n.Verdict, n.Direct, n.Hop, n.Delay}); got != test.want || r.MaxLag != test.maxLag || bench.HasNote(r.Notes, "cannot tell a late link") != test.noted {
			t.Errorf("%s: got %+v, want %+v; notes %+v", name, got, test.want, r.Notes)
		}
		for _, f := range p.Findings() {
			link := ring.Truth.Link(f.From, f.To)
			if f.Verdict == present && (link.Weight == 0 || f.Lag != link.Lag) || f.Verdict == absent && link.Weight != 0 && link.Lag <= f.MaxLag {
				t.Errorf("%s: published %+v of %+v", name, f, link)
			}
		}
	}
}

// The chain is a -> b -> c -> d -> e. Every other probe of b has the map.
func TestAProbeOfAPhysicalPlantListsTheNodesThatItReaches(t *testing.T) {
	testkit.Slow(t)
	const runs, source = 4, 1
	var wrong, short testkit.Rate
	for run := range runs {
		b, hasMap := named("fast-and-slow", run, 2), run%2 == 1
		b.Dynamics = new(decision.Continuous)
		if hasMap {
			mapTruth(b)
		}
		r, hops := b.Probe(t, source, pulse.Spec{Hops: 3, Goal: probe.Goal{MinWeight: 0.03}}), b.Truth.Hops(source)
		isWrong := func(n pulse.NodeResult) bool {
			reached := hops[n.Node] > 0
			return n.Verdict == decision.Present && !reached || n.Verdict == decision.Absent && reached || n.Hop != 0 && n.Hop != hops[n.Node] ||
				n.Direct != decision.Unknown && (n.Direct == decision.Present) != (hops[n.Node] == 1)
		}
		// A direct edge that is left open could be a short cut.
		settled := hasMap && !slices.ContainsFunc(r.Nodes, func(n pulse.NodeResult) bool { return n.Direct == decision.Unknown })
		isShort := func(n pulse.NodeResult) bool {
			return hops[n.Node] > 0 && (n.Verdict != decision.Present || settled && n.Hop == 0)
		}
		wrong.Add(slices.ContainsFunc(r.Nodes, isWrong))
		short.Add(slices.ContainsFunc(r.Nodes, isShort) || r.Nodes[3].Delay <= r.Nodes[1].Delay)
	}
	testkit.NotFarAbove(t, "probes with a wrong verdict or hop", wrong.Share(), 0.05, runs)
	testkit.NotFarAbove(t, "probes that leave out a node, a mapped hop or a delay", short.Share(), 0.05, runs)
}

func TestAnInputIsNotPulsedUntilThePlantIsKnownToBeDiscrete(t *testing.T) {
	b := bench.Kinds["rooms"](0)
	for _, dynamics := range []*decision.Dynamics{nil, new(decision.Discrete)} {
		b.Dynamics = dynamics
		p, err := pulse.NewProbe(pulse.Spec{Node: "room-1"}, b.Nodes, &b.Site)
		testkit.Must(t, err)
		preview, err := p.Preview(b.Tick(nil))
		testkit.Must(t, err)
		if surveys := preview.MaxTicks > 0; surveys != (dynamics == nil) {
			t.Errorf("with the dynamics %v: %+v", dynamics, preview)
		}
	}
}
