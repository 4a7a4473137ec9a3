package message

import "github.com/ripplemap/ripplemap/internal/decision"

// This file has the notes on results: what was assumed, what was left out and what was left behind.

// NotPaidBack lists the net offsets that stay in the plant.
type NotPaidBack struct{ Debts []Debt }

// Debt is a node's net offset.
type Debt struct {
	Node string
	Net  float64
}

// Unconfirmed lists the nodes with offsets of unknown fate, which are counted as applied.
type Unconfirmed struct{ Nodes []string }

// UnitsDiffer means that each node's unit was taken as its limit over the MedianLimit.
type UnitsDiffer struct{ MedianLimit float64 }

// Zoned means that the labels with these Keys part the nodes into several zones.
type Zoned struct {
	Zones int
	Keys  []string
}

// WithoutActuator lists the nodes whose outgoing edges were not tested, as they are only watched.
type WithoutActuator struct{ Nodes []string }

// WithoutSensor lists the nodes whose incoming edges were not tested, as they have no readings.
type WithoutSensor struct{ Nodes []string }

// NeverOnline lists the nodes that were offline throughout.
type NeverOnline struct{ Nodes []string }

// Unsuited lists the nodes with an input that came too late for a survey of state actuators.
type Unsuited struct{ Nodes []string }

// AloneInZone lists the nodes that no other sensor of their zone could listen to.
type AloneInZone struct{ Nodes []string }

// WrittenTooSeldom lists the nodes that were not excited, as their writes must be too many ticks apart.
type WrittenTooSeldom struct{ Nodes []string }

// OnlyOneWay lists the nodes that were not excited, as their actuators are one-sided.
type OnlyOneWay struct{ Nodes []string }

// Unlabelled lists the nodes that lack a label which parts the zones.
type Unlabelled struct{ Nodes []string }

// Capped lists the nodes whose limit is below the amplitude that was asked for.
type Capped struct{ Nodes []string }

// DownNotTested lists the nodes that were left out while their devices were down.
type DownNotTested struct{ Outages []Outage }

// Withheld explains the verdicts that a fitted model withheld for one reason. It is [decision.Advice] with names.
// Zone is empty in a survey without zones.
type Withheld struct {
	Reason            decision.Reason
	Zone, From, To    string
	TimeConstant      float64
	IdealTimeConstant int
	Lag               int
	Ticks, MinWeight  float64
	// Sources and Targets are those of all the pairs that were withheld for it.
	Sources, Targets []string
}

// MoreTicksNeeded estimates how much longer a survey that reached its limit had to go.
type MoreTicksNeeded struct{ Ticks float64 }

// MovedNothing lists a survey's sources that did not show their own offsets.
type MovedNothing struct{ Nodes []string }

// LostInNoise lists a calibration's inputs that moved nothing above the noise.
type LostInNoise struct{ Nodes []string }

// WrongTick means that a calibration recommends another tick.
type WrongTick struct{ TooFast bool }

// OtherDynamics means that a calibration Found other dynamics than were Given, which stay in force.
type OtherDynamics struct{ Found, Given decision.Dynamics }

// BadFit lists the pairs, as from and to, that a calibration's model fits badly.
type BadFit struct{ Pairs [][2]string }

// GainMeasuredFirst means that a probe began by calibrating its node.
type GainMeasuredFirst struct{ Ticks int }

// ProbedByModel means that a probe surveyed its node, because the hops may blur together. With Further it looked beyond the first.
type ProbedByModel struct{ Further bool }

// PaperRuleMisses means that the paper's own rule reached a larger error than was asked for.
type PaperRuleMisses struct{}

// LeftToInfluence lists the actuators of a physical plant that were not excited, as they have no sensor.
type LeftToInfluence struct{ Nodes []string }

// Crossed lists the nodes whose actuators serve each other's sensors, and each other one with the node that it serves.
type Crossed struct{ Swapped, Miswired [][2]string }

// MixedSpeeds means that the tick is too slow for the node Fast, and too fast for others. The time constants are in ticks.
type MixedSpeeds struct {
	Fast                       string
	FastConstant, SlowConstant float64
}

// StartsFromEarlier counts the ticks of a calibration or an influence test that a survey takes as evidence.
type StartsFromEarlier struct{ Ticks int }

// LateOrFurther lists the nodes that answered a pulse after round 1, by a late link or by further hops. With
// TakenAsHops each was given its round as its hop, and otherwise none.
type LateOrFurther struct {
	Nodes       []string
	TakenAsHops bool
}

func (NotPaidBack) message()       {}
func (Unconfirmed) message()       {}
func (UnitsDiffer) message()       {}
func (Zoned) message()             {}
func (WithoutActuator) message()   {}
func (WithoutSensor) message()     {}
func (NeverOnline) message()       {}
func (Unsuited) message()          {}
func (AloneInZone) message()       {}
func (WrittenTooSeldom) message()  {}
func (OnlyOneWay) message()        {}
func (Unlabelled) message()        {}
func (Capped) message()            {}
func (DownNotTested) message()     {}
func (Withheld) message()          {}
func (MoreTicksNeeded) message()   {}
func (MovedNothing) message()      {}
func (LostInNoise) message()       {}
func (WrongTick) message()         {}
func (OtherDynamics) message()     {}
func (BadFit) message()            {}
func (GainMeasuredFirst) message() {}
func (ProbedByModel) message()     {}
func (PaperRuleMisses) message()   {}
func (LeftToInfluence) message()   {}
func (Crossed) message()           {}
func (MixedSpeeds) message()       {}
func (StartsFromEarlier) message() {}
func (LateOrFurther) message()     {}
