package physical

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/internal/regress"
)

// termKind is what a term of a row stands for.
type termKind uint8

const (
	ownState  termKind = iota // the node's own state
	input                     // its driver's offsets, at one lag
	momentum                  // its previous step: inertia, or more of a sensor's lag
	feedback                  // its state a little while ago: a controller
	storage                   // its state over a long while: a hidden mass
	stiffness                 // the running sum of its state: an integrator, or a machine's angle
	weather                   // what the other rows leave unexplained
	level                     // a parent's level, through a link's shape
	slope                     // its slope, through the same
	proxy                     // a source's instrument, through a relay
)

const (
	// The poles of the feedback and the storage terms: time constants of 2 and 10 ticks.
	feedbackPole, storagePole = 0.6, 0.9
	// Two links of one source are apart if their lags differ by apartLags.
	apartLags = 4
	// furtherInputs is how many ticks beyond those of the response an offset may still act, as behind a slow poll.
	furtherInputs = 3
	// A node that is not excited is taken to lose cautiousPull times what a typical one does in a tick, up to fastestGuess,
	// give or take decayDoubt. To guess high makes its links look stronger, which errs against "absent".
	cautiousPull, fastestGuess, decayDoubt = 1.3, 0.25, 0.1
	// Without a link it gets unlinkedShare of that doubt: a node that followed a proxy at once would pass for the relay itself.
	unlinkedShare = 0.15
	// The lag of its sensor is the typical one, give or take leadShare of that.
	leadShare = 0.6
)

// termKey names a term from one fit to the next.
type termKey struct {
	kind   termKind
	source int
	shape
}

// isQuick tells the terms for a node's quick motions.
func (k termKey) isQuick() bool { return k.kind == momentum || k.kind == feedback }

// term is a column of a row's regression.
type term struct {
	regress.Term
	key termKey
	// prior is the standard deviation that its coefficient is expected to have, or 0 for any.
	prior float64
}

func exogenous(key termKey, series []float64) term {
	return term{Term: regress.Exogenous(series), key: key}
}

// rowProblem is what a row is fitted on.
type rowProblem struct {
	*plantModel
	*scratch
	rowTask
	node int
	own  *trace
	// barred is set once the extra terms for quick motions have failed in this round.
	barred bool
}

func (p *rowProblem) midway() bool { return p.dynamics == decision.Continuous }

// guessed is the part of a row's free motion that is not fitted. Only a node that is not excited has one.
func (p *rowProblem) guessed() (m freeMotion) {
	if !p.own.excited {
		m.decay = -min(fastestGuess, cautiousPull*(1-p.commonPole))
	}
	if !p.own.excited && p.swinging {
		m.stiffness = p.commonStiffness
	}
	return m
}

// guessesLead reports whether a row's slopes stand only for how far its sensor's lag differs from the typical one.
func (p *rowProblem) guessesLead() bool { return !p.own.excited && !p.resonates() }

func (p *rowProblem) through(key termKey, t regress.Term) term {
	return term{Term: regress.Term{Regressor: p.shaped(t.Regressor, key.shape), Instrument: p.shaped(t.Instrument, key.shape)}, key: key}
}

func (p *rowProblem) levelOf(l link) term {
	return p.through(termKey{level, l.source, l.shape}, p.traces[l.source].level)
}

// slopeOf is a link's slope. Where it stands for a sensor that is quicker or slower than was guessed, it is the change of
// the source's state, and has the prior that this difference would give it.
func (m *rowModel) slopeOf(p *rowProblem, l link) term {
	source, key := &p.traces[l.source], termKey{slope, l.source, l.shape}
	if !p.guessesLead() {
		return p.through(key, source.slope)
	}
	change := func(state []float64) []float64 {
		out := p.take(len(state))
		floats.SubTo(out[:len(out)-1], state[1:], state[:len(state)-1])
		return out
	}
	t := p.through(key, regress.Term{Regressor: change(source.state.Regressor), Instrument: change(source.state.Instrument)})
	weight := max(p.linkScale, math.Abs(m.coefficients[termKey{level, l.source, l.shape}]))
	t.prior = leadShare * max(1, TimeConstant(p.commonSensorPole)) * weight
	return t
}

// terms are the columns of a row as it stands. The node's own state comes first.
func (m *rowModel) terms(p *rowProblem) []term {
	var others []term
	for at, l := range m.links {
		others = append(others, p.levelOf(l))
		// Two links that are close together make each other's slope.
		if p.traces[l.source].hasSlope() && !slices.ContainsFunc(m.links[:at], l.isNear) {
			others = append(others, m.slopeOf(p, l))
		}
	}
	for _, source := range m.relayed {
		others = append(others, p.proxies(source, m.links)...)
	}
	state := term{Term: p.own.state, key: termKey{kind: ownState}}
	if !p.own.excited {
		// Its readings are mostly weather, which would drown so weak an instrument. So that stands in for them.
		state.Term, state.prior = regress.Exogenous(m.driven(p, others)), decayDoubt
		if len(m.links) == 0 {
			state.prior *= unlinkedShare
		}
	}
	terms := []term{state}
	if p.own.excited && !p.own.direct {
		first, last := p.own.response.inputLags()
		for lag := first; lag <= last; lag++ {
			terms = append(terms, p.extra(termKey{kind: input, shape: shape{lag: lag}}, state))
		}
	}
	for _, key := range p.possibleExtras() {
		if slices.Contains(m.extras, key) || m.summed && key.kind == stiffness || p.coasting && key.kind == momentum || key.kind == weather {
			terms = append(terms, p.extra(key, state))
		}
	}
	return append(terms, others...)
}

// driven is the state of a node that is not excited, as its parents' offsets alone would have it.
func (m *rowModel) driven(p *rowProblem, others []term) []float64 {
	drive := p.take(len(p.own.step))
	for _, t := range others {
		floats.AddScaled(drive, m.coefficients[t.key], t.Instrument)
	}
	return m.respond(p.take(len(drive)), drive)
}

// possibleExtras are the terms of its own that a row may take, if the record asks for them.
func (p *rowProblem) possibleExtras() []termKey {
	keys := []termKey{{kind: stiffness, shape: runningSum}}
	for _, pole := range weatherPoles {
		if p.shared.sum != nil {
			keys = append(keys, termKey{kind: weather, shape: shape{pole: pole}})
		}
	}
	if !p.own.excited {
		return append(keys, termKey{kind: momentum})
	}
	keys = append(keys, termKey{kind: feedback, shape: shape{1, feedbackPole}})
	if !p.resonates() {
		keys = append(keys, termKey{kind: storage, shape: shape{pole: storagePole}})
	}
	if p.own.direct {
		return keys
	}
	keys = append(keys, termKey{kind: momentum})
	first, last := p.own.response.inputLags()
	for lag := max(0, first-furtherInputs); lag <= last+furtherInputs; lag++ {
		if lag < first || lag > last {
			keys = append(keys, termKey{kind: input, shape: shape{lag: lag}})
		}
	}
	return keys
}

// extra makes one of a row's own terms.
func (p *rowProblem) extra(key termKey, state term) term {
	lastStep := func(series []float64) []float64 {
		before := p.delayed(series, 1)
		return floats.SubTo(before, series, before)
	}
	switch key.kind {
	case input:
		return exogenous(key, p.shaped(p.own.offsets, key.shape))
	case weather:
		return exogenous(key, p.shaped(p.shared.without(p.node, p.take(len(p.own.step))), key.shape))
	case momentum:
		return term{regress.Term{Regressor: lastStep(state.Regressor), Instrument: lastStep(state.Instrument)}, key, 2 * state.prior}
	default:
		return term{p.through(key, state.Term).Term, key, state.prior}
	}
}
