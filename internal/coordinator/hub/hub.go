// Package hub serves the agents' streams. It gathers their reports into frames and hands out excitations.
package hub

import (
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/ripplemap/ripplemap/internal/probe"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// Hub is safe for concurrent use, but only one goroutine may call NextFrame.
type Hub struct {
	pb.UnimplementedAgentServiceServer

	period   time.Duration
	epoch    time.Time
	log      *zap.Logger
	remember func(string, []*pb.NodeSpec) error
	// joining is held while the set of names changes. It spans the write to disk, which mu must not.
	joining sync.Mutex
	// complete is nudged when the oldest open frame may have every report.
	complete chan struct{}
	lockstep *lockstep // nil while the clock begins the ticks

	mu       sync.Mutex
	roster   roster
	sessions map[*session]struct{}
	next     int64
	open     map[int64]*openFrame
	resolved []probe.Resolution
	latest   probe.Frame
	stats    Stats
	zeros    []float64
}

type openFrame struct {
	probe.Frame
	reports int
	// Until it is excited, Applied is the hub's zeros, and must not be written.
	excited bool
}

// Options set up a hub.
type Options struct {
	Period time.Duration
	// Epoch is the time of tick 0. Only its distance from now is used, so later steps of the wall clock move no tick.
	Epoch time.Time
	// Known are the nodes of an earlier run, by agent.
	Known []*pb.Hello
	// Remember stores new or changed declarations. An agent is welcomed only once it has.
	Remember func(agent string, specs []*pb.NodeSpec) error
	Log      *zap.Logger
}

// New starts the tick grid.
func New(o Options) *Hub {
	now := time.Now()
	h := &Hub{
		period: o.Period, epoch: now.Add(-max(0, now.Sub(o.Epoch.Round(0)))), log: o.Log, remember: o.Remember, complete: make(chan struct{}, 1),
		roster: roster{period: o.Period, byName: map[string]int{}}, sessions: map[*session]struct{}{}, open: map[int64]*openFrame{},
	}
	h.next = h.currentTick()
	for _, hello := range o.Known {
		for _, spec := range hello.GetNodes() {
			h.roster.seat(seat{spec: spec, agent: hello.GetAgent()})
		}
	}
	return h
}

// Period is the length of a tick.
func (h *Hub) Period() time.Duration { return h.period }

func (h *Hub) timeOf(tick int64) time.Time { return h.epoch.Add(time.Duration(tick) * h.period) }

// elapsed is the time since tick 0.
func (h *Hub) elapsed() time.Duration {
	if h.lockstep != nil {
		return time.Duration(h.next) * h.period
	}
	return time.Since(h.epoch)
}

func (h *Hub) currentTick() int64 { return int64(h.elapsed() / h.period) }

// NextFrame returns the frames in order, each when every agent has reported or else when the next tick begins.
func (h *Hub) NextFrame(ctx context.Context) (probe.Frame, error) {
	if h.lockstep != nil {
		return h.stepFrame(ctx)
	}
	h.mu.Lock()
	deadline := time.NewTimer(time.Until(h.timeOf(h.next + 1)))
	h.mu.Unlock()
	defer deadline.Stop()
	for late := false; ; {
		if frame, closed := h.closeFrame(late); closed {
			return frame, nil
		}
		select {
		case <-ctx.Done():
			return probe.Frame{}, ctx.Err()
		case <-h.complete:
		case <-deadline.C:
			late = true
		}
	}
}

func (h *Hub) closeFrame(late bool) (probe.Frame, bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	frame := h.frameAt(h.next)
	if !late && (frame.reports == 0 || frame.reports < len(h.sessions)) {
		return probe.Frame{}, false
	}
	frame.Nodes, frame.Resolved, h.resolved = h.roster.share(), h.resolved, nil
	delete(h.open, h.next)
	h.next++
	h.latest = frame.Frame
	h.count(frame.Frame)
	return frame.Frame, true
}

// frameAt returns an open frame with room for every node.
func (h *Hub) frameAt(tick int64) *openFrame {
	frame := h.open[tick]
	if frame == nil {
		frame = &openFrame{Frame: probe.Frame{Tick: tick, Trouble: map[int]probe.Trouble{}}}
		h.open[tick] = frame
	}
	if had, nodes := len(frame.Readings), len(h.roster.nodes); had < nodes {
		frame.Readings = slices.Grow(frame.Readings, nodes-had)[:nodes]
		for node := had; node < nodes; node++ {
			frame.Readings[node] = math.NaN()
		}
		if len(h.zeros) < nodes {
			h.zeros = make([]float64, 2*nodes)
		}
		if frame.excited {
			frame.Applied = append(frame.Applied, h.zeros[had:nodes]...)
		} else {
			frame.Applied = h.zeros[:nodes:nodes]
		}
	}
	return frame
}

// Excite sends offsets to their agents, unless their tick has already begun. It never blocks.
func (h *Hub) Excite(tick int64, offsets []probe.Offset) {
	if len(offsets) == 0 || tick <= h.currentTick() {
		return
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	frame := h.frameAt(tick)
	if !frame.excited {
		frame.Applied, frame.excited = make([]float64, len(frame.Readings)), true
	}
	bySession := map[*session][]*pb.Offset{}
	messages := make([]pb.Offset, len(offsets))
	for at, offset := range offsets {
		if seat := h.roster.seats[offset.Node]; seat.session != nil {
			messages[at].Node, messages[at].Value, messages[at].Continues = seat.position, offset.Value, offset.Continues
			messages[at].OneSided = isOneSided(seat.spec.GetActuator())
			bySession[seat.session] = append(bySession[seat.session], &messages[at])
			frame.Applied[offset.Node] = math.NaN()
		}
	}
	for s, offsets := range bySession {
		excite := &pb.Excite{Tick: tick, Offsets: offsets}
		s.unreported = append(s.unreported[max(0, len(s.unreported)-maxUnreported):], excite)
		s.send(&pb.ConnectResponse{Message: &pb.ConnectResponse_Excite{Excite: excite}})
	}
}

// Halt tells every agent to drop its coming offsets and rest its actuators.
func (h *Hub) Halt() {
	h.mu.Lock()
	defer h.mu.Unlock()
	for s := range h.sessions {
		s.send(&pb.ConnectResponse{Message: &pb.ConnectResponse_Halt{Halt: &pb.Halt{}}})
	}
}

// Nodes returns the nodes as they are now. The caller must not change them.
func (h *Hub) Nodes() []probe.Node {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.roster.share()
}
