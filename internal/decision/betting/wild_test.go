package betting_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/betting"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

type link struct {
	from, to, lag int
	weight        float64
}

// wildNode is the one whose sensor misbehaves.
const wildNode, ringNodes = 2, 8

// mishap is what befalls a ring with late links. Any of its functions may be nil.
type mishap struct {
	// misread is added to the wild node's reading, and shock to every state.
	misread, shock func(tick int, rng *rand.Rand) float64
	paused         func(tick int) bool
	// strong is the weight of one more late link, whose source is seldom excited.
	strong float64
	// The wild node's own row is not judged if it is lost.
	lost bool
	// If blind, nobody can tell what drives the wild node. A late response of its child may then be withheld.
	blind  bool
	within int
}

func between(from, to int, size float64) func(int, *rand.Rand) float64 {
	return func(tick int, _ *rand.Rand) float64 {
		if tick < from || tick >= to {
			return 0
		}
		return size
	}
}

func noisy(share, size float64) func(int, *rand.Rand) float64 {
	return func(_ int, rng *rand.Rand) float64 {
		if rng.Float64() >= share {
			return 0
		}
		return size * rng.NormFloat64()
	}
}

// Most of these ticks are the bets': a wild reading spoils forecasts until it has left their window of 1,000.
func TestWildReadingsNeitherStallNorMisleadAnAudit(t *testing.T) {
	pause := func(tick int) bool { return tick >= 15 && tick < 515 }
	cauchy := func(_ int, rng *rand.Rand) float64 { return rng.NormFloat64() / rng.NormFloat64() / 4 }
	for name, m := range map[string]mishap{
		"nothing":                 {within: 200},
		"a jump in a pause":       {misread: between(15, 515, 2e5), paused: pause, within: 2000},
		"a spike, in its own row": {misread: between(20, 21, 1e29), within: 1400},
		"a spike":                 {misread: between(20, 21, 1e29), lost: true, within: 800},
		"a shift":                 {misread: between(30, math.MaxInt, 1e4), lost: true, within: 800},
		"a small shift":           {misread: between(30, math.MaxInt, 100), lost: true, within: 800},
		"often absurd":            {misread: noisy(0.1, 1e29), lost: true, blind: true, within: 2000},
		"a third absurd":          {misread: noisy(0.3, 1e29), lost: true, blind: true, within: 2000},
		"always absurd":           {misread: noisy(1, 1e29), lost: true, blind: true, within: 2000},
		"a noisy sensor":          {misread: noisy(1, 100), lost: true, blind: true, within: 2000},
		"heavy tails":             {shock: cauchy, within: 2000},
		"a strong link":           {strong: 8, within: 1500},
	} {
		t.Run(name, func(t *testing.T) {
			for run := range 5 {
				m.survey(t, run)
			}
		})
	}
}

func (m mishap) links() []link {
	links := []link{{5, 3, 2, 0.3}, {0, 6, 3, -0.3}}
	for node := range ringNodes - 1 {
		l := link{node, (node + 1) % (ringNodes - 1), 0, 0.3}
		if l.from == wildNode || l.to == wildNode {
			// This path is strong enough to pass for a late link.
			l.weight = 0.6
		}
		links = append(links, l)
	}
	if m.strong > 0 {
		links = append(links, link{ringNodes - 1, 4, 2, m.strong})
	}
	return links
}

// ticks runs the ring.
func (m mishap) ticks(rng *rand.Rand) (ticks []decision.Tick) {
	var excited [][ringNodes]float64
	var state [ringNodes]float64
	for at := range m.within {
		readings, offsets := make([]float64, ringNodes), make([]float64, ringNodes)
		for node := range state {
			rests := m.paused != nil && m.paused(at) || m.strong > 0 && node == ringNodes-1 && at%8 > 0
			if !rests {
				offsets[node] = 10 * probe.RandomSign(rng)
			}
			readings[node] = state[node]
			state[node] += offsets[node]
		}
		if m.misread != nil {
			readings[wildNode] += m.misread(at, rng)
		}
		ticks, excited = append(ticks, decision.Tick{Readings: readings, Offsets: offsets, Random: offsets}), append(excited, state)
		for node := range state {
			state[node] = 0.2*state[node] + rng.NormFloat64()
			if m.shock != nil {
				state[node] += m.shock(at, rng)
			}
		}
		for _, l := range m.links() {
			if at >= l.lag {
				state[l.to] += l.weight * excited[at-l.lag][l.from]
			}
		}
	}
	return ticks
}

// survey checks one run.
func (m mishap) survey(t *testing.T, run int) {
	t.Helper()
	ticks, s := m.ticks(testkit.Rand(run)), betting.NewSurvey(0.2, 1e-3).WithMaxLag(decision.DefaultMaxLag)
	s.Admit(everyNode(ticks), everyNode(ticks))
	judged := func(to int) bool { return !m.lost || to != wildNode }
	lags := map[decision.Pair]int{}
	for used := 0; used < len(ticks) && s.AnyOpen(func(int) bool { return true }, judged); used++ {
		for _, edge := range s.Observe(ticks[used]) {
			lags[edge.Pair] = edge.Lag
		}
	}
	for pair := range s.Open {
		if judged(pair.To) {
			t.Errorf("run %d: %v is open", run, pair)
		}
	}
	withheld := map[decision.Pair]bool{}
	for _, w := range s.Withheld() {
		withheld[w.Pair] = true
		if !m.blind || w.To != wildNode+1 || w.From != wildNode-1 && w.From != m.links()[0].from {
			t.Errorf("run %d: withheld %+v", run, w)
		}
	}
	for _, l := range m.links() {
		pair := decision.Pair{From: l.from, To: l.to}
		if lag, found := lags[pair]; judged(l.to) && !withheld[pair] && (!found || lag != l.lag) {
			t.Errorf("run %d: %+v: found %v, at lag %d", run, l, found, lag)
		}
		delete(lags, pair)
	}
	if len(lags) > 0 {
		t.Errorf("run %d: false edges %v", run, lags)
	}
}
