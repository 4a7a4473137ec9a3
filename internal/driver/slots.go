package driver

import "context"

const (
	// Priorities is the length of a priority array. Priority 1 is the highest.
	Priorities = 16
	// OperatorPriority is the one at which people override a point.
	OperatorPriority = 8
)

// Slots is a priority array: every party commands the point in a slot of its own, and the highest that is held wins.
type Slots struct {
	// Values has NaN for an empty slot, and an infinity for one that holds no number.
	Values [Priorities]float64
	// Default is what the point takes when every slot is empty, or NaN if the device does not say.
	Default float64
	// ByHand is whether a switch on the device overrides every slot.
	ByHand bool
	// IsBrief is whether nothing but Values was read, neither here nor in the Sample.
	IsBrief bool
}

// At returns the slot of a priority.
func (s *Slots) At(priority int) float64 { return s.Values[priority-1] }

// A Commandable is a Setpoint that may have a priority array. If it has, every Sample in which the array could
// be read has Slots, even with an error, and Command takes the place of Set. Its calls give up on a silent
// device by themselves, but may wait long for their turn on a slow line.
type Commandable interface {
	Setpoint
	// Priority is the slot that the agent's file gives it, or 0.
	Priority() int
	// InspectSlots is a brief Inspect, which is enough for a restore.
	InspectSlots(ctx context.Context) Sample
	// Command is Set for one slot. NaN relinquishes the slot.
	Command(ctx context.Context, priority int, value float64) error
}
