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
	// A leaf of the archive, without a wild reading.
	bytesPerArchivedTick = 176.0 / leafTicks
	// A round of audits has three cells for a tick of the window, and two for one of the archive.
	bytesPerAuditedTick, bytesPerAuditedOldTick = 6, 4
	// A monitored pair has two CUSUMs.
	bytesPerMonitoredPair = 16
)

func windowBytes(ticks int) float64 {
	return decision.BytesPerNode + bytesPerWindowTick*float64(max(usualTicks, ticks))
}

// auditBytes is for a node's part in a record of so many ticks.
func auditBytes(s decision.Size, ticks, window int) float64 {
	old, recent := float64(max(0, ticks-window)), float64(min(ticks, window))
	if s.Nodes <= thoroughNodes {
		// A long record lets go of each round, and few zones have one at a time.
		return max(bytesPerArchivedTick*old, bytesPerAuditedTick*float64(min(ticks, surveyWindow)))
	}
	return (bytesPerArchivedTick+bytesPerAuditedOldTick)*old + bytesPerAuditedTick*recent
}

// SurveyBytes is about the most that a Survey keeps if it runs for the given ticks.
func SurveyBytes(s decision.Size, ticks int) float64 {
	perNode := windowBytes(min(ticks, surveyWindow)) + bytesPerListed*float64(min(s.Sources, max(alwaysListed, s.Nodes/listedShare)))
	perNode += auditBytes(s, ticks, surveyWindow)
	if s.Sources > alwaysListed {
		perNode += bytesPerBacklogTick*float64(ticks) + float64(s.Nodes)/pairsPerByte
	}
	return float64(s.Nodes) * perNode
}

// MonitorBytes is about the most that a Monitor keeps.
func MonitorBytes(s decision.Size) float64 {
	return float64(s.Nodes) * (windowBytes(monitorWindow) + auditBytes(s, monitorWindow+monitorLeaves*leafTicks, monitorWindow) + bytesPerMonitoredPair*float64(s.Sources))
}
