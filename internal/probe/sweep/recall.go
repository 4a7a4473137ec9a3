package sweep

import (
	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// earlier is the rows that the survey may start from, up to the frame before the present one. Bets have no use for them.
func (s *Survey) earlier() []probe.Row {
	if kept := &s.site.History.Earlier; s.physical && kept.Excited() > 0 {
		return kept.Rows(1)
	}
	return nil
}

// recall gives the tests an earlier experiment's rows, before the survey's first.
func (s *Survey) recall(rows []probe.Row) {
	if len(rows) == 0 {
		return
	}
	s.admit()
	ticks := make([]decision.Tick, len(rows))
	for at, row := range rows {
		row = row.Padded(len(s.units))
		ticks[at] = s.inCommonUnits(row)
		s.record(RecordedRow{Readings: row.Readings, Applied: row.Applied, Random: row.Random})
	}
	if s.recording != nil {
		s.recording.EarlierRows = len(rows)
	}
	s.tests.Recall(ticks)
}

func recallNotes(ticks int) []message.Message {
	if ticks == 0 {
		return nil
	}
	return []message.Message{message.StartsFromEarlier{Ticks: ticks}}
}
