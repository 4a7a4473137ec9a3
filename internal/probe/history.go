package probe

import (
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/quiet"
)

const (
	// historyTicks is how many quiet ticks are kept: enough to measure noise, and few enough to follow its drift.
	historyTicks = 240
	// settleLag is the span over which motion is compared with quiet times. A slow ripple hides in one tick's noise.
	settleLag = 4
	// MinSettle is the shortest wait after an excitation: one settleLag to compare over, and one of calm.
	MinSettle = 8
	// blindSettle is the wait when there are no quiet ticks to compare with.
	blindSettle = 30
	// MaxSettle is the longest wait. After it the plant has changed rather than failed to settle, and its quiet is learnt anew.
	MaxSettle = 300
	// MinQuietTicks is the fewest from which noise is measured. They give a standard deviation to about a sixth.
	MinQuietTicks = 20
)

// The margins by which a plant may be livelier than at rest and still look quiet, tuned on simulated plants.
const (
	// worstMargin is added to sqrt(2 ln n), about the largest of n standard normal moves.
	worstMargin = 2
	// The mean square of the moves may exceed meanSquareLimit by meanSquareMargin of its standard errors.
	meanSquareLimit, meanSquareMargin = 1.3, 3
	// The plant must look quiet for one in calmShare of the ticks that it has been waited for.
	calmShare = 3
)

// History remembers the plant's quiet ticks and tells when it has settled after an excitation.
// It must see every frame before the running experiment does. Its zero value is ready to use.
type History struct {
	Quiet   []quiet.Tick
	Earlier Earlier

	disturbed    bool
	recent       [][]float64
	waited, calm int
	// reference is nil when there were too few quiet ticks.
	reference *quiet.Model
	nodes     int
	// memory, if known, is the ticks after which the plant has forgotten an excitation whatever it looks like.
	memory int
}

// Observe takes the next frame.
func (h *History) Observe(frame Frame) {
	if h.disturbed {
		h.settle(frame.Readings)
	}
	if !h.disturbed && !frame.unsafe() && slices.ContainsFunc(frame.Readings, IsNumber) {
		h.Quiet = append(h.Quiet, quiet.Tick{Tick: frame.Tick, Readings: frame.Readings})
		h.Quiet = h.Quiet[max(0, len(h.Quiet)-historyTicks):]
	}
	h.Earlier.observe(frame, !h.disturbed)
	if frame.excited() {
		h.disturb(len(frame.Nodes))
	}
}

// Settled reports whether the effects of every excitation so far have died away.
func (h *History) Settled() bool { return !h.disturbed }

// Knows reports whether every node that has a reading now also has the given number of quiet ones.
func (h *History) Knows(frame Frame, ticks int) bool {
	if len(h.Quiet) < ticks {
		return false
	}
	for node, y := range frame.Readings {
		seen := 0
		for _, q := range h.Quiet {
			if IsNumber(decision.At(q.Readings, node)) {
				seen++
			}
		}
		if IsNumber(y) && seen < ticks {
			return false
		}
	}
	return true
}

func (h *History) disturb(nodes int) {
	if !h.disturbed {
		h.reference, h.nodes = nil, nodes
		if len(h.Quiet) >= MinQuietTicks {
			h.reference = quiet.NewModel(h.Quiet, nodes, settleLag)
		}
	}
	h.disturbed, h.recent, h.waited, h.calm = true, nil, 0, 0
}

func (h *History) settle(readings []float64) {
	h.waited++
	h.recent = append(h.recent[max(0, len(h.recent)-settleLag):], readings)
	switch {
	case h.memory > 0 && h.waited >= h.memory:
		h.disturbed = false
	case h.reference == nil:
		h.disturbed = h.waited < max(blindSettle, h.memory)
	case h.waited >= max(MaxSettle, h.memory):
		h.disturbed, h.Quiet = false, nil
	case len(h.recent) > settleLag && h.looksQuiet(h.recent[0], readings):
		// What is left below the noise decays at the pace of what was seen above it, so a long ripple earns a long calm.
		h.calm++
		h.disturbed = h.waited < MinSettle || h.calm < max(settleLag, h.waited/calmShare)
	default:
		h.calm /= 2
	}
}

// looksQuiet reports whether the nodes moved no more than usual, singly or together.
func (h *History) looksQuiet(before, now []float64) bool {
	gaps := h.reference.Gaps(now)
	var sum, worst, count, homeward, displaced float64
	for node := range h.nodes {
		move, usual := decision.At(now, node)-decision.At(before, node), h.reference.Fit(node, settleLag)
		if !IsNumber(move+gaps[node]) || usual.Samples < MinQuietTicks/2 {
			continue
		}
		noise := max(usual.Raw, Negligible*(1+math.Abs(now[node])))
		z, gap := move/noise, gaps[node]/noise
		sum, worst, count = sum+z*z, max(worst, math.Abs(z)), count+1
		homeward, displaced = homeward-z*gap, displaced+gap*gap
	}
	// A slow mode is lost in each node's noise, but shows as many nodes all moving back toward their usual places.
	return count == 0 || worst < math.Sqrt(2*math.Log(count))+worstMargin && sum/count < meanSquareLimit+meanSquareMargin*math.Sqrt(2/count) &&
		homeward <= math.Sqrt(displaced)
}

// Negligible is the relative size below which a change is rounding.
const Negligible = 1e-9

// IsNumber reports whether a reading or an offset is known.
func IsNumber(y float64) bool { return !math.IsNaN(y) }
