package decision

// Reason is why a pair has no verdict. Its value is a code that programs may rely on, and is empty for no reason.
// Package wording has the sentences.
type Reason string

// Why a survey's tests give up on a pair.
const (
	DeadActuator Reason = "dead_actuator" // the source does not respond to its own actuator
	SlowTick     Reason = "slow_tick"     // one of the nodes settles within a tick
	FastTick     Reason = "fast_tick"     // the plant hardly moves in a tick
	Misfit       Reason = "misfit"        // the model does not explain the target
	NothingMoved Reason = "nothing_moved" // the source's offsets show nowhere
	Miswired     Reason = "miswired"      // the source's actuator serves another sensor, and no other serves its own
	OutOfReach   Reason = "out_of_reach"  // a verdict would take more ticks than are allowed
	LaterLink    Reason = "later_link"    // the target answers a source later than the max lag
)

// Why the check from outside takes back a verdict. The target has a proven response to some actuator.
const (
	Unexplained Reason = "unexplained" // no path of the map gives it
	WrongSign   Reason = "wrong_sign"  // the map's paths give the other sign
)

// Why a pair is still open when a survey ends.
const (
	SilentTarget  Reason = "silent_target"  // the target's readings are missing or stuck
	UnmovedSource Reason = "unmoved_source" // the source's offsets were not applied
	MaxTicks      Reason = "max_ticks"      // the survey reached its limit
	EndedEarly    Reason = "ended_early"    // the survey was cancelled
)

// Why a probe has no verdict on a node.
const (
	NoReadings   Reason = "no_readings"   // the node gave no readings
	FewReadings  Reason = "few_readings"  // too few quiet readings to measure its noise
	MissedPulses Reason = "missed_pulses" // readings are missing in some round
	Frozen       Reason = "frozen"        // its reading never changes
	Noisier      Reason = "noisier"       // its error stayed above the one asked for
	HopsBlur     Reason = "hops_blur"     // it is no neighbour, and is neither shown to be reached nor shown not to be
)

// Why a log does not settle a pair.
const (
	LogEnded  Reason = "log_ended" // the rows ran out
	Doubtful  Reason = "doubtful"  // the evidence falls short of the threshold
	Unexcited Reason = "unexcited" // the source does not move enough by itself
	Unfitted  Reason = "unfitted"  // the target has too few complete rows
	NoInput   Reason = "no_input"  // the source has no input
)

// Withheld is a pair that will get no verdict, and why.
type Withheld struct {
	Pair
	Reason Reason
}

// Advice is what a test knows of one reason for which it withheld verdicts.
type Advice struct {
	// Withheld is the first such pair. If a response of To is not explained, From is the node that it answers.
	Withheld
	// TimeConstant is in ticks: that of To for a SlowTick, and else a typical node's. IdealTimeConstant is what a better
	// tick would make it.
	TimeConstant      float64
	IdealTimeConstant int
	// Lag is about when a LaterLink shows.
	Lag int
	// For OutOfReach, Ticks is about how many the slowest pair would need in all, and MinWeight is one that the allowed
	// ticks would settle.
	Ticks, MinWeight float64
}
