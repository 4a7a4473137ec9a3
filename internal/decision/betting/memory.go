package betting

import "github.com/ripplemap/ripplemap/internal/decision"

const (
	// A node's series with their spare room, its offsets and gaps, and its part of the panel and the instruments.
	bytesPerWindowTick = 64
	// A listed pair, with its list's spare room.
	bytesPerListed = 60
	// A stored outcome, and at worst a pattern.
	bytesPerBacklogTick = 9
	// A pair has a bit among the open, the deferred and the unchecked, and one in an audit's report.
	pairsPerByte = 2
	// A tick that has left the window has a level, an offset and a bit. A round of audits has two cells for it, which
	// count on a plant so large that it may be the only zone.
	bytesPerArchivedTick, bytesPerLoadedTick = 5.25, 4
	// A round of audits has three cells for each tick of the window.
	bytesPerAuditedTick = 6
	// A monitored pair has two CUSUMs.
	bytesPerMonitoredPair = 16
)

func windowBytes(ticks int) float64 {
	return decision.BytesPerNode + (bytesPerWindowTick+bytesPerAuditedTick)*float64(max(usualTicks, ticks))
}

func archiveBytes(s decision.Size, ticks int) float64 {
	if s.Nodes > thoroughNodes {
		return (bytesPerArchivedTick + bytesPerLoadedTick) * float64(max(0, ticks))
	}
	return bytesPerArchivedTick * float64(max(0, ticks))
}

// SurveyBytes is about the most that a Survey keeps if it runs for the given ticks.
func SurveyBytes(s decision.Size, ticks int) float64 {
	perNode := windowBytes(min(ticks, surveyWindow)) + bytesPerListed*float64(min(s.Sources, max(alwaysListed, s.Nodes/listedShare)))
	perNode += archiveBytes(s, ticks-surveyWindow)
	if s.Sources > alwaysListed {
		perNode += bytesPerBacklogTick*float64(ticks) + float64(s.Nodes)/pairsPerByte
	}
	return float64(s.Nodes) * perNode
}

// MonitorBytes is about the most that a Monitor keeps.
func MonitorBytes(s decision.Size) float64 {
	return float64(s.Nodes) * (windowBytes(monitorWindow) + archiveBytes(s, monitorLeaves*leafTicks) + bytesPerMonitoredPair*float64(s.Sources))
}
