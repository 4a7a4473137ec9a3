package message

// This file has the causes for which an experiment cannot start or go on.

// UnknownNode is a name that none of the Declared nodes has.
type UnknownNode struct {
	Node     string
	Declared int
}

// OnlyWatched is a node to excite that has no actuator.
type OnlyWatched struct{ Node string }

// Offline is a node to excite that is offline.
type Offline struct{ Node string }

// NoRoom is a node to excite whose limit is 0.
type NoRoom struct{ Node string }

// OneSided is a node to excite both ways whose actuator goes only one.
type OneSided struct{ Node string }

// SwitchHeld is a switch to excite that cannot go to its other state now.
type SwitchHeld struct{ Node string }

// NoOwnSensor lists nodes to excite on a physical plant that have no sensor to show their gain.
type NoOwnSensor struct{ Nodes []string }

// NoResponse is a node to probe that did not respond to its own actuator.
type NoResponse struct{ Node string }

// NeedsRandomSigns is a probe with a fixed sign on a plant whose hops blur together.
type NeedsRandomSigns struct{ Node string }

// NoReadings is a probe of Node during which no other node had readings.
type NoReadings struct{ Node string }

// NoneLabelled is a choice of nodes by labels, written as key=value, that no online actuator has.
type NoneLabelled struct{ Labels string }

// NoListenerInZone means that every node to excite is its zone's only sensor.
type NoListenerInZone struct{}

// NoPairs means that there is no online actuator with another node's sensor to listen to.
type NoPairs struct{}

// DeviceDown is a node that was asked for by name, and whose device is down.
type DeviceDown struct{ Outage Outage }

// UnsafeWhileDown is a device whose outage leaves its node unsafe, for the agent's reason in Detail.
type UnsafeWhileDown struct {
	Outage Outage
	Detail string
}

// SourcesDown means that the device of every node to excite is down.
type SourcesDown struct{ Outages []Outage }

// SensorsDown means that the device of every node that could respond is down.
type SensorsDown struct{ Outages []Outage }

// WritesTooSparse is a node whose writes must be more than the MostTicks apart that a fitted model can bear.
type WritesTooSparse struct {
	Spacing   Spacing
	MostTicks int
}

// PulsesTooShort is an input that must be held for longer than a probe's pulse of one tick.
type PulsesTooShort struct{ Spacing Spacing }

// PulsesRefused is a run of pulses that were not applied. Detail is the agent's complaint, if it made one.
type PulsesRefused struct {
	Node    string
	Pulses  int
	Offline bool
	Detail  string
}

// ErrorOutOfReach is a probe whose allowed pulses reach only a larger error than was asked for, at its Noisiest target.
type ErrorOutOfReach struct {
	Node, Noisiest string
	Asked, Reached float64
	Pulses         int
	Pulse          float64
	Remedies       Remedies
}

// Remedies are the changes of which any one would bring a probe's error within reach. A zero field is no remedy.
type Remedies struct {
	// Pulses is how many it takes. With RandomSigns, it is the fixed sign that forbids them.
	Pulses      int
	RandomSigns bool
	// Amplitude is the pulse that it takes. With OverLimit, the node's own limit forbids it.
	Amplitude float64
	OverLimit bool

	MinWeight, Error        float64
	FewerHops, ForecastRule bool
}

// AfterMeasuringGain is a refusal that came only after the node had been excited to measure its gain.
type AfterMeasuringGain struct{ Cause Message }

// SurveyTooLarge is a survey that could need more bytes by MaxTicks than are free. FittingTicks is a useful length that fits, or 0.
type SurveyTooLarge struct {
	Need, Free             float64
	MaxTicks, FittingTicks int
}

// MonitorTooLarge is a monitor that would need more bytes than are free.
type MonitorTooLarge struct{ Need, Free float64 }

// CalibrationTooLarge is a calibration that could need more bytes than are free.
type CalibrationTooLarge struct{ Need, Free float64 }

func (UnknownNode) message()         {}
func (OnlyWatched) message()         {}
func (Offline) message()             {}
func (NoRoom) message()              {}
func (OneSided) message()            {}
func (SwitchHeld) message()          {}
func (NoOwnSensor) message()         {}
func (NoResponse) message()          {}
func (NeedsRandomSigns) message()    {}
func (NoReadings) message()          {}
func (NoneLabelled) message()        {}
func (NoListenerInZone) message()    {}
func (NoPairs) message()             {}
func (DeviceDown) message()          {}
func (UnsafeWhileDown) message()     {}
func (SourcesDown) message()         {}
func (SensorsDown) message()         {}
func (WritesTooSparse) message()     {}
func (PulsesTooShort) message()      {}
func (PulsesRefused) message()       {}
func (ErrorOutOfReach) message()     {}
func (AfterMeasuringGain) message()  {}
func (SurveyTooLarge) message()      {}
func (MonitorTooLarge) message()     {}
func (CalibrationTooLarge) message() {}
