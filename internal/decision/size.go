package decision

// Size is what the memory of a test depends on. Its methods give about the most bytes that one keeps.
type Size struct{ Nodes, Sources int }

const (
	// A node's edges, with their curves and their changes on the map.
	bytesPerNode = 8000
	// A node's series with their spare room, its offsets and gaps, and its part of the panel and the echoes.
	bytesPerWindowTick = 64
	// A listed pair, with its list's spare room.
	bytesPerListed = 60
)

func (s Size) window(ticks int) float64 {
	return bytesPerNode + bytesPerWindowTick*float64(max(usualTicks, ticks))
}

// SurveyBytes is for a SignTest that runs for the given ticks.
func (s Size) SurveyBytes(ticks int) float64 {
	perNode := s.window(min(ticks, surveyWindow)) + bytesPerListed*float64(min(s.Sources, max(alwaysListed, s.Nodes/listedShare)))
	if s.Sources > alwaysListed {
		// A stored outcome and at worst a pattern for each tick, and two bits a pair.
		perNode += 9*float64(ticks) + float64(s.Nodes)/4
	}
	return float64(s.Nodes) * perNode
}

// PhysicalBytes is for a ResponseTest or a Calibrator that runs for the given ticks.
func (s Size) PhysicalBytes(ticks int) float64 {
	// A trace has a dozen series, and a pair is an entry in a map.
	const perTick, perPair = 130, 60
	return float64(s.Nodes) * (bytesPerNode + perTick*float64(min(ticks, physicalWindow)) + perPair*float64(s.Sources))
}

// MonitorBytes is for a ChangeTest or, on a physical plant, a Recheck.
func (s Size) MonitorBytes(physical bool) float64 {
	if physical {
		return s.PhysicalBytes(physicalWindow)
	}
	const perPair = 16
	return float64(s.Nodes) * (s.window(monitorWindow) + perPair*float64(s.Sources))
}
