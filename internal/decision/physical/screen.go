package physical

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision/internal/buffer"
	"github.com/ripplemap/ripplemap/internal/decision/internal/regress"
	"github.com/ripplemap/ripplemap/internal/decision/internal/timeseries"
)

const (
	// A row is searched for lagsBeyond ticks past the max lag, so that a link there is not called absent without a word.
	lagsBeyond = 20
	// A record must be lagShare times as long as a lag to be searched for it.
	lagShare = 3
	// With over manySources, a fit's later passes look only at the likeliest so many, and a source that is absent
	// from a row is looked at once in restingRounds.
	manySources, restingRounds = 48, 5
)

// templatePoles are those of a level, a running sum and a store of heat.
var templatePoles = [...]float64{0, sumPole, 0.89}

// The families of shapes, of each of which the screen keeps the strongest.
const (
	prompt = iota
	late
	tooLate
	// otherForm is the running sum in a row whose links act through levels, and the level in one that has sums.
	otherForm
	// stored is a link through a store of heat.
	stored
	families
)

// sighting is how a shape of a source shows in a row's errors.
type sighting struct {
	shape
	regress.Measure
}

// sightings has the strongest of each family. Those of a family without shapes are zero.
type sightings [families]sighting

func (s sighting) exists() bool { return s.StdErr > 0 }

func (p *plantModel) longestLag() int {
	return min(p.maxLag+lagsBeyond, len(p.records[0].offsets)/lagShare)
}

func (p *plantModel) familyOf(lag int) int {
	switch {
	case lag > p.maxLag:
		return tooLate
	case lag > promptLags:
		return late
	}
	return prompt
}

// score is that of the clearest sighting.
func (s *sightings) score() (most float64) {
	for _, sighting := range s {
		if sighting.exists() {
			most = max(most, sighting.Score())
		}
	}
	return most
}

// toScreen lists the sources that a row's next screen looks at, given those of the one before in this round.
func (m *rowModel) toScreen(p *rowProblem, before []int) []int {
	many := len(p.sources) > manySources
	if many && before != nil {
		scores := make([]float64, len(m.seen))
		for _, source := range before {
			if scores[source] = m.seen[source].score(); m.linksFrom(source) > 0 {
				scores[source] = math.Inf(1)
			}
		}
		slices.SortStableFunc(before, func(a, b int) int { return cmp.Compare(scores[b], scores[a]) })
		return before[:min(len(before), manySources)]
	}
	return slices.DeleteFunc(slices.Clone(p.sources), func(source int) bool {
		rests := many && source < len(m.seen) && (source+p.rounds)%restingRounds != 0 && m.linksFrom(source) == 0
		return source == p.node || rests && p.isAbsent != nil && p.isAbsent(source, p.node)
	})
}

// screen correlates a row's errors with each source's instrument at each lag. It leaves out what the row's terms have
// in common with the instrument, so it is cheap, and understates the errors of its weights a little.
// It looks at the given sources, and keeps what it had of the others.
func (f *rowFit) screen(seen []sightings, sources []int, summed bool) []sightings {
	// The errors go backward through the whitening filter once, in place of every instrument going forward.
	errors := f.take(len(f.errors))
	copy(errors, f.errors)
	for at, weight := range f.whitener {
		floats.AddScaled(errors[:len(errors)-at-1], -weight, f.errors[at+1:])
	}
	usual, other, storing := 0, 1, 2
	if summed {
		usual, other = other, usual
	}
	share := float64(f.samples) / float64(len(errors))
	seen = buffer.Extended(seen, len(f.traces))
	longest, stride := f.longestLag(), f.stride()
	for _, source := range sources {
		seen[source] = sightings{}
		look := func(form, family, lag int, squares float64) {
			squares *= 1 - float64(lag)/float64(len(errors))
			weight := timeseries.DelayedDot(f.traces[source].templates[form].series, lag, errors) / squares
			if best := &seen[source][family]; math.Abs(weight) >= math.Abs(best.Weight) {
				*best = sighting{shape{lag, templatePoles[form]}, regress.Measure{Weight: weight, StdErr: f.noise / math.Sqrt(squares)}}
			}
		}
		squares := share * f.traces[source].templates[usual].squares(f.whitener)
		for lag := 0; lag <= longest; lag++ {
			if lag <= f.maxLag || (lag-f.maxLag)%stride == 0 {
				look(usual, f.familyOf(lag), lag, squares)
			}
		}
		look(other, otherForm, 0, share*f.traces[source].templates[other].squares(f.whitener))
		if !summed {
			look(storing, stored, 0, share*f.traces[source].templates[storing].squares(f.whitener))
		}
	}
	return seen
}

// examine measures a source's sightings exactly. Its proxies are much like a link at some lags and not at others, so a
// source that has them and no link is measured at every lag.
func (f *rowFit) examine(m *rowModel, source int) sightings {
	seen := m.seen[source]
	for family, s := range seen {
		if s.exists() {
			seen[family].Measure = f.tryLink(link{source, s.shape})
		}
	}
	if !slices.Contains(m.relayed, source) || m.linksFrom(source) > 0 {
		return seen
	}
	reach := func(m regress.Measure) float64 { return math.Abs(m.Weight) + enterScore*m.StdErr }
	for lag := 0; lag <= min(f.maxLag, f.longestLag()); lag++ {
		next, best := sighting{shape: shape{lag, seen[prompt].pole}}, &seen[f.familyOf(lag)]
		next.Measure = f.tryLink(link{source, next.shape})
		if shows := max(next.Score(), best.Score()) > enterScore; shows && next.Score() > best.Score() || !shows && reach(next.Measure) > reach(best.Measure) {
			*best = next
		}
	}
	return seen
}

// confirm measures a source that shows nothing exactly at one lag, and takes the screen to be as far off at the others.
func (f *rowFit) confirm(source int, seen sightings) sightings {
	rough := seen[prompt]
	exact := f.tryLink(link{source, rough.shape})
	for family, s := range seen {
		if s.exists() {
			seen[family].Measure = regress.Measure{Weight: s.Weight * exact.Weight / rough.Weight, StdErr: s.StdErr * exact.StdErr / rough.StdErr}
		}
	}
	return seen
}
