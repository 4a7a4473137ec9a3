package message

// This file has the causes for which a request's settings are rejected.

// BadMinWeight is a min weight that is not a number above 0.
type BadMinWeight struct{ Value float64 }

// BadError is an error outside the range from Least to below 1.
type BadError struct{ Value, Least float64 }

// BadAmplitude is an amplitude that is not a number above 0.
type BadAmplitude struct{ Value float64 }

// BadDuty is a duty that is not a share above 0.
type BadDuty struct{ Value float64 }

// BadMaxTicks is a negative limit on a survey's length.
type BadMaxTicks struct{ Value int }

// BadFalseChangeTicks is a negative mean time between a monitor's false changes.
type BadFalseChangeTicks struct{ Value int }

// BadHops is a number of hops outside the range from 1 to Most.
type BadHops struct{ Value, Most int }

// BadSign is a sign other than 1 or -1.
type BadSign struct{ Value int }

// BadMaxPulses is a limit on pulses outside the range from 1 to Most.
type BadMaxPulses struct{ Value, Most int }

// BadNoise is a stated noise that is negative, or 0 in both parts.
type BadNoise struct{}

// UnknownLabel is a label to part zones by that no node has. Known lists those that some node has.
type UnknownLabel struct {
	Key   string
	Known []string
}

// BadMaxLag is a bound on late links outside the range from 0 to Most.
type BadMaxLag struct{ Value, Most int }

func (BadMinWeight) message()        {}
func (BadError) message()            {}
func (BadAmplitude) message()        {}
func (BadDuty) message()             {}
func (BadMaxTicks) message()         {}
func (BadFalseChangeTicks) message() {}
func (BadHops) message()             {}
func (BadSign) message()             {}
func (BadMaxPulses) message()        {}
func (BadNoise) message()            {}
func (UnknownLabel) message()        {}
func (BadMaxLag) message()           {}
