package physical

import (
	"cmp"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision/internal/regress"
)

// These were tuned on simulated plants.
const (
	// For guessingTicks, a round takes up to mostGuessed links on trial, of mostConsidered, that show at guessScore.
	guessingTicks, mostGuessed, spareGuesses, mostConsidered, guessScore = 250, 4, 3, 24, 3
)

// guess takes the likeliest prompt links on trial. While several are missing each hides the others, so they are chosen
// together, by least squares.
func (m *rowModel) guess(f *rowFit) (guessed []link) {
	defer f.release(f.lent)
	var likely []link
	for _, source := range f.screened {
		if m.linksFrom(source) == 0 && !f.isRelayed(source, f.node) {
			likely = append(likely, link{source, shape{pole: m.formPole()}})
		}
	}
	score := func(l link) float64 { return m.seen[l.source][prompt].Score() }
	slices.SortStableFunc(likely, func(a, b link) int { return cmp.Compare(score(b), score(a)) })
	likely = likely[:min(len(likely), mostConsidered)]
	var columns [][]float64
	for _, l := range likely {
		columns = append(columns, f.white(f.shaped(f.traces[l.source].level.Regressor, l.shape)))
	}
	for _, t := range f.model.Terms {
		columns = append(columns, t.Regressor)
	}
	fit := regress.NewRegression(columns, f.model.Target)
	for column := len(likely); column < len(columns); column++ {
		fit.Add(column)
	}
	// The set grows past its final size, and then loses its weakest.
	most := min(mostGuessed, f.room()/2)
	for _, step := range []struct {
		in    bool
		times int
	}{{false, most + spareGuesses}, {true, spareGuesses}} {
		for range min(step.times, len(likely)) {
			best := -1
			for column := range likely {
				if fit.Has(column) == step.in && fit.Change(column) != 0 && (best < 0 || fit.Change(column) > fit.Change(best)) {
					best = column
				}
			}
			if best >= 0 && (!step.in || fit.Count()-len(f.terms) > most) {
				fit.Toggle(best)
			}
		}
	}
	for column, l := range likely {
		if fit.Has(column) && -fit.Change(column) > guessScore*guessScore*fit.Squares()/float64(f.samples) && most > 0 {
			guessed = append(guessed, l)
		}
	}
	m.links = append(m.links, guessed...)
	return guessed
}
