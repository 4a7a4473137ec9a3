package journal

// Entry is one actuator that may be off its resting value. Its values are in the user's units under Encoding.
type Entry struct {
	Node string `json:"node"`
	// Point names the device and the address.
	Point string  `json:"point"`
	Rest  float64 `json:"rest"`
	// RawRest is the device's own number for Rest.
	RawRest float64 `json:"raw_rest,omitempty"`
	// Encoding is nil for a program, and in an entry of version 1.
	Encoding *Encoding `json:"encoding,omitempty"`
	// Sizes are those of the offsets, of either sign, that may have been written.
	Sizes []float64 `json:"sizes,omitempty"`
	// UpTo stands in for too many Sizes: any offset up to it may have been written.
	UpTo float64 `json:"up_to,omitempty"`
	// Overridden means that someone else has moved the actuator, so it must not be restored.
	Overridden bool `json:"overridden,omitempty"`
	// Doubt says why the agent cannot know whether the value Doubted is its own.
	Doubt   string  `json:"doubt,omitempty"`
	Doubted float64 `json:"doubted,omitempty"`
	// Slot is set for a point with a priority array, which is restored by relinquishing.
	Slot *Slot `json:"slot,omitempty"`
	// Run ties the entry to its Trace.
	Run int64 `json:"run,omitempty"`
}

// A Slot is the agent's place in a priority array, and every value of the agent's that may be in it.
type Slot struct {
	Priority int       `json:"priority"`
	Commands []Command `json:"commands"`
}

// A Command is a value that is an offset from Rest.
type Command struct {
	Value float64 `json:"value"`
	Rest  float64 `json:"rest"`
}

// Same reports whether two entries are of one node and point.
func (e Entry) Same(other Entry) bool { return e.Node == other.Node && e.Point == other.Point }

// Encoding is how an actuator was declared when it was written. See driver.Encoding.
type Encoding struct {
	Form     string  `json:"form"`
	Scale    float64 `json:"scale"`
	Offset   float64 `json:"offset"`
	ReadBack string  `json:"read_back,omitempty"`
}

// A Trace is the part of an actuator's state that changes with every write. It is kept as a note.
type Trace struct {
	// Scale and Offset give the units of its values.
	Scale  float64 `json:"scale"`
	Offset float64 `json:"offset,omitempty"`
	// Run is the one that is under way, and Ended the latest that is over.
	Run   int64 `json:"run,omitempty"`
	Ended int64 `json:"ended,omitempty"`
	// Shown is what the device last showed, if the agent may change that or there is no run. Kept is whether it had stood.
	Shown *float64 `json:"shown,omitempty"`
	Kept  bool     `json:"kept,omitempty"`
	// Late is whether other offsets may be under way too.
	Late bool `json:"late,omitempty"`
	// Unseen are the offsets that were sent and had yet to show.
	Unseen     []float64  `json:"unseen,omitempty"`
	Overridden bool       `json:"overridden,omitempty"`
	Left       []Leftover `json:"left,omitempty"`
	// Blurred is whether any value within the run's offsets may be the device's work.
	Blurred bool `json:"blurred,omitempty"`
	// Priority is the slot that Left is about, on a point with a priority array.
	Priority int `json:"priority,omitempty"`
	// Unverified is whether a restore had only a go-between's word.
	Unverified bool `json:"unverified,omitempty"`
}

// A Leftover is an offset that the agent never undid, because it never showed or someone else
// stepped in. If it appears after all, it must not be taken for the resting value.
type Leftover struct {
	Value float64 `json:"value"`
	Rest  float64 `json:"rest"`
	// Until is in Unix seconds.
	Until int64 `json:"until"`
}
