package physical

import "github.com/ripplemap/ripplemap/internal/decision"

// Bytes is about the most that a ResponseTest or a Calibrator keeps if it runs for the given ticks.
func Bytes(s decision.Size, ticks int) float64 {
	// A node has about twenty series, and a pair its sightings and its standing.
	const perTick, perPair = 200, 210
	return float64(s.Nodes) * (decision.BytesPerNode + perTick*float64(min(ticks, window)) + perPair*float64(s.Nodes))
}

// RecheckBytes is about the most that a Recheck keeps.
func RecheckBytes(s decision.Size) float64 { return Bytes(s, window) }
