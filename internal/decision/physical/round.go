package physical

import (
	"runtime"
	"sync"
	"sync/atomic"
)

const (
	// firstRound is the tick at which the model is first fitted. Each later round waits for the record to grow by one
	// part in roundDivisor, or by shortestGap, so the rounds' work is a fixed multiple of the last one's.
	firstRound, roundDivisor, shortestGap = fewestSamples + 8, 16, 16
	// A tick may always take easyCost multiplications, which is a few milliseconds. Rounds are put further apart
	// to keep it under mostCost.
	easyCost, mostCost = 3e7, 1.6e8
	// A round that costs over finalCost is too long for one tick, even the last.
	finalCost = 25 * mostCost
)

// stage is a part of a round whose jobs, one for each node, can run at once. No job writes what another reads, so the
// result is the same on any number of cores.
type stage struct {
	// before, if set, runs alone ahead of the jobs.
	before func()
	job    func(s *scratch, node int)
	// cost is about a job's multiplications for each tick of the record.
	cost float64
}

// round is one refit of the whole model. It is spread over ticks, so that no one tick takes long.
type round struct {
	stages []stage
	// jobs is how many each stage has, and begun how many of the first stage's have been run.
	jobs, begun int
	// cost is that of the whole, and budget what a tick may take for each tick of the record.
	cost, budget float64
	// next is the tick from which the next round may start.
	next    int
	workers []*scratch
}

func (r *round) done() bool { return len(r.stages) == 0 }

// start plans the stages to end within the gap to the next round.
func (r *round) start(stages []stage, jobs, ticks int) {
	length, total := min(ticks, window), 0.0
	for _, s := range stages {
		total += s.cost * float64(jobs)
	}
	r.cost = total * float64(length)
	gap := max(shortestGap, length/roundDivisor, int(r.cost/mostCost)+2)
	r.stages, r.jobs, r.begun, r.next = stages, jobs, 0, ticks+gap
	r.budget = max(easyCost/float64(length), total/float64(gap-1))
}

// perform runs jobs until their cost reaches the budget.
func (r *round) perform(budget float64) {
	for budget > 0 && !r.done() {
		s, end := r.stages[0], r.jobs
		if r.begun == 0 && s.before != nil {
			s.before()
		}
		if s.job != nil {
			end = r.begun + int(min(float64(r.jobs-r.begun), 1+budget/s.cost))
			r.share(s, r.begun, end)
			budget -= s.cost * float64(end-r.begun)
		}
		if r.begun = end; end == r.jobs {
			r.stages, r.begun = r.stages[1:], 0
		}
	}
}

// share runs some of a stage's jobs on every core.
func (r *round) share(s stage, first, end int) {
	count := max(1, min(end-first, runtime.GOMAXPROCS(0)))
	for len(r.workers) < count {
		r.workers = append(r.workers, &scratch{})
	}
	var taken atomic.Int64
	work := func(space *scratch) {
		for node := first + int(taken.Add(1)) - 1; node < end; node = first + int(taken.Add(1)) - 1 {
			space.release(0)
			s.job(space, node)
		}
	}
	var group sync.WaitGroup
	for _, space := range r.workers[1:count] {
		group.Go(func() { work(space) })
	}
	work(r.workers[0])
	group.Wait()
}
