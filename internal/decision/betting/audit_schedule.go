package betting

import "math"

// These were tuned on simulated plants. They set when a survey audits a row, and so its speed and its cost.
const (
	// A row that is foretold badly enough to have a late parent is scouted whenever the record has grown by scoutGrowth.
	scoutGrowth, largeScoutGrowth = 1.2, 1.5
	// Until a large plant has shown a late link, only about scoutedRows are. Later those with oddVariance times the
	// typical error are too.
	scoutedRows, oddVariance = 16, 2
	// An audit that leaves pairs open is repeated when the record has grown by one part in soonShare, up to one in latestShare.
	soonShare, latestShare = 64, 4
	// A round has to load every node's record. So while the bets of a large plant go on, one comes only when that has
	// grown by one part in roundShare.
	roundShare = 12
	// A row is first audited ripeSlack standard errors before all of it can be cleared.
	ripeSlack = 1
	// One that a glance may clear waits for its bets to end, or for glanceMultiple times that reach.
	glanceMultiple = 2
	// A model leaves about modelledShare of the variance that a young forecast expects.
	modelledShare = 0.75
)

// auditSchedule is when a row is next looked at. Its times are lengths of the record.
type auditSchedule struct {
	nextAudit, nextScout int
	// ready is about when all its pairs will be settled, by its last audit.
	ready float64
	// nextGlance is set once a glance has failed to clear it, and loud once another would be of no use.
	nextGlance int
	loud       bool
}

func (s *Survey) isLarge() bool { return len(s.rows) > thoroughNodes }

// couldHideLink reports whether errors are as large as the response to a link of min weight.
func (s *Survey) couldHideLink(variance float64) bool {
	response := s.minWeight * s.pulseSize
	return variance > response*response*s.excitedShare
}

// isGlancing reports whether screens cost much, and most rows can do without.
func (s *Survey) isGlancing() bool {
	return s.isLarge() && !s.couldHideLink(modelledShare*s.forecaster.typicalVariance())
}

func (s *Survey) betsAreOver() bool {
	pairs, present, absent := s.Book.Counts()
	return present+absent+len(s.withheld) == pairs
}

// isRoundDue reports whether any row may be audited on this tick.
func (s *Survey) isRoundDue() bool {
	return !s.isLarge() || s.auditor.span() >= s.nextRound || s.betsAreOver()
}

// dueAudits lists the rows that are due, or all that await an audit.
func (s *Survey) dueAudits(all bool) (due []*inquiry) {
	a, span, typical := s.auditor, s.auditor.span(), s.forecaster.typicalVariance()
	asked, over := s.inquire(), s.betsAreOver()
	enough := s.clearingReach(asked.margin) - ripeSlack
	if s.isGlancing() {
		enough *= glanceMultiple
	}
	for to := range s.rows {
		row := &s.rows[to]
		if row.unchecked == nil || !all && !a.hears(to) {
			continue
		}
		isOdd := span >= largeScoutGrowth*learningTicks && a.rows[to].variance > oddVariance*typical
		thorough := !s.isLarge() || s.sawLate || to%(len(s.rows)/scoutedRows) == 0 || isOdd
		searches := thorough && s.couldHideLink(a.rows[to].variance)
		scouts := searches && span >= row.nextScout && (len(s.rows) <= alwaysListed || span >= s.firstScout())
		ripe := a.reach(to, s.energy) >= enough || s.OpenCount(to) == 0 || len(a.rows[to].late) > 0
		isTime := span >= row.nextAudit && (over || span >= row.nextGlance)
		if all && row.awaiting > 0 || !all && (scouts || row.awaiting > 0 && ripe && isTime) {
			q := asked
			q.to, q.wanted, q.searches = to, row.unchecked.Has, searches
			if thorough {
				q.horizon += lookBeyond
			}
			due = append(due, &q)
		}
	}
	return due
}

// firstScout is about when most rows of a plant with deferred pairs have found their prompt parents.
func (s *Survey) firstScout() int {
	if s.isLarge() {
		return learningTicks
	}
	return learningTicks / 2
}

// clearingReach is about the standard errors that min weight must be for an audit to clear a whole row.
func (s *Survey) clearingReach(margin float64) float64 {
	return margin + math.Sqrt(2*math.Log(float64(s.SourceCount()*s.auditor.maxLag)))
}

// scheduleAudit sets the time of a row's next audit by its last.
func (s *Survey) scheduleAudit(q *inquiry) {
	row, span, growth := &s.rows[q.to], float64(s.auditor.span()), scoutGrowth
	if s.isLarge() {
		growth = largeScoutGrowth
	}
	row.ready = span * q.growth
	// The margin falls as the map fills in, so the wait is shorter than it seems.
	wait := min(max((row.ready-span)/latestShare, span/soonShare), span/latestShare)
	row.nextAudit, row.nextScout = int(span+wait)+1, int(span*growth)
	if q.fresh {
		row.nextAudit = int(span+span/soonShare) + 1
		row.nextScout = row.nextAudit
	}
}
