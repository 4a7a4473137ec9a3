package betting

import (
	"math"
	"slices"
)

// These were tuned on simulated plants. They set when a survey audits a row, and so its speed and its cost.
const (
	// A row that is foretold badly enough to have a late parent is scouted whenever the record has grown by scoutGrowth.
	scoutGrowth, largeScoutGrowth = 1.2, 1.5
	// Until a large plant has shown a late link, only one row in scoutShare is, and those with oddVariance times the typical error.
	scoutShare, oddVariance = 16, 2
	// An audit that leaves pairs open is repeated when the record has grown by one part in soonShare, up to one in lateShare.
	soonShare, latestShare = 64, 4
)

// auditSchedule is when a row is next looked at. Its times are lengths of the record.
type auditSchedule struct {
	nextAudit, nextScout int
	// ready is about when all its pairs can be cleared, by its last audit.
	ready float64
	// loud is set once its errors have proved too large to clear it without a screen.
	loud bool
}

// makeAudits audits as many of the rows that are due as a tick has time for.
func (s *Survey) makeAudits(all bool) (made []*inquiry) {
	a, due := s.auditor, s.dueAudits(all)
	if len(due) == 0 {
		return nil
	}
	a.begin()
	budget := float64(productsPerTick)
	if all {
		budget = math.Inf(1)
	}
	affordable := func(q *inquiry, cost float64) bool {
		budget -= cost
		return budget+cost > 0
	}
	var glances, screens []*inquiry
	energy := math.Inf(1)
	for from := range s.sources.All {
		energy = min(energy, a.energies[from])
	}
	for _, q := range due {
		if s.isLarge() && !s.rows[q.to].loud && !s.couldHideLink(q.to) && len(a.leads[q.to].suspects) == 0 && affordable(q, a.cost(-1)) {
			glances = append(glances, q)
		}
	}
	a.each(glances, func(a audit) {
		m, ok := a.fitModel(a.terms(), nil, false)
		a.done = ok && a.isTooQuiet(&m, energy) && !slices.ContainsFunc(m.terms, func(t term) bool { return t.lag > 0 && a.wanted(t.from) })
		s.rows[a.to].loud = !a.done
		if a.done {
			a.cleared = slices.Clone(s.rows[a.to].unchecked)
		}
	})
	for _, q := range due {
		if !q.done && affordable(q, a.cost(q.horizon)) {
			screens = append(screens, q)
		}
	}
	a.answer(screens)
	return slices.DeleteFunc(due, func(q *inquiry) bool { return !q.done })
}

func (s *Survey) isLarge() bool { return len(s.rows) > thoroughNodes }

// couldHideLink reports whether a row's errors are as large as the response to a link of min weight.
func (s *Survey) couldHideLink(to int) bool {
	response := s.minWeight * s.pulseSize
	return s.forecaster.rows[to].variance > response*response*s.excitedShare
}

func (s *Survey) dueAudits(all bool) (due []*inquiry) {
	a, span, typical := s.auditor, s.auditor.span(), s.forecaster.typicalVariance()
	enough := s.clearingReach()
	for to := range s.rows {
		row := &s.rows[to]
		if row.unchecked == nil || to >= len(a.rows) || !all && !a.hears(to) {
			continue
		}
		thorough := !s.isLarge() || s.sawLate || to%scoutShare == 0 || a.rows[to].variance > oddVariance*typical
		isDue := s.awaiting(to) > 0
		if !all {
			ripe := a.reach(to, s.energy) >= enough || s.awaiting(to) == s.OpenCount(to) || len(a.rows[to].late) > 0
			scouts := thorough && span >= row.nextScout && s.couldHideLink(to) && (!s.isLarge() || span >= learningTicks)
			isDue = scouts || isDue && ripe && span >= row.nextAudit
		}
		if !isDue {
			continue
		}
		horizon := a.maxLag
		if thorough {
			horizon += lookBeyond
		}
		q := s.inquire(to, horizon)
		q.searches = thorough && s.couldHideLink(to) || len(a.rows[to].late) > 0
		due = append(due, q)
	}
	return due
}

// clearingReach is about the standard errors that min weight must be for an audit to clear most of a row.
func (s *Survey) clearingReach() float64 {
	return s.margin() + math.Sqrt(2*math.Log(float64(s.SourceCount()*s.auditor.maxLag))) - 1
}

// scheduleAudit sets the time of a row's next audit by its last.
func (s *Survey) scheduleAudit(q *inquiry) {
	row, span, growth := &s.rows[q.to], float64(s.auditor.span()), scoutGrowth
	if row.unchecked.Size() == 0 {
		row.lateChecks = lateChecks{}
		return
	}
	if s.isLarge() {
		growth = largeScoutGrowth
	}
	row.ready = span * q.growth
	// The threshold falls as the map fills in, so the wait is less than it seems.
	wait := min(max((row.ready-span)/4, span/soonShare), span/latestShare)
	row.nextAudit, row.nextScout = int(span+wait)+1, int(span*growth)
	if q.fresh {
		row.nextAudit = int(span+span/soonShare) + 1
		row.nextScout = int(span+span/16) + 1
	}
}
