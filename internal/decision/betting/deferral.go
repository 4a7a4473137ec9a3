package betting

import (
	"math"

	"github.com/ripplemap/ripplemap/internal/decision/internal/holm"
)

const (
	// alwaysListed is the most pairs of a row that are not worth deferring.
	alwaysListed = 128
	// A row is first reviewed when a typical absent pair has reviewMultiple times the evidence that it needs. On simulated
	// plants all but a few in a hundred then pass, and the last of a row passes at about slowestMultiple times.
	reviewMultiple, slowestMultiple = 1.75, 2
	// maxReviewDelay is the most ticks that a first review waits for that.
	maxReviewDelay = 256
	// A review costs the whole backlog, so the next waits until that has doubled or, once the end is in sight,
	// has grown by one part in lateReviewShare.
	lateReviewShare = 8
	// lookupsPerTick bounds the reviews of one tick to about a fifth of a second of one core.
	lookupsPerTick = 1 << 29
	// Pairs are listed once only one in listedShare of the nodes is left.
	listedShare = 16
)

// deferral is the pairs of a row that wait in the backlog. When they are looked at has no bearing on the error.
type deferral struct {
	deferred holm.NodeSet
	waiting  int
	// typicalLogWealth is the log of the wealth that a typical absent pair has by now.
	typicalLogWealth float64
	// nextReview is a length of the backlog.
	nextReview int
	reviewed   bool
}

func (d *deferral) postpone(sources holm.NodeSet, backlogTicks int) {
	if d.waiting == 0 {
		*d = deferral{nextReview: backlogTicks + maxReviewDelay}
	}
	d.deferred.AddAll(sources)
	d.waiting += sources.Size()
}

// plan is what a tick holds for deferred pairs.
type plan struct {
	outcomes outcomeColumn
	// enough is the typicalLogWealth at which a row is first reviewed. Each row may be reviewed on one tick in turns.
	enough float64
	turns  int
}

// plan adds the tick to the backlog.
func (s *Survey) plan() plan {
	lookups := float64(s.waitingRows) * float64(len(s.backlog.blocks)) * float64(s.backlog.nodes)
	p := plan{enough: reviewMultiple * math.Log(s.highest.Absent), turns: 1 + int(lookups/lookupsPerTick)}
	if s.waitingRows == 0 {
		s.backlog = backlog{}
	} else if s.forecaster.hasFits() && s.classes.excited > 0 {
		p.outcomes = s.backlog.add(s.classes)
	}
	return p
}

// isDue reports whether a row is reviewed on this tick.
func (s *Survey) isDue(p *plan, to int) bool {
	row := &s.rows[to]
	isTime := len(s.backlog.ticks) >= row.nextReview || !row.reviewed && row.typicalLogWealth >= p.enough
	return row.waiting > 0 && isTime && (to+s.forecaster.ticks)%p.turns == 0
}

// noteTypicalWealth adds the mean log factor, over both signs, of a source that does not drive the row.
func (s *Survey) noteTypicalWealth(row *rowPairs, o outcome) {
	full := s.minWeight * s.pulseSize
	size := lambda(full, o.precision)
	both := bet(full-o.residual, size) * bet(full+o.residual, size)
	// Half of its log is artanh z, for which this series is near enough.
	z := (both - 1) / (both + 1)
	row.typicalLogWealth += s.excitedShare * z * (1 + z*z/2)
}

// review closes the deferred pairs of a row that are absent. It lists the rest if they are few, and else those that have passed as edges.
func (s *Survey) review(worker *surveyWorker, to int) {
	row, ticks := &s.rows[to], len(s.backlog.ticks)
	worker.load(&s.backlog, to, s.minWeight)
	absent := worker.passing(notPositive, s.highest.Absent, row.deferred, true)
	row.deferred.RemoveAll(absent)
	row.waiting -= absent.Size()
	s.CloseAbsent(worker.closed, absent, to)
	row.countAwaiting(s.OpenSources(to))
	if row.waiting <= max(alwaysListed, s.backlog.nodes/listedShare) {
		for from := range row.deferred.All {
			row.list(from, worker.one(from))
		}
		return
	}
	for from := range worker.passing(positiveEdge, s.highest.Present, row.deferred, false).All {
		row.list(from, worker.one(from))
	}
	row.nextReview = 2 * ticks
	endInSight := row.typicalLogWealth >= reviewMultiple*math.Log(s.highest.Absent) || 2*row.waiting < s.backlog.nodes
	if endInSight {
		row.nextReview = ticks + ticks/lateReviewShare + 1
		row.reviewed = true
	}
}

func (r *rowPairs) list(from int, w wealth) {
	r.deferred.Remove(from)
	r.waiting--
	r.listed = append(r.listed, listedPair{from, w})
}

// listParents takes a row's new parents out of the backlog, with the wealth of its first ticks. It must come before
// the row's bets: once a source is a parent its offsets are in the row's residuals, and the backlog cannot take them out.
func (s *Survey) listParents(worker *surveyWorker, to, ticks int) {
	row, loaded := &s.rows[to], false
	for _, parent := range s.forecaster.rows[to].parents {
		if !row.deferred.Has(parent) {
			continue
		}
		if !loaded {
			worker.load(&s.backlog, to, s.minWeight)
			worker.skipFrom(ticks)
			loaded = true
		}
		row.list(parent, worker.one(parent))
	}
}
