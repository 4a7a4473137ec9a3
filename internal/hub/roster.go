package hub

import (
	"cmp"
	"math"
	"slices"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/nodespec"
	"github.com/ripplemap/ripplemap/internal/probe"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// roster is every node ever declared. A node keeps its index when its agent leaves and returns.
type roster struct {
	nodes  []probe.Node
	seats  []seat
	byName map[string]int
	// shared is the copy of nodes that frames hold. It is nil after a change.
	shared []probe.Node
}

// seat says who serves a node.
type seat struct {
	spec     *pb.NodeSpec
	agent    string
	session  *session // nil while offline
	position uint32
}

func (r *roster) share() []probe.Node {
	if r.shared == nil {
		r.shared = slices.Clone(r.nodes)
	}
	return r.shared
}

func validateHello(hello *pb.Hello) error {
	if hello == nil || len(hello.GetNodes()) == 0 {
		return status.Error(codes.InvalidArgument, "the first message must be a Hello with at least one node")
	}
	if err := nodespec.ValidateName(hello.GetAgent()); err != nil {
		return status.Errorf(codes.InvalidArgument, "the agent's name: %v", err)
	}
	seen := map[string]bool{}
	for _, spec := range hello.GetNodes() {
		if err := nodespec.Validate(spec); err != nil {
			return status.Errorf(codes.InvalidArgument, "node %q: %v", spec.GetName(), err)
		}
		if seen[spec.GetName()] {
			return status.Errorf(codes.InvalidArgument, "node %q is declared twice: give each node its own name", spec.GetName())
		}
		seen[spec.GetName()] = true
	}
	return nil
}

// join seats all of a session's nodes, or none.
func (h *Hub) join(s *session) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	var earlier []*session
	for _, spec := range s.hello.GetNodes() {
		index, known := h.roster.byName[spec.GetName()]
		if !known || h.roster.seats[index].session == nil {
			continue
		}
		holder := h.roster.seats[index].session
		if instance := s.hello.GetInstance(); instance == "" || instance != holder.hello.GetInstance() {
			return status.Errorf(codes.AlreadyExists, "node %q is already served by agent %q at %s: stop that agent, or rename the node in one of their files",
				spec.GetName(), holder.hello.GetAgent(), holder.address)
		}
		earlier = append(earlier, holder)
	}
	for _, holder := range earlier {
		holder.end(status.Error(codes.Aborted, "the agent opened a newer stream"))
		h.leaveLocked(holder)
	}
	for position, spec := range s.hello.GetNodes() {
		s.nodes = append(s.nodes, h.roster.seat(seat{spec, s.hello.GetAgent(), s, uint32(position)}))
	}
	h.sessions[s] = struct{}{}
	// Under the lock, so that no excitation can overtake it.
	s.send(&pb.ConnectResponse{Message: &pb.ConnectResponse_Welcome{Welcome: &pb.Welcome{PeriodNanos: int64(h.period)}}})
	return nil
}

func (r *roster) seat(s seat) int {
	index, known := r.byName[s.spec.GetName()]
	if !known {
		index = len(r.nodes)
		r.byName[s.spec.GetName()] = index
		r.nodes, r.seats = append(r.nodes, probe.Node{}), append(r.seats, seat{})
	}
	node := probe.Node{
		Name: s.spec.GetName(), Online: true, Sensor: s.spec.GetHasSensor(),
		Limit: s.spec.GetActuator().GetMaxAmplitude(), Scale: s.spec.GetScale(), Labels: s.spec.GetLabels(),
	}
	switch s.spec.GetActuator().GetKind() {
	case pb.ActuatorKind_ACTUATOR_KIND_STATE:
		node.Actuator = probe.State
	case pb.ActuatorKind_ACTUATOR_KIND_INPUT:
		node.Actuator = probe.Input
	case pb.ActuatorKind_ACTUATOR_KIND_UNSPECIFIED:
	}
	r.nodes[index], r.seats[index], r.shared = node, s, nil
	return index
}

// setLimits takes a report's word on which of a session's nodes have less room than they declared.
func (r *roster) setLimits(s *session, limits []*pb.Offset) {
	if len(limits) == 0 && !s.limited {
		return
	}
	s.limited = len(limits) > 0
	lowered := map[int]float64{}
	for _, limit := range limits {
		lowered[s.nodes[limit.GetNode()]] = limit.GetValue()
	}
	for _, node := range s.nodes {
		limit := r.seats[node].spec.GetActuator().GetMaxAmplitude()
		if lower, ok := lowered[node]; ok && lower >= 0 {
			limit = min(limit, lower)
		}
		if r.nodes[node].Limit != limit {
			r.nodes[node].Limit, r.shared = limit, nil
		}
	}
}

func (h *Hub) leave(s *session) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.leaveLocked(s)
}

func (h *Hub) leaveLocked(s *session) {
	if _, joined := h.sessions[s]; !joined {
		return
	}
	delete(h.sessions, s)
	for _, node := range s.nodes {
		h.roster.seats[node].session, h.roster.nodes[node].Online = nil, false
	}
	h.roster.shared = nil
}

// List describes every node for people.
func (h *Hub) List() *pb.ListNodesResponse {
	h.mu.Lock()
	defer h.mu.Unlock()
	list := &pb.ListNodesResponse{Tick: h.latest.Tick, TickSeconds: h.period.Seconds()}
	for index, seat := range h.roster.seats {
		node := &pb.Node{
			Name: seat.spec.GetName(), Agent: seat.agent, Online: seat.session != nil, HasSensor: seat.spec.GetHasSensor(),
			Actuator: seat.spec.GetActuator(), Labels: seat.spec.GetLabels(), Scale: seat.spec.GetScale(),
			Limit: h.roster.nodes[index].Limit, Problem: h.latest.Trouble[index].Detail,
		}
		if reading := decision.At(h.latest.Readings, index); !math.IsNaN(reading) {
			node.Reading = &reading
		} else if node.Online && node.HasSensor {
			node.Problem = cmp.Or(node.Problem, "no report arrived within the last tick")
		}
		list.Nodes = append(list.Nodes, node)
	}
	slices.SortFunc(list.Nodes, func(a, b *pb.Node) int { return cmp.Compare(a.GetName(), b.GetName()) })
	return list
}
