package physical

import (
	"cmp"
	"math"
	"slices"
)

// The settings of the search for a row's terms, all tuned on simulated plants.
const (
	// mostPasses bounds the work of one fit. A row that has not settled by then goes on from there in the next round.
	mostPasses = 9
	// A link enters a row above enterScore standard errors, and leaves below leaveScore. The gap keeps a doubtful one
	// from coming and going. One of the row's own terms enters above extraScore.
	enterScore, leaveScore, extraScore = 3.5, 2.5, 4
	// A shape other than the prompt one must gain shapePenalty nats more, as there are many of them.
	shapePenalty = 3.5
	// The terms for a row's quick motions may not shrink its weights by over mostShrunk.
	mostShrunk = 1.4
)

// improve fits a row, and changes its terms until the record asks for no others. It returns nil if the record cannot
// support a fit yet. The fit is valid until the scratch is released.
func (m *rowModel) improve(p *rowProblem) *rowFit {
	m.fitted = false
	if !p.own.heard || len(p.sources) == 0 {
		return nil
	}
	m.prune(p)
	reshape := float64(p.asOf) >= reshapeGrowth*float64(m.shapedAt)
	// guessed holds the links that were taken on trial.
	var guessed []link
	var sound rowModel
	var screened []int
	mayGuess := p.asOf < guessingTicks || len(m.links) == 0
	for pass := 1; ; pass++ {
		p.release(0)
		f := m.fit(p)
		switch {
		case f == nil && pass > 1 && pass <= mostPasses:
			// The latest change was one too many.
			*m, pass = sound, mostPasses
			continue
		case f == nil:
			// The next round tries with fewer terms.
			m.links, m.extras = m.links[:len(m.links)/2], m.extras[:len(m.extras)/2]
			return nil
		}
		sound = *m
		sound.links, sound.extras, sound.relayed = slices.Clone(m.links), slices.Clone(m.extras), slices.Clone(m.relayed)
		if pass < mostPasses && (m.drop(f, guessed) || reshape && m.reshape(f)) {
			continue
		}
		screened = m.toScreen(p, screened)
		f.screened, m.seen, m.settled = screened, f.screen(m.seen, screened, m.summed), pass != mostPasses
		switch {
		case pass >= mostPasses:
			return f
		case m.grow(f):
			reshape = true
		case mayGuess && pass+2 < mostPasses:
			if mayGuess, guessed = false, m.guess(f); len(guessed) > 0 {
				continue
			}
			fallthrough
		default:
			if reshape {
				m.shapedAt = p.asOf
			}
			return f
		}
	}
}

// merit is a link's claim to its place, in standard errors.
func (f *rowFit) merit(l link) float64 {
	lasting, passing := f.measure(termKey{level, l.source, l.shape}), f.measure(termKey{slope, l.source, l.shape})
	if passing.StdErr > 0 {
		return max(lasting.Score(), passing.Score()-1)
	}
	return lasting.Score()
}

// drop takes out the weakest link and the weakest extra term if they do not earn their places, and proxies that explain nothing.
func (m *rowModel) drop(f *rowFit, guessed []link) bool {
	before := len(m.links) + len(m.extras) + len(m.relayed)
	slices.SortStableFunc(m.links, func(a, b link) int { return cmp.Compare(f.merit(b), f.merit(a)) })
	m.relayed = slices.DeleteFunc(m.relayed, func(source int) bool {
		explains := func(t term) bool {
			return t.key.kind == proxy && t.key.source == source && f.measure(t.key).Score() > 1
		}
		return m.linksFrom(source) == 0 && !slices.ContainsFunc(f.terms, explains) && math.Abs(f.proxied(source)) < f.scale/negligibleDivisor
	})
	dropped := map[int]bool{}
	for at := len(m.links) - 1; at >= 0; at-- {
		// Two links of one source can hide each other, so only one of them goes at a time.
		l, least := m.links[at], leaveScore
		if slices.Contains(guessed, l) {
			least = f.neededScore()
		}
		if !(f.merit(l) >= least) && !dropped[l.source] {
			m.links, dropped[l.source] = slices.Delete(m.links, at, at+1), true
		}
	}
	if slices.ContainsFunc(m.extras, termKey.isQuick) && f.shrunk() > mostShrunk {
		// The quick terms have cancelled a part of the row's equation, and would again.
		f.barred = true
		m.extras = slices.DeleteFunc(m.extras, func(k termKey) bool { return k.isQuick() || k.kind == input })
	}
	weakest, least := -1, leaveScore
	for at, key := range m.extras {
		score := 0.0
		if column := f.columnOf(key); column >= 0 {
			score = f.extraScore(key, f.measure(key), f.model.Terms[column].Instrument)
		}
		if !(score >= least) {
			weakest, least = at, score
		}
	}
	if weakest >= 0 {
		m.extras = slices.Delete(m.extras, weakest, weakest+1)
	}
	return len(m.links)+len(m.extras)+len(m.relayed) < before
}
