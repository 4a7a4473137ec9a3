package message

// This file has the phases of running experiments.

// Starting is a probe that has not seen a frame yet.
type Starting struct{}

// Settling is the wait for earlier excitations to die away.
type Settling struct{}

// Listening is the wait for enough quiet ticks.
type Listening struct{}

// ComparingUnits is a survey's wait for the quiet ticks that tell the nodes' units.
type ComparingUnits struct{}

// Pulsing is a probe that sends pulses of this Size.
type Pulsing struct {
	Node string
	Size float64
}

// Measuring is a calibration that excites its nodes.
type Measuring struct{}

// Deciding is a survey that excites its nodes.
type Deciding struct{}

// AwaitingSilentNodes is a survey whose open pairs all lack readings or offsets.
type AwaitingSilentNodes struct{}

// Monitoring is a monitor at work.
type Monitoring struct{ Changes int }

// Yielding is a monitor that leaves the plant to another experiment.
type Yielding struct{}

// AwaitingSource is a monitor without a node to excite. Cause is nil unless there is one that it may not use.
type AwaitingSource struct{ Cause Message }

// PayingBack is an experiment that returns its net offsets to 0.
type PayingBack struct{}

// ComingToRest is an experiment that waits for the fate of its last offsets.
type ComingToRest struct{}

// Tracing is a probe that has its direct edges, and looks for the nodes beyond them.
type Tracing struct{}

func (Starting) message()            {}
func (Settling) message()            {}
func (Listening) message()           {}
func (ComparingUnits) message()      {}
func (Pulsing) message()             {}
func (Measuring) message()           {}
func (Deciding) message()            {}
func (AwaitingSilentNodes) message() {}
func (Monitoring) message()          {}
func (Yielding) message()            {}
func (AwaitingSource) message()      {}
func (PayingBack) message()          {}
func (ComingToRest) message()        {}
func (Tracing) message()             {}
