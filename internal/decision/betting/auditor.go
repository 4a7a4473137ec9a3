package betting

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/internal/buffer"
	"github.com/ripplemap/ripplemap/internal/decision/internal/holm"
	"github.com/ripplemap/ripplemap/internal/decision/internal/vector"
)

const (
	// lookBeyond is how many ticks past the max lag a survey looks for responses that it must not call absent.
	lookBeyond = 12
	// firstAudit is the fewest ticks on which a row is audited.
	firstAudit = 24
	// leastPulses is the fewest offsets whose mean response is taken to be normal.
	leastPulses = 8
	// An actuator works if its own reading follows it by workingScore standard errors, which chance does once in 16,000 looks.
	workingScore = 4
	// A model costs about as much for each tick as modelCost products of a screen do.
	modelCost = 10_000
	// A search, with the models that its finds call for, costs about searchCost times a screen.
	searchCost = 2
	// productsPerTick bounds the audits of one tick to about a fifth of a second of one core.
	productsPerTick = 1 << 33
)

// auditor looks for late links, in a few rows at a time.
type auditor struct {
	record
	minWeight float64
	maxLag    int
	// works holds the nodes whose offsets are known to move them. Only their offsets can vouch for their readings.
	works holm.NodeSet
	round
}

// round is what the audits of one tick share.
type round struct {
	workers workspaces[auditWorkspace]
	// energies has each node's sum of squared random offsets, but for those that are too recent to show at the max lag.
	energies []float64
	tempers  []temper
	// fewest has the energy of leastPulses of each node's offsets.
	fewest []float32
	// excitedNodes counts those that have had a random offset, and highestPeak is the largest.
	excitedNodes int
	highestPeak  float64
	// offsets and squares hold every node's random offsets, and their squares.
	offsets, squares vector.Correlator
	// states holds their excited states over the window.
	states vector.Correlator
	// gapless has what setPerRoots gives a row with every reading.
	gapless vector.Correlations
	// children has, by node, those that it is known or thought to drive, and at what lag.
	children [][]term
	// untrusted lists the nodes that are read but not trusted.
	untrusted []int
}

// auditWorkspace is one worker's memory for audits.
type auditWorkspace struct {
	fitWorkspace
	// room lasts for an audit, and recalled holds one node's series.
	room, recalled     arena
	usable             []int
	products, overlaps vector.Correlations
	glimpses           []glimpse
}

// newAuditor returns nil if there is no lag to look at.
func newAuditor(f *forecaster, minWeight float64, maxLag int) *auditor {
	if maxLag <= 0 {
		return nil
	}
	return &auditor{record: record{forecaster: f}, minWeight: minWeight, maxLag: maxLag}
}

// note must see each tick before the forecaster does. A nil auditor looks for nothing.
func (a *auditor) note(tick decision.Tick) {
	if a != nil {
		a.keep(tick, a.maxLag+lookBeyond)
	}
}

// glanceCost is about the number of products that it takes to model a row.
func (a *auditor) glanceCost() float64 { return float64(a.span()) * modelCost }

// cost is the same for a whole audit.
func (a *auditor) cost(q *inquiry) float64 {
	cost := a.glanceCost() + float64(a.span()*len(a.nodes)*(q.horizon+1))
	if q.searches || len(a.rows[q.to].late) > 0 {
		return (1 + searchCost) * cost
	}
	return cost
}

// begin starts a round of audits.
func (a *auditor) begin() {
	a.energies = buffer.Resized(a.energies, len(a.nodes))
	a.tempers = buffer.Resized(a.tempers, len(a.nodes))
	for node := range a.nodes {
		a.highestPeak = max(a.highestPeak, a.nodes[node].peak)
	}
	working := make([]bool, len(a.nodes))
	a.workers.each(&a.pool, len(a.nodes), func(space *auditWorkspace, node int) {
		s := a.series(node, &space.recalled)
		shown := s.random[:max(0, a.span()-1-a.maxLag)]
		a.energies[node], a.tempers[node] = floats.Dot(shown, shown), newTemper(s.level, a.highestPeak)
		if a.nodes[node].peak > 0 && !a.works.Has(node) {
			own := fitter{a.forecaster, &space.fitWorkspace}.ownWeight(node)
			working[node] = math.Abs(own.Value) > workingScore*stdErr(own)
		}
	})
	a.fewest, a.excitedNodes = a.fewest[:0], 0
	for node, works := range working {
		if works {
			a.works.Add(node)
		}
		peak := a.nodes[node].peak
		a.fewest = append(a.fewest, float32(leastPulses*peak*peak))
		if peak > 0 {
			a.excitedNodes++
		}
	}
}

// loadOffsets prepares a round for screens.
func (a *auditor) loadOffsets() {
	ticks := a.span() - 1
	a.offsets.Reset(len(a.nodes), ticks)
	a.squares.Reset(len(a.nodes), ticks)
	a.workers.each(&a.pool, len(a.nodes), func(space *auditWorkspace, node int) {
		space.room.reset()
		offsets := a.series(node, &space.recalled).random[:ticks]
		a.offsets.Set(node, offsets)
		a.squares.Set(node, floats.MulTo(space.room.take(ticks), offsets, offsets))
	})
	ones := make([]float64, ticks)
	floats.AddConst(1, ones)
	a.setPerRoots(&a.gapless, ones, a.maxLag+lookBeyond)
}

// each shares some inquiries among the cores. A visit may change nothing but its own inquiry, or else its own row.
func (a *auditor) each(inquiries []*inquiry, visit func(audit)) {
	if len(inquiries) == 0 {
		return
	}
	// The pool hands out rows in batches, and one audit is as much work as a batch of bets.
	stride := 1
	if len(a.nodes) > thoroughNodes {
		stride = batch
	}
	a.workers.each(&a.pool, len(inquiries)*stride, func(space *auditWorkspace, at int) {
		if at%stride == 0 {
			space.room.reset()
			visit(audit{a, space, inquiries[at/stride]})
		}
	})
}

// answer audits some rows in full, and then fits those whose suspects have changed.
func (a *auditor) answer(inquiries []*inquiry) {
	if len(inquiries) == 0 {
		return
	}
	if slices.ContainsFunc(inquiries, a.needsSearch) {
		a.loadStates()
		a.each(inquiries, func(a audit) { a.relayed = a.hiddenByRelays(0) })
		a.each(inquiries, audit.search)
	}
	a.loadOffsets()
	a.loadPaths()
	a.each(inquiries, audit.run)
	a.each(inquiries, audit.adoptSuspects)
	if a.span() > surveyWindow {
		// Many zones must not each keep so much between rounds.
		a.round = round{}
	}
}

// trusts reports whether a node's offsets can serve as the instrument for its readings.
func (a *auditor) trusts(node int) bool {
	return a.works.Has(node) && a.energies[node] > float64(a.fewest[node])
}

// reach is min weight in standard errors, for a source of the given energy, by a row's forecast.
func (a *auditor) reach(to int, energy float64) float64 {
	if a.rows[to].variance == 0 {
		return 0
	}
	return a.minWeight * math.Sqrt(energy/a.rows[to].variance)
}
