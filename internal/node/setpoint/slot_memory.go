package setpoint

import (
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/node/journal"
)

// Memory is [Machine.Memory]. The entry alone is enough to relinquish the slot, so a lost trace costs nothing.
func (s *Slot) Memory() (*journal.Entry, journal.Trace) {
	e := s.config.Encoding
	trace := journal.Trace{Scale: scaleOf(e.Scale), Offset: e.Offset, Left: slices.Clone(s.leftovers), Priority: s.priority, Ended: s.ended}
	if s.run.id == 0 {
		return nil, trace
	}
	entry := s.config.entry(s.run.id, s.run.anchor)
	entry.Slot = &journal.Slot{Priority: s.priority}
	for _, c := range s.run.commands {
		entry.Slot.Commands = append(entry.Slot.Commands, c.Command)
	}
	return entry, trace
}

// Inherited is [Machine.Inherited].
func (s *Slot) Inherited() bool { return s.run.inherited && s.holder == unseen }

// resumeSlot is [Resume] for a Slot. A run goes on in its own slot, whatever priority the file has now.
func resumeSlot(config Config, entry *journal.Entry, trace *journal.Trace) *Slot {
	s := &Slot{config: config, priority: config.Priority, rest: math.NaN(), fallback: math.NaN()}
	if entry != nil {
		convert := func(value float64) float64 {
			return config.rescaled(value, entry.Encoding.Scale, entry.Encoding.Offset)
		}
		s.priority, s.rest = entry.Slot.Priority, convert(entry.Rest)
		s.run = slotRun{id: entry.Run, inherited: true, anchor: s.rest}
		for _, c := range entry.Slot.Commands {
			s.plan(convert(c.Value), convert(c.Rest)).mayBeSent = true
		}
	}
	if trace != nil {
		if s.ended = trace.Ended; trace.Priority == s.priority {
			s.leftovers = config.rescaledTrace(*trace).Left
		}
	}
	return s
}
