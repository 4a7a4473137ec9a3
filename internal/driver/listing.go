package driver

// A Listed is a point that a device offers, as a person needs it to write an agent's file.
type Listed struct {
	// ID is what the driver's key for a point takes, such as "analog-input:3" or "ns=2;s=Zone3.Temp".
	ID string
	// Name, Description and Unit are the site's own text. Only Name is never empty.
	Name, Description, Unit string
	// Folders lead to the point, outermost first, on a device that has any.
	Folders []string
	// States is 2 for a point that is on or off, the count for one with more states, and otherwise 0.
	States int
	// Writable is whether the point is of a kind that can be written, as far as that shows without a write.
	Writable bool
	// Type is what an actuator on the point must give as its key "type", such as "int16", or empty if it needs none.
	Type string
	// Min and Max are the range that the device gives, or nil.
	Min, Max *float64
	// Now is a reading, with the point's priority array if it has one.
	Now Sample
}
