package bacnet

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver/bacnet/wire"
)

// A queue holds the properties that callers wait for. Whoever asked, they travel together in as few requests as fit.
type queue struct {
	wants    []want
	readers  int
	failedAt time.Time // when all of them were last given up
}

// A reading is one caller's properties.
type reading struct {
	results  []wire.Result
	left     int
	done     chan struct{}
	isUrgent bool
	isOver   bool // the caller has gone
}

type want struct {
	*reading
	at    int
	ref   wire.Ref
	alone bool // it was in a request that failed as a whole
}

// read returns a result for each property, from a request that left after the call. Urgent ones
// go first, so that a long list of sensors does not hold up a restore.
func (d *device) read(ctx context.Context, isUrgent bool, refs ...wire.Ref) []wire.Result {
	r := &reading{results: make([]wire.Result, len(refs)), left: len(refs), done: make(chan struct{}), isUrgent: isUrgent}
	if len(refs) == 0 {
		return nil
	}
	wants := make([]want, len(refs))
	for i, ref := range refs {
		wants[i], r.results[i] = want{reading: r, at: i, ref: ref}, wire.Result{Ref: ref, Err: errLate}
	}
	began := time.Now()
	d.enqueue(wants, false)
	select {
	case <-r.done:
	case <-ctx.Done():
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	r.isOver = true
	d.queue.wants = slices.DeleteFunc(d.queue.wants, func(w want) bool {
		if w.reading == r && d.heardAt.After(began) {
			r.results[w.at].Err = errCrowded
		} else if w.reading == r {
			r.results[w.at].Err = cmp.Or(d.trouble, errLate)
		}
		return w.reading == r
	})
	return r.results
}

// enqueue puts wants at the back of their kind, or at the very front if they have had their turn.
func (d *device) enqueue(wants []want, isAgain bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	q := &d.queue
	at := len(q.wants)
	if isAgain {
		at, wants = 0, slices.DeleteFunc(wants, func(w want) bool { return w.isOver })
	} else if wants[0].isUrgent {
		if first := slices.IndexFunc(q.wants, func(w want) bool { return !w.isUrgent }); first >= 0 {
			at = first
		}
	}
	q.wants = slices.Insert(q.wants, at, wants...)
	for ; q.readers < cmp.Or(cap(d.turn), cap(d.line.places)); q.readers++ {
		go d.serve()
	}
}

// serve sends requests until the queue is empty.
func (d *device) serve() {
	for {
		d.mu.Lock()
		if len(d.queue.wants) == 0 {
			d.queue.wants = nil
			d.queue.readers--
			d.mu.Unlock()
			return
		}
		first := d.queue.wants[0].ref
		d.mu.Unlock()
		if d.greet(first) == nil {
			if batch, size := d.nextBatch(); len(batch) > 0 {
				d.readBatch(batch, size)
			}
		}
	}
}

// nextBatch takes as many wants as one answer can hold, and returns that answer's size.
func (d *device) nextBatch() (batch []want, size int) {
	d.mu.Lock()
	defer d.mu.Unlock()
	goesAlone := func(w want) bool { return w.alone || d.habits.singly || d.habits.spoilers[w.ref] }
	var previous *wire.Ref
	for _, w := range d.queue.wants {
		more := wire.AnswerSize(w.ref, previous)
		if previous != nil && (size+more > d.habits.limit || goesAlone(w) || goesAlone(batch[0])) {
			break
		}
		batch, size, previous = append(batch, w), size+more, &w.ref
	}
	d.queue.wants = d.queue.wants[len(batch):]
	return batch, size
}

func (d *device) readBatch(batch []want, size int) {
	refs := make([]wire.Ref, len(batch))
	for i, w := range batch {
		refs[i] = w.ref
	}
	began := time.Now()
	results, err := d.fetch(false, refs...)
	if len(batch) > 1 && err != nil && d.adapt(batch, size, err) {
		d.enqueue(batch, true)
		return
	}
	d.mu.Lock()
	if len(batch) > 1 && err == nil {
		d.habits.proven = max(d.habits.proven, size)
	} else if batch[0].alone && err != nil && isAnswer(err) {
		d.habits.spoilers[refs[0]] = true
	}
	for i, w := range batch {
		if err != nil {
			w.settle(wire.Result{Ref: w.ref, Err: err})
		} else {
			w.settle(results[i])
		}
	}
	isGone := !isAnswer(err) && d.heardAt.Before(began)
	d.mu.Unlock()
	if isGone {
		d.giveUp(err)
	}
}

// adapt learns from a ReadPropertyMultiple that failed, and reports whether to ask again in another way.
func (d *device) adapt(batch []want, size int, err error) bool {
	d.mu.Lock()
	isUntried := size > d.habits.proven
	d.mu.Unlock()
	isIgnored := false
	if errors.Is(err, errSilent) && isUntried { // some devices say nothing to what they cannot do
		_, singly := d.fetch(true, batch[0].ref)
		isIgnored = isAnswer(singly)
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	switch h := &d.habits; {
	case errors.Is(err, wire.ErrTooLong):
		h.limit = min(h.limit, size*3/4)
	case isIgnored && size > smallAPDU:
		h.limit = smallAPDU
	case isIgnored && h.proven > 0:
		h.limit = h.proven
	case isIgnored, errors.Is(err, wire.ErrNoService):
		h.singly = true
	case isAnswer(err):
		for i := range batch {
			batch[i].alone = true
		}
	default:
		return false
	}
	return true
}

// giveUp fails all that waits, so that a device which is away costs one time-out and not one for each request.
func (d *device) giveUp(err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, w := range d.queue.wants {
		w.settle(wire.Result{Ref: w.ref, Err: err})
	}
	d.queue.wants, d.queue.failedAt, d.trouble, d.habits.isGreeted = nil, time.Now(), err, false
}

// settle needs the device's lock.
func (w want) settle(result wire.Result) {
	if w.isOver {
		return
	}
	w.results[w.at] = result
	if w.left--; w.left == 0 {
		close(w.done)
	}
}
