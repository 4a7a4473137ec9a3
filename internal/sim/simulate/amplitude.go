package simulate

import (
	"context"
	"fmt"
	"math"
)

// LeastAmplitude finds about the least amplitude at which nine surveys in ten end within the given ticks.
func LeastAmplitude(ctx context.Context, c Config, ticks int) (SurveySummary, error) {
	// Past this many doublings the noise no longer matters: a tick gives a pair at most one bit.
	const doublings, precision = 12, 1.1
	c.MaxTicks = ticks + 1
	var best SurveySummary
	low, high := 0.0, math.Inf(1)
	for step := 0; high > precision*low; step++ {
		summary, err := Surveys(ctx, c)
		c.Amplitude = summary.Amplitude
		switch {
		case err != nil:
			return summary, err
		case summary.P90Ticks <= ticks:
			best, high = summary, c.Amplitude
		default:
			low = c.Amplitude
		}
		switch {
		case step >= doublings && best.Runs == 0:
			return summary, fmt.Errorf("no amplitude maps this plant within %d ticks, since a tick tells at most one bit about a pair: allow more ticks or a larger --error", ticks)
		case step >= 2*doublings:
			return best, nil
		case low == 0:
			c.Amplitude /= 2
		case best.Runs == 0:
			c.Amplitude *= 2
		default:
			c.Amplitude = math.Sqrt(low * high)
		}
	}
	return best, nil
}
