package betting

import (
	"cmp"
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/internal/buffer"
	"github.com/ripplemap/ripplemap/internal/decision/internal/holm"
)

const (
	// surveyWindow is how many ticks a survey's forecast and weights are fitted on.
	surveyWindow = 1000
	// learningTicks is about when the last row of a large simulated plant has found its parents.
	learningTicks = 120
)

// Survey decides every pair of a plant whose offsets move its state, by betting on their random signs.
// The chance that any verdict on a prompt link is ever wrong is at most the error, whatever the noise and whenever it is stopped.
//
// An open pair is either listed, with a wealth that every tick updates, or deferred to the backlog.
type Survey struct {
	holm.Book
	forecaster     forecaster
	minWeight, err float64
	rows           []rowPairs
	backlog        backlog
	// waitingRows is at least the number of rows with deferred pairs.
	waitingRows int
	workers     workspaces[surveyWorker]
	// thresholds are each cohort's for this tick. Deferred pairs are held to the highest.
	thresholds []holm.Thresholds
	highest    holm.Thresholds
	classes    offsetClasses
	// pulseSize is the commonest size of the latest offsets, and excitedShare the share of the sources that had one.
	pulseSize, excitedShare float64

	edges []decision.Edge
	// drives holds the sources of the edges.
	drives holm.NodeSet

	// auditor is nil with a max lag of 0. sawLate is set once it has found a late link.
	auditor *auditor
	sawLate bool
	sources holm.NodeSet
	// uncleared counts the pairs that are neither prompt edges nor cleared of late links.
	uncleared int
	// anyUnchecked holds the sources that some row has not checked, or is nil if it is out of date.
	anyUnchecked holm.NodeSet
	// nextRound is a length of the record.
	nextRound int
	// energy is the sum of squared offsets of a typical source.
	energy   float64
	withheld []decision.Withheld
	advice   []decision.Advice
}

// rowPairs holds the open pairs of one target.
type rowPairs struct {
	listed []listedPair
	deferral
	lateChecks
}

type listedPair struct {
	from   int
	wealth wealth
}

// surveyWorker is a worker's memory, and what it has decided on this tick.
type surveyWorker struct {
	fitWorkspace
	replayer
	byClass     []wealth
	closed      holm.Tally
	found       []decision.Edge
	waitingRows int
}

// NewSurvey starts with no pairs. Admit adds them.
func NewSurvey(minWeight, err float64) *Survey {
	return &Survey{
		Book: holm.NewBook(err), forecaster: forecaster{window: window{limit: surveyWindow}}, minWeight: minWeight, err: err,
	}
}

// WithMaxLag makes the survey look for links that are up to so many ticks late. Call it before Admit.
func (s *Survey) WithMaxLag(ticks int) *Survey {
	s.auditor = newAuditor(&s.forecaster, s.minWeight, ticks)
	if s.auditor != nil {
		s.Book = holm.NewBook((1 - 2*auditShare) * s.err)
	}
	return s
}

// Admit adds nodes to excite and nodes to listen to, and with them every pair that they complete.
func (s *Survey) Admit(sources, targets []int) {
	s.AdmitEach(sources, targets, func(to int, added holm.NodeSet) {
		s.rows = buffer.Extended(s.rows, s.Nodes())
		row := &s.rows[to]
		if s.auditor != nil && added.Size() > 0 {
			row.unchecked.AddAll(added)
			s.uncleared, s.anyUnchecked = s.uncleared+added.Size(), nil
		}
		if row.waiting > 0 || added.Size() > alwaysListed {
			row.postpone(added, len(s.backlog.ticks))
			s.waitingRows = len(s.rows)
			return
		}
		for from := range added.All {
			row.listed = append(row.listed, listedPair{from, unitWealth})
		}
	})
	for _, from := range sources {
		s.sources.Add(from)
	}
	s.backlog.makeRoom(s.Nodes())
}

// Observe takes the next tick, and returns the edges that it has decided.
func (s *Survey) Observe(tick decision.Tick) []decision.Edge {
	f := &s.forecaster
	s.Record(tick)
	s.classes = classify(f.previousOffsets)
	s.pulseSize = cmp.Or(s.classes.commonest, s.pulseSize)
	if s.classes.excited > 0 {
		s.excitedShare = float64(s.classes.excited) / float64(s.SourceCount())
		s.energy += s.excitedShare * s.pulseSize * s.pulseSize
	}
	s.setThresholds()
	settled := len(s.backlog.ticks)
	plan := s.plan()
	edges := s.visitRows(settled, func(worker *surveyWorker, to int) {
		row := &s.rows[to]
		if o, ok := f.outcome(to); ok && s.classes.excited > 0 {
			if row.waiting > 0 {
				plan.outcomes.set(to, o)
				s.noteTypicalWealth(row, o)
			}
			s.bet(worker, to, o)
		}
		if s.isDue(&plan, to) {
			s.review(worker, to)
		}
		s.settle(worker, to)
	})
	f.learn(func(node int) bool { return node < s.Nodes() && (s.OpenCount(node) > 0 || s.rows[node].awaiting > 0) })
	return slices.Concat(edges, s.audit(false))
}

// CatchUp gives every deferred pair the verdict that it has earned, and returns the edges among them.
func (s *Survey) CatchUp() []decision.Edge {
	s.setThresholds()
	edges := s.visitRows(len(s.backlog.ticks), func(worker *surveyWorker, to int) {
		if s.rows[to].waiting > 0 && len(s.backlog.ticks) > 0 {
			s.review(worker, to)
			s.settle(worker, to)
		}
	})
	return slices.Concat(edges, s.audit(true))
}

func (s *Survey) setThresholds() {
	s.thresholds, s.highest = s.thresholds[:0], holm.Thresholds{}
	for cohort := range s.Cohorts() {
		t := s.Thresholds(cohort)
		s.thresholds = append(s.thresholds, t)
		s.highest.Present = max(s.highest.Present, t.Present)
		s.highest.Absent = max(s.highest.Absent, t.Absent)
	}
}

// visitRows visits the rows with open pairs on every core, and returns the edges that were found.
// The backlog has every outcome of its first settled ticks. No visit meets a deferred parent.
func (s *Survey) visitRows(settled int, visit func(worker *surveyWorker, to int)) []decision.Edge {
	s.workers.each(&s.forecaster.pool, len(s.rows), func(worker *surveyWorker, to int) {
		if s.OpenCount(to) > 0 {
			if len(worker.closed) < s.Cohorts() {
				worker.closed = buffer.Extended(worker.closed, s.Cohorts())
			}
			if s.rows[to].waiting > 0 && to < len(s.forecaster.rows) {
				s.listParents(worker, to, settled)
			}
			visit(worker, to)
			if s.rows[to].waiting > 0 {
				worker.waitingRows++
			}
		}
	})
	known := len(s.edges)
	s.waitingRows = 0
	for _, worker := range s.workers {
		s.waitingRows += worker.waitingRows
		worker.waitingRows = 0
		s.Merge(worker.closed)
		s.edges = append(s.edges, worker.found...)
		worker.found = worker.found[:0]
	}
	found := s.edges[known:]
	// By target and then source, whichever worker found them.
	slices.SortFunc(found, func(a, b decision.Edge) int {
		return decision.ComparePairs(decision.Pair{From: a.To, To: a.From}, decision.Pair{From: b.To, To: b.From})
	})
	for _, edge := range found {
		s.noteEdge(edge)
	}
	return found
}

// bet updates a row's listed pairs.
func (s *Survey) bet(worker *surveyWorker, to int, o outcome) {
	fit, listed := &s.forecaster.rows[to], s.rows[to].listed
	worker.byClass = worker.byClass[:0]
	for at := range listed {
		pair := &listed[at]
		class := s.classes.of[pair.from]
		if class == 0 {
			continue
		}
		fitted := fit.weight(pair.from)
		if fitted != 0 || len(listed) < len(s.classes.sizes) {
			var factors wealth
			o.payoffs(&factors, s.forecaster.previousOffsets[pair.from], fitted, s.minWeight)
			pair.wealth.multiply(&factors)
			continue
		}
		if len(worker.byClass) == 0 {
			worker.byClass = o.classPayoffs(worker.byClass, s.classes.sizes, s.minWeight)
		}
		pair.wealth.multiply(&worker.byClass[class])
	}
}

// settle closes the listed pairs of a row that have passed their thresholds.
func (s *Survey) settle(worker *surveyWorker, to int) {
	row := &s.rows[to]
	for at := 0; at < len(row.listed); {
		pair := &row.listed[at]
		w, threshold := &pair.wealth, s.thresholds[s.CohortOf(pair.from, to)]
		// Ville's inequality covers the highest that a test ever gets, so a pass is kept.
		for _, test := range [...]int{notPositive, notNegative} {
			if w[test] >= threshold.Absent {
				w[test] = math.Inf(1)
			}
		}
		present := false
		if w[positiveEdge] >= threshold.Present || w[negativeEdge] >= threshold.Present {
			present = s.accept(worker, decision.Pair{From: pair.from, To: to}, w, threshold)
		}
		switch {
		case present:
			s.Close(worker.closed, pair.from, to, decision.Present)
		case w[notPositive] >= threshold.Absent && w[notNegative] >= threshold.Absent:
			s.Close(worker.closed, pair.from, to, decision.Absent)
			if row.unchecked.Has(pair.from) {
				row.awaiting++
			}
		default:
			at++
			continue
		}
		last := len(row.listed) - 1
		row.listed[at] = row.listed[last]
		row.listed = row.listed[:last]
	}
}

// accept records an edge whose test has passed, if it is worth mapping.
func (s *Survey) accept(worker *surveyWorker, pair decision.Pair, w *wealth, threshold holm.Thresholds) bool {
	f := fitter{&s.forecaster, &worker.fitWorkspace}
	samples := f.samples(pair.To)
	errors := f.errors(pair.To, samples)
	best := min(max(w[positiveEdge], w[negativeEdge]), math.MaxFloat64)
	edge := decision.Edge{Pair: pair, Evidence: math.Log(best), Threshold: math.Log(threshold.Present)}
	edge.Weight, edge.Samples = f.estimateWeight(pair, 0, samples, errors)
	if !worthMapping(edge.Weight, s.minWeight) {
		return false
	}
	edge.Curve = f.responseCurve(pair, 0, samples, errors)
	worker.found = append(worker.found, edge)
	return true
}

// Hears reports whether the latest tick had a usable reading of a node.
func (s *Survey) Hears(node int) bool { return s.forecaster.hears(node) }

// MinWeight is the weakest edge that is looked for.
func (s *Survey) MinWeight() float64 { return s.minWeight }

// Hold is 1: every tick needs a fresh sign.
func (s *Survey) Hold() int { return 1 }

// Responds reports whether a source's offsets have been seen to move anything, itself included.
// Until then, its absent verdicts may only mean that its actuator is dead.
func (s *Survey) Responds(source int) bool {
	if s.drives.Has(source) {
		return true
	}
	own := s.forecaster.fitter().ownWeight(source)
	return own.Low > 0 || own.High < 0
}

// Record takes a tick that only serves the weights.
func (s *Survey) Record(tick decision.Tick) {
	s.auditor.note(tick)
	s.forecaster.observe(tick)
}

// Weights returns the present edges, weighed on all ticks so far, and each node's weight on itself.
// That is NaN for a node without both offsets and readings.
func (s *Survey) Weights() (edges []decision.Edge, own []float64) {
	edges = slices.Clone(s.edges)
	own = s.forecaster.weigh(edges)
	s.weighLate(edges)
	return edges, own
}
