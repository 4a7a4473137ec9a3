package probe

import (
	"cmp"
	"math"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// The defaults that every experiment shares.
const (
	DefaultMinWeight = 0.2
	DefaultError     = 0.05
)

// minError keeps the tails that we compute well inside float64.
const minError = 1e-15

// Goal is what the user wants to know, and how surely. A zero field takes its default.
type Goal struct {
	// MinWeight is the weakest edge to find.
	MinWeight float64
	// Error bounds the chance of a wrong verdict.
	Error float64
	// Amplitude caps the offsets, below each node's own limit.
	Amplitude float64
}

// MinWeightFor is the weakest edge to look for: the one asked for, else the calibration's, else the default.
// On a physical plant a weight depends on the tick, so there is no default: 0 lets the tests choose from the responses.
func MinWeightFor(asked, calibrated float64, physical bool) float64 {
	if physical {
		return cmp.Or(asked, calibrated)
	}
	return cmp.Or(asked, calibrated, DefaultMinWeight)
}

// WithDefaults leaves MinWeight for the site to choose when the experiment starts.
func (g Goal) WithDefaults() Goal {
	g.Error = cmp.Or(g.Error, DefaultError)
	return g
}

// Validate checks a goal that has its defaults.
func (g Goal) Validate() error {
	switch {
	case g.MinWeight != 0 && !IsPositive(g.MinWeight):
		return Invalid(message.BadMinWeight{Value: g.MinWeight})
	case !(g.Error >= minError && g.Error < 1):
		return Invalid(message.BadError{Value: g.Error, Least: minError})
	case g.Amplitude != 0 && !IsPositive(g.Amplitude):
		return Invalid(message.BadAmplitude{Value: g.Amplitude})
	}
	return nil
}

// ValidateMaxLag checks a bound on the search for late links, which may be left out.
func ValidateMaxLag(ticks *int) error {
	if ticks != nil && (*ticks < 0 || *ticks > decision.HighestMaxLag) {
		return Invalid(message.BadMaxLag{Value: *ticks, Most: decision.HighestMaxLag})
	}
	return nil
}

// IsPositive reports whether x is finite and above 0.
func IsPositive(x float64) bool { return x > 0 && !math.IsInf(x, 1) }

// RoundUp keeps three significant digits, so that advice is short and still enough.
func RoundUp(x float64) float64 {
	step := math.Pow(10, math.Floor(math.Log10(x))-2)
	return math.Ceil(x/step) * step
}
