package physical

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision/internal/regress"
	"github.com/ripplemap/ripplemap/internal/decision/internal/timeseries"
)

// The settings of a row's fit, all tuned on simulated plants.
const (
	// A record must have samplesPerTerm for each of a row's terms, and for spareTerms more.
	samplesPerTerm, spareTerms = 4, 3
	// inflationSources is how many sources' instruments stand for all when the variance is inflated.
	inflationSources = 3
	// bandShare of a row's terms use up degrees of freedom at the frequencies that the instruments have.
	bandShare = 0.5
	// leastFreedom keeps the degrees of freedom of a very short record positive.
	leastFreedom = 3
)

// rowFit is one fit of a row, with one set of terms and one whitening filter.
type rowFit struct {
	*rowProblem
	terms    []term
	whitener timeseries.Whitener
	// unusable lists the ticks that are left out, and samples counts the others.
	unusable []int
	samples  int

	// screened lists the sources that have been looked for in its errors.
	screened []int

	// target is the steps, less the decay that is not fitted. model has it and the terms whitened.
	target []float64
	model  regress.Instrumental
	solved regress.Solution
	// errors are the whitened residuals, and sigma their standard deviation.
	errors []float64
	sigma  float64
	// noise is sigma, inflated for what the whitening and the fit have hidden. freedom is the degrees of freedom of that.
	noise, freedom float64
}

// solve returns nil if the record is too short for the terms, or does not determine them.
func (m *rowModel) solve(p *rowProblem) *rowFit {
	f := &rowFit{rowProblem: p, terms: m.terms(p), whitener: m.whitener, target: p.take(len(p.own.step))}
	floats.AddScaledTo(f.target, p.own.step, -p.guessed().decay, p.own.state.Regressor)
	if guess := p.guessed().stiffness; guess != 0 {
		floats.AddScaled(f.target, -guess, p.shaped(p.own.state.Regressor, runningSum))
	}
	for t, step := range p.filtered(f.target, f.whitener) {
		if t < len(f.whitener) || math.IsNaN(step) {
			f.unusable = append(f.unusable, t)
		}
	}
	f.samples = len(f.target) - len(f.unusable)
	if f.samples < samplesPerTerm*(len(f.terms)+spareTerms) {
		return nil
	}
	white, target := make([]regress.Term, len(f.terms)), f.white(f.target)
	noise := cmp.Or(m.noise, floats.Norm(target, 2)/math.Sqrt(float64(f.samples)))
	for at, t := range f.terms {
		if white[at] = f.whiten(t); t.prior > 0 {
			white[at].Penalty = square(noise / t.prior)
		}
	}
	f.model = regress.Instrumental{Target: target}.With(white...)
	solved, ok := f.model.Solve()
	if !ok {
		return nil
	}
	f.solved, f.errors = solved, p.take(len(f.target))
	copy(f.errors, f.model.Target)
	for at, t := range white {
		floats.AddScaled(f.errors, -solved.Coefficients[at], t.Regressor)
	}
	squares := regress.AboveRounding(floats.Dot(f.errors, f.errors), floats.Dot(f.model.Target, f.model.Target))
	f.sigma = math.Sqrt(squares / float64(f.samples-len(f.whitener)))
	if !(f.sigma > 0) {
		return nil
	}
	return f
}

// white filters a series, centres it, and sets the ticks that are left out to 0.
func (f *rowFit) white(series []float64) []float64 {
	out := f.filtered(series, f.whitener)
	for _, t := range f.unusable {
		out[t] = 0
	}
	floats.AddConst(-floats.Sum(out)/float64(f.samples), out)
	for _, t := range f.unusable {
		out[t] = 0
	}
	return out
}

func (f *rowFit) whiten(t term) regress.Term {
	white := regress.Exogenous(f.white(t.Regressor))
	if &t.Instrument[0] != &t.Regressor[0] {
		white.Instrument = f.white(t.Instrument)
	}
	return white
}

// part is what some terms add to each step.
func (f *rowFit) part(among func(termKey) bool) []float64 {
	sum := f.take(len(f.target))
	for at, t := range f.terms {
		if among(t.key) {
			floats.AddScaled(sum, f.solved.Coefficients[at], t.Regressor)
		}
	}
	return sum
}

// misses are the steps less the fit, with NaN where there is none.
func (f *rowFit) misses() []float64 {
	fit := f.part(func(termKey) bool { return true })
	return floats.SubTo(fit, f.target, fit)
}

// residuals are the misses, centred, with 0 where there is none.
func (f *rowFit) residuals() []float64 {
	misses := f.misses()
	timeseries.Centre(misses, nil)
	return misses
}

// measureNoise allows for the whitening never being perfect: the weather that it leaves is just where the instruments
// are strongest. A slow instrument also has few independent samples, of which the terms have used some.
func (f *rowFit) measureNoise() {
	defer f.release(f.lent)
	autocorrelation, inflation, independent := timeseries.Autocorrelation(f.errors), 0.0, 0.0
	count := min(inflationSources, len(f.sources))
	for at := range count {
		source := f.sources[(f.node+at*len(f.sources)/count)%len(f.sources)]
		own := timeseries.Autocorrelation(f.white(f.traces[source].level.Instrument))
		inflation += timeseries.VarianceInflation(autocorrelation, own) / float64(count)
		near := own[:len(own)/2]
		independent += float64(f.samples) / (1 + 2*floats.Dot(near, near)) / float64(count)
	}
	f.freedom = max(leastFreedom, independent-bandShare*float64(len(f.terms)))
	f.noise = f.sigma * math.Sqrt(max(inflation, 1)*max(1, independent/f.freedom))
}

// tryLink measures the weight that one more link would get.
func (f *rowFit) tryLink(l link) regress.Measure {
	defer f.release(f.lent)
	return f.model.Trial(f.solved, f.whiten(f.levelOf(l)), f.noise)
}

// columnOf is -1 for a term that the row does not have.
func (f *rowFit) columnOf(key termKey) int {
	return slices.IndexFunc(f.terms, func(t term) bool { return t.key == key })
}

// measure is the coefficient of a term, or 0 with no error if the row does not have it.
func (f *rowFit) measure(key termKey) regress.Measure {
	at := f.columnOf(key)
	if at < 0 {
		return regress.Measure{}
	}
	return f.solved.Measure(at, f.noise)
}

// decayBy is the coefficient on its own state that some of a node's own terms amount to, at the pace of the offsets.
func (f *rowFit) decayBy(among func(termKey) bool) float64 {
	state, decay := f.model.Terms[0].Instrument, f.guessed().decay
	squares := floats.Dot(state, state)
	for at, t := range f.terms {
		if among(t.key) && squares > 0 {
			decay += f.solved.Coefficients[at] * floats.Dot(state, f.model.Terms[at].Instrument) / squares
		}
	}
	return decay
}
