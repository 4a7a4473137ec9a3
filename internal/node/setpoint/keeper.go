package setpoint

import (
	"errors"
	"time"

	"github.com/ripplemap/ripplemap/internal/driver"
	"github.com/ripplemap/ripplemap/internal/node/journal"
)

// A Keeper follows one actuator: a [Machine] one that is restored by value, and a [Slot] one that is
// restored by relinquishing. Machine's methods say what each call does.
type Keeper interface {
	Observe(now time.Time, sample driver.Sample) (again bool)
	Admit(now time.Time, offset float64) error
	Offer(now time.Time, offset float64) (value float64, send bool)
	Restore(now time.Time) (value float64, send bool)
	Sent(now time.Time, err error)
	SetRelayed(relayed bool)
	Hurry()
	EndRun()
	Reported()

	Applied() bool
	Awaiting() bool
	Unshown() string
	Status(now time.Time) Status
	Memory() (*journal.Entry, journal.Trace)
	Inherited() bool
}

var errChangedKind = errors.New(`it has gained or lost its priority array since the agent wrote to it: check it, then run "agent forget"`)

// Keep is [Resume] for any actuator. Only a reading can tell whether a point has a priority array.
func Keep(config Config, now time.Time, entry *journal.Entry, trace *journal.Trace) Keeper {
	if entry != nil && Ended(*entry, trace) {
		entry = nil
	}
	if entry != nil && entry.Slot != nil || entry == nil && trace != nil && trace.Priority != 0 {
		return &either{resumeSlot(config, entry, trace), config}
	}
	return &either{Resume(config, now, entry, trace), config}
}

// either is the keeper that fits what the point last showed.
type either struct {
	Keeper
	config Config
}

func (e *either) Observe(now time.Time, sample driver.Sample) bool {
	_, hadSlots := e.Keeper.(*Slot)
	if hasSlots := sample.Slots != nil; hasSlots != hadSlots && (hasSlots || sample.Err == nil) {
		switch entry, trace := e.Memory(); {
		case entry != nil:
			sample = driver.Sample{Err: errChangedKind}
		case hasSlots:
			e.Keeper = resumeSlot(e.config, nil, &journal.Trace{Ended: trace.Ended})
		default:
			e.Keeper = Resume(e.config, now, nil, &journal.Trace{Scale: trace.Scale, Ended: trace.Ended})
		}
	}
	return e.Keeper.Observe(now, sample)
}
