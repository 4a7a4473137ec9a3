package commission

// DefaultMaxTicks is three and a half days at five minutes a tick.
const DefaultMaxTicks = 1000

// Spec says what an influence test is to move, and how surely it is to answer. A zero field takes its default.
type Spec struct {
	// Nodes and Labels choose the actuators: those named, and those with all of the labels.
	// With neither, it is every actuator. Every sensor is listened to.
	Nodes  []string
	Labels map[string]string
	// Amplitude caps the offsets, below each actuator's own limit.
	Amplitude float64
	// MinEffect is the smallest change of a reading to look for.
	MinEffect float64
	// Error bounds the chance of any false influence.
	Error    float64
	MaxTicks int
	// Hold fixes the ticks for which each sign is held. By default the test chooses.
	Hold int
	// Drawing is what the user believes.
	Drawing []Feed
}

// Feed names an actuator and a sensor by their nodes.
type Feed struct{ Actuator, Sensor string }
