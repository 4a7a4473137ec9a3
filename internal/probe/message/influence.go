package message

// This file has what the influence test says.

// BadMinEffect is a min effect that is not a number above 0.
type BadMinEffect struct{ Value float64 }

// BadHold is a hold outside the range from 1 to Most.
type BadHold struct{ Value, Most int }

// DrawingUntestable is a drawing none of whose Feeds joins a tested actuator and a sensor. Its first is given.
type DrawingUntestable struct {
	Feeds            int
	Actuator, Sensor string
}

// NothingToMove means that no online actuator has room for an offset.
type NothingToMove struct{}

// NothingToRead means that no online node has a sensor.
type NothingToRead struct{}

// SwitchOverAmplitude is a switch whose one offset is larger than the amplitude that was asked for.
type SwitchOverAmplitude struct {
	Node             string
	Reach, Amplitude float64
}

// InfluenceTooLarge is a test that could need more bytes than are free.
type InfluenceTooLarge struct{ Need, Free float64 }

// Tossing is the phase of a running test.
type Tossing struct{ Proven, Findings int }

// StopsByItself is a preview's note that the length cannot be told.
type StopsByItself struct{}

// NotMovable lists the chosen actuators that were offline or had no room when the test began.
type NotMovable struct{ Nodes []string }

// HardlyMoved lists the actuators that took too few offsets for any verdict.
type HardlyMoved struct{ Nodes []string }

// Interrupted counts the pauses of a test.
type Interrupted struct{ Times int }

// NothingResponded is a test without a proven influence.
type NothingResponded struct{ Horizon int }

// OutOfTicks is a test that reached its limit with pairs undecided.
type OutOfTicks struct{ MaxTicks int }

// GaveUp is a test that ended because its undecided pairs showed no sign of an influence.
type GaveUp struct{}

func (BadMinEffect) message()        {}
func (BadHold) message()             {}
func (DrawingUntestable) message()   {}
func (NothingToMove) message()       {}
func (NothingToRead) message()       {}
func (SwitchOverAmplitude) message() {}
func (InfluenceTooLarge) message()   {}
func (Tossing) message()             {}
func (StopsByItself) message()       {}
func (NotMovable) message()          {}
func (HardlyMoved) message()         {}
func (Interrupted) message()         {}
func (NothingResponded) message()    {}
func (OutOfTicks) message()          {}
func (GaveUp) message()              {}
