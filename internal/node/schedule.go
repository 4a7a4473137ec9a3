package node

import (
	"maps"
	"slices"
	"sync"

	ripplemapv1 "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// The coordinator works at most two ticks ahead, so this is never reached in normal use.
const maxPendingTicks = 16

// A request is one offset that the coordinator asks for.
type request struct {
	offset    float64
	continues bool // it is the last tick's by plan, and not by chance
	oneSided  bool // the coordinator knows that the actuator is
}

// A schedule holds one stream's offsets until their tick, and hands each out at
// most once. It is safe for concurrent use.
type schedule struct {
	nodes  int
	halted chan struct{} // signals a halt that no tick has followed yet

	mu      sync.Mutex
	taken   int64 // offsets for this tick and earlier ones are late
	pending map[int64]map[int]request
	dropped map[int]string // by node, why an offset was dropped since the last take
}

func newSchedule(nodes int) *schedule {
	return &schedule{
		nodes:   nodes,
		halted:  make(chan struct{}, 1),
		taken:   -1,
		pending: map[int64]map[int]request{},
		dropped: map[int]string{},
	}
}

// add stores offsets. It fails, storing none, if one is for a node that was never declared.
func (s *schedule) add(excite *ripplemapv1.Excite) bool {
	for _, offset := range excite.GetOffsets() {
		if int64(offset.GetNode()) >= int64(s.nodes) {
			return false
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	tick := excite.GetTick()
	if s.pending[tick] == nil {
		s.pending[tick] = map[int]request{}
	}
	for _, offset := range excite.GetOffsets() {
		node := int(offset.GetNode())
		if _, repeated := s.pending[tick][node]; repeated {
			s.dropped[node] = "a second offset for one tick was ignored"
			continue
		}
		s.pending[tick][node] = request{offset.GetValue(), offset.GetContinues(), offset.GetOneSided()}
	}
	if tick <= s.taken {
		s.drop(tick, "an offset came after its tick")
	}
	if len(s.pending) > maxPendingTicks {
		s.drop(slices.Max(slices.Collect(maps.Keys(s.pending))), "an offset was too far ahead to keep")
	}
	return true
}

// take removes and returns the offsets of tick, which must rise from call to
// call, and says which nodes have lost an offset since the last call.
func (s *schedule) take(tick int64) (offsets map[int]request, dropped map[int]string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for earlier := range s.pending {
		if earlier < tick {
			s.drop(earlier, "the agent missed the tick of an offset")
		}
	}
	offsets, dropped = s.pending[tick], s.dropped
	delete(s.pending, tick)
	s.taken, s.dropped = tick, map[int]string{}
	// This tick restores the inputs anyway, and an old signal would cut its own offsets short.
	select {
	case <-s.halted:
	default:
	}
	return offsets, dropped
}

func (s *schedule) has(tick int64) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.pending[tick]) > 0
}

func (s *schedule) halt() {
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.pending)
	offer(s.halted, struct{}{})
}

func (s *schedule) drop(tick int64, why string) {
	for node := range s.pending[tick] {
		s.dropped[node] = why
	}
	delete(s.pending, tick)
}
