package coordinator

// The defaults of the history that is kept.
const (
	DefaultRetainChanges     = 100_000
	DefaultRetainExperiments = 1000
)
