package coordinator

import (
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// The defaults of the history that is kept.
const (
	DefaultRetainChanges     = 100_000
	DefaultRetainExperiments = 1000
)

// MaxSubscribers is how many watches may be open at once.
const MaxSubscribers = 1000

// The other limits, as docs/limits.md gives them.
const (
	keptRecordings = 10
	maxQueued      = 100
	maxFollowers   = 1000
	maxMessage     = 4 << 20
	maxRequest     = 1 << 20
	// Each start is a write to disk, and each preview a fit, in the ticks' way.
	requestsPerSecond, requestBurst = 50, 500
)

// seats bounds how many streams of a kind are open at once.
type seats struct {
	taken chan struct{}
	what  string
}

func newSeats(count int, what string) seats { return seats{make(chan struct{}, count), what} }

// with runs a function in a seat, or refuses at once.
func (s seats) with(run func() error) error {
	select {
	case s.taken <- struct{}{}:
		defer func() { <-s.taken }()
		return run()
	default:
		return status.Errorf(codes.ResourceExhausted, "the limit of %d %s is reached: end one, or try again later", cap(s.taken), s.what)
	}
}
