package node

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/node/audit"
	"github.com/ripplemap/ripplemap/internal/node/journal"
	"github.com/ripplemap/ripplemap/internal/node/setpoint"
)

// A program is the output of Options.Driver, which takes offsets and keeps the resting values itself.
type program struct {
	nodes  []Node
	driver driver.Driver
	store  *store

	held      map[int]float64 // the offsets of inputs that may be off rest; NaN if not known
	journaled map[int]bool
	restarts  int64
	stranded  error
}

func newProgram(opts Options, store *store) *program {
	p := &program{nodes: opts.Nodes, driver: opts.Driver, store: store, held: map[int]float64{}, journaled: map[int]bool{}}
	for i, n := range opts.Nodes {
		if _, found := store.inherited[n.Spec.GetName()]; found && n.writtenByDriver() {
			p.held[i], p.journaled[i] = math.NaN(), true
		}
	}
	return p
}

func (p *program) status() snapshot {
	displaced := len(p.held) > 0
	return snapshot{
		Status:    setpoint.Status{Rest: math.NaN(), Alarm: p.stranded, Displaced: displaced, Pending: displaced, Settled: !displaced},
		displaced: slices.Sorted(maps.Keys(p.held)), inRun: len(p.journaled) > 0,
	}
}

func (p *program) move(ctx context.Context, tick int64, offsets map[int]float64) map[int]outcome {
	switch outcomes, err := p.apply(ctx, tick, offsets); {
	case errors.Is(err, driver.ErrUnconfirmed):
		return sameOutcome(offsets, outcome{applied: math.NaN(), err: err})
	case err != nil:
		return sameOutcome(offsets, outcome{err: err})
	default:
		return outcomes
	}
}

// apply takes all of the offsets or fails as a whole.
func (p *program) apply(ctx context.Context, tick int64, offsets map[int]float64) (map[int]outcome, error) {
	if err := p.enterInJournal(ctx, offsets); err != nil {
		return nil, err
	}
	p.forgetOffsetsIfRestarted()
	changes, records := p.plan(tick, offsets, forEnd)
	if err := p.store.record(records...); err != nil {
		return nil, err
	}
	if err := p.send(ctx, tick, changes, records); err != nil {
		return nil, err
	}
	outcomes := make(map[int]outcome, len(offsets))
	for i, offset := range offsets {
		if !isLinger(offset) {
			outcomes[i] = outcome{applied: offset}
		}
	}
	return outcomes, nil
}

func (p *program) restore(ctx context.Context, tick int64, why reason, timeout time.Duration) {
	if len(p.held) == 0 {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	changes, records := p.plan(tick, nil, why)
	_ = p.store.record(records...) // a restore goes on without the audit log
	p.stranded = p.send(ctx, tick, changes, records)
}

func (*program) watch(context.Context, int64) bool { return false }
func (*program) hurry()                            {}

func (p *program) lastWord() error {
	if len(p.held) == 0 {
		return nil
	}
	return cmp.Or(p.stranded, errors.New("the program did not take the restore in time"))
}

func (p *program) endRun() {
	for i := range p.journaled {
		p.store.journal.Replace(&journal.Entry{Node: p.nodes[i].Spec.GetName(), Point: programPoint}, nil)
	}
	clear(p.journaled)
}

func (p *program) enterInJournal(ctx context.Context, offsets map[int]float64) error {
	for i := range offsets {
		if n := p.nodes[i]; n.isInput() && !p.journaled[i] {
			p.store.journal.Replace(nil, &journal.Entry{Node: n.Spec.GetName(), Point: programPoint})
			p.journaled[i] = true
		}
	}
	if len(p.journaled) == 0 {
		return nil
	}
	return p.store.journal.Sync(ctx)
}

// forgetOffsetsIfRestarted makes a repeated offset go out again, as a new program has not had it.
func (p *program) forgetOffsetsIfRestarted() {
	if device, ok := p.driver.(driver.Restarter); ok && device.Restarts() != p.restarts {
		p.restarts = device.Restarts()
		for i := range p.held {
			p.held[i] = math.NaN()
		}
	}
}

// plan returns what must be sent for the offsets to hold and all other inputs to rest.
func (p *program) plan(tick int64, offsets map[int]float64, whyRest reason) (changes map[int]float64, records []audit.Record) {
	changes, records = make(map[int]float64, len(offsets)), make([]audit.Record, 0, len(offsets))
	for i, n := range p.nodes {
		offset, held := offsets[i], p.held[i]
		if offset == 0 && held == 0 || isLinger(offset) {
			continue
		}
		record := audit.Record{
			Tick: tick, Node: n.Spec.GetName(), Point: programPoint,
			Reason: string(forOffset), Rest: n.Rest, Value: offset, Outcome: audit.Unchanged,
		}
		if offset == 0 {
			record.Reason = string(whyRest)
		}
		if offset != held {
			changes[i], record.Outcome = offset, audit.Sending
		}
		records = append(records, record)
	}
	return changes, records
}

func (p *program) send(ctx context.Context, tick int64, changes map[int]float64, records []audit.Record) error {
	if len(changes) == 0 {
		return nil
	}
	byName := make(map[string]float64, len(changes))
	for i, offset := range changes {
		byName[p.nodes[i].Spec.GetName()] = offset
	}
	err := p.driver.Excite(ctx, tick, byName)
	p.store.recordResult(err, records...)
	for i, offset := range changes {
		switch {
		case !p.nodes[i].isInput():
		case errors.Is(err, driver.ErrUnconfirmed):
			p.held[i] = math.NaN()
		case err != nil:
		case offset == 0:
			delete(p.held, i)
		default:
			p.held[i] = offset
		}
	}
	return err
}
