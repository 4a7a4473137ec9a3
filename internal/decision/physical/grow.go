package physical

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision/internal/regress"
)

// These were tuned on simulated plants.
const (
	// Among many sources, a link must also beat the best that chance would give by chanceMargin standard errors.
	chanceMargin = 0.6
	// A weight under the scale over negligibleDivisor is not worth a place in the model, however sure it is.
	negligibleDivisor = 10
	// A pass may double the links, or add fewestAdded. It tries the mostTried sources that show best.
	fewestAdded, mostTried = 2, 8
	// mostLinks is how many one source may have in a row.
	mostLinks = 3
	// A term for a row's quick motions may have at most worstConditioning times the error that it would have alone. Beyond
	// that it only repeats the others a tick later, and any multiple of it would fit.
	worstConditioning = 7
)

// candidate is a link that might enter a row. Its merit is in nats.
type candidate struct {
	link
	weight, merit float64
}

func (m *rowModel) candidateOf(source int, s sighting) candidate {
	c := candidate{link{source, s.shape}, s.Weight, s.Score() * s.Score() / 2}
	if s.late() || m.linksFrom(source) > 0 {
		c.merit -= shapePenalty
	}
	return c
}

func (m *rowModel) mayTake(f *rowFit, source int, s shape) bool {
	// Two links that are close together would get round the prior on a slope.
	evades := f.guessesLead() && slices.ContainsFunc(m.links, link{source, s}.isNear)
	return s.summed() == m.summed && (!s.smooth() || f.maySmooth(source)) && !evades
}

// grow adds the links, the proxies and the extra term that clearly earn a place.
func (m *rowModel) grow(f *rowFit) (grown bool) {
	// A link may bring its slope and two proxies.
	const termsPerLink = 4
	room := f.room()
	if room < termsPerLink {
		return false
	}
	needed := f.neededScore() * f.neededScore() / 2
	byMerit := func(a, b candidate) int { return cmp.Or(cmp.Compare(b.merit, a.merit), a.source-b.source) }
	var found []candidate
	for _, source := range m.shortlist(f, needed/2) {
		best := candidate{}
		for _, s := range f.examine(m, source) {
			if c := m.candidateOf(source, s); s.exists() && m.mayTake(f, source, s.shape) && c.merit > best.merit && math.Abs(c.weight) > f.scale/negligibleDivisor {
				best = c
			}
		}
		if best.merit > needed && m.linksFrom(source) < mostLinks && !slices.Contains(m.links, best.link) {
			found = append(found, best)
		}
	}
	slices.SortFunc(found, byMerit)
	for _, source := range f.screened {
		// A path shows most in shapes that no link may take.
		if len(found) == 0 && m.seen[source].score() > enterScore && m.addProxies(f.rowProblem, source) {
			grown = true
		}
	}
	extra, extraMerit := m.bestExtra(f)
	most := extraMerit
	if len(found) > 0 {
		most = max(most, found[0].merit)
	}
	// A node two hops away shows only through a parent, and far more weakly, so it waits for the next pass.
	const nearBest = 0.25
	if extraMerit > max(extraScore*extraScore/2, nearBest*most) {
		m.extras, grown = append(m.extras, extra), true
	}
	for _, c := range found[:min(len(found), max(fewestAdded, len(m.links)), room/termsPerLink)] {
		if c.merit < nearBest*most {
			break
		}
		// A path through a relay gets the first chance to explain what comes late enough for one.
		late := slices.ContainsFunc(f.relaysTo(c.source, f.node), func(r relay) bool { return f.couldRelay(r.node, c.link) })
		if grown = true; !m.addProxies(f.rowProblem, c.source) || !late {
			m.links, m.coefficients[termKey{level, c.source, c.shape}] = append(m.links, c.link), c.weight
		}
	}
	return grown
}

// room is how many more terms the record can bear.
func (f *rowFit) room() int { return f.samples/samplesPerTerm - spareTerms - len(f.terms) }

// neededScore is that at which a link enters.
func (f *rowFit) neededScore() float64 {
	return max(enterScore, math.Sqrt(2*math.Log(float64(len(f.sources))))+chanceMargin)
}

// shortlist has the sources that show best in the screen, and those whose proxies may be hiding a link.
func (m *rowModel) shortlist(f *rowFit, least float64) (sources []int) {
	merits := make([]float64, len(m.seen))
	for _, source := range f.screened {
		for _, s := range m.seen[source] {
			if s.exists() && m.mayTake(f, source, s.shape) {
				merits[source] = max(merits[source], m.candidateOf(source, s).merit)
			}
		}
		if merits[source] > least && !slices.Contains(m.relayed, source) {
			sources = append(sources, source)
		}
	}
	slices.SortStableFunc(sources, func(a, b int) int { return cmp.Compare(merits[b], merits[a]) })
	return append(sources[:min(len(sources), mostTried)], m.relayed...)
}

// bestExtra is the term of its own that a row lacks most, with its merit in nats.
func (m *rowModel) bestExtra(f *rowFit) (best termKey, merit float64) {
	defer f.release(f.lent)
	state := f.terms[0]
	for _, key := range f.possibleExtras() {
		if f.columnOf(key) >= 0 || f.barred && (key.isQuick() || key.kind == input) || key.kind != weather && floats.Norm(f.model.Terms[0].Instrument, 1) == 0 {
			continue
		}
		white := f.whiten(f.extra(key, state))
		if score := f.extraScore(key, f.model.Trial(f.solved, white, f.noise), white.Instrument); score*score/2 > merit {
			best, merit = key, score*score/2
		}
	}
	return best, merit
}

// extraScore is the claim of one of a row's own terms to its place.
func (f *rowFit) extraScore(key termKey, m regress.Measure, instrument []float64) float64 {
	if key.isQuick() && m.StdErr*floats.Norm(instrument, 2) > worstConditioning*f.noise {
		return 0
	}
	return m.Score()
}
