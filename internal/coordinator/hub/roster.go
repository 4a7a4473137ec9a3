package hub

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/ripplemap/ripplemap/internal/access/caller"
	"github.com/ripplemap/ripplemap/internal/api/nodespec"
	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// roster is every node ever declared. A node keeps its index when its agent leaves and returns.
type roster struct {
	period time.Duration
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
	if anyBeyond(hello.GetReaches(), len(seen)) {
		return status.Errorf(codes.InvalidArgument, "the Hello gives the reach of a node beyond its %d", len(seen))
	}
	return nil
}

// MaxNodes is the most nodes, online or not, that a coordinator knows.
const MaxNodes = 20_000

// vet returns the same agent's earlier streams, and the declarations that are not stored yet.
func (h *Hub) vet(s *session) (earlier []*session, changed []*pb.NodeSpec, err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	total := len(h.roster.byName)
	for _, spec := range s.hello.GetNodes() {
		var old seat
		if index, known := h.roster.byName[spec.GetName()]; known {
			old = h.roster.seats[index]
		} else {
			total++
		}
		if old.agent != s.hello.GetAgent() || !proto.Equal(old.spec, spec) {
			changed = append(changed, spec)
		}
		if old.session == nil {
			continue
		}
		if instance := s.hello.GetInstance(); instance == "" || instance != old.session.hello.GetInstance() || s.caller != old.session.caller {
			return nil, nil, status.Errorf(codes.AlreadyExists, "node %q is already served by agent %q at %s: stop that agent, or rename the node in one of their files",
				spec.GetName(), old.agent, old.session.address)
		}
		earlier = append(earlier, old.session)
	}
	if total > MaxNodes {
		return nil, nil, status.Errorf(codes.InvalidArgument, "this agent's nodes would make %d, and the limit is %d: declare fewer, or remove old ones with `coordinator forget`", total, MaxNodes)
	}
	return earlier, changed, nil
}

// Forget removes an offline node once erase has taken it out of the store. Its index is not used again.
func (h *Hub) Forget(name string, erase func() error) error {
	h.joining.Lock()
	defer h.joining.Unlock()
	nodes := h.Nodes()
	index, err := probe.Find(nodes, name)
	switch {
	case err != nil:
		return status.Error(codes.NotFound, wording.CommandLine.Error(err).Error())
	case nodes[index].Online:
		return status.Errorf(codes.FailedPrecondition, "node %q is online: take it out of its agent's file, and restart the agent", name)
	}
	if err := erase(); err != nil {
		return err
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	delete(h.roster.byName, name)
	h.roster.nodes[index], h.roster.seats[index], h.roster.shared = probe.Node{Name: name}, seat{}, nil
	return nil
}

// join seats all of a session's nodes, or none.
func (h *Hub) join(s *session, who caller.Caller) error {
	for _, spec := range s.hello.GetNodes() {
		if who.MayServe != nil && !who.MayServe(spec.GetName()) {
			return status.Errorf(codes.PermissionDenied, "the credential %q may not claim the node %q: enrol the agent with a token that names it", who.Name, spec.GetName())
		}
	}
	h.joining.Lock()
	defer h.joining.Unlock()
	s.caller = who.Name
	earlier, changed, err := h.vet(s)
	if err == nil && len(changed) > 0 {
		err = h.remember(s.hello.GetAgent(), changed)
	}
	if err != nil {
		return err
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, holder := range earlier {
		holder.end(status.Error(codes.Aborted, "the agent opened a newer stream"))
		h.leaveLocked(holder)
	}
	for position, spec := range s.hello.GetNodes() {
		s.nodes = append(s.nodes, h.roster.seat(seat{spec, s.hello.GetAgent(), s, uint32(position)}))
		s.sensors = append(s.sensors, spec.GetHasSensor())
	}
	h.roster.setRoom(s, nil, s.hello.GetReaches())
	s.health, s.applied = make([]health, len(s.nodes)), make([]float64, len(s.nodes))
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
	r.nodes[index], r.seats[index], r.shared = declared(s.spec, r.period), s, nil
	r.nodes[index].Online = s.session != nil
	return index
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
		h.roster.nodes[node].SensorDown, h.roster.nodes[node].ActuatorDown = "", ""
	}
	h.roster.shared = nil
}

// List describes every node for people.
func (h *Hub) List() *pb.ListNodesResponse {
	list := h.describe()
	slices.SortFunc(list.Nodes, func(a, b *pb.Node) int { return cmp.Compare(a.GetName(), b.GetName()) })
	return list
}

func (h *Hub) describe() *pb.ListNodesResponse {
	h.mu.Lock()
	defer h.mu.Unlock()
	list := &pb.ListNodesResponse{Tick: h.latest.Tick, TickSeconds: h.period.Seconds()}
	for index, seat := range h.roster.seats {
		if seat.spec == nil {
			continue
		}
		node := &pb.Node{
			Name: seat.spec.GetName(), Agent: seat.agent, Online: seat.session != nil, HasSensor: seat.spec.GetHasSensor(),
			Actuator: seat.spec.GetActuator(), Labels: seat.spec.GetLabels(), Scale: seat.spec.GetScale(),
			Limit: h.roster.nodes[index].Limit, Reach: h.roster.nodes[index].Reach, Unit: seat.spec.GetUnit(),
			Problem: h.latest.Trouble[index].Detail,
		}
		if outage := wording.Outage(h.roster.nodes[index].Outage()); outage != "" {
			node.DeviceDown, node.DeviceError = true, outage
			if strings.Contains(outage, node.Problem) {
				node.Problem = outage
			} else {
				node.Problem = outage + "; " + node.Problem
			}
		}
		if reading := decision.At(h.latest.Readings, index); !math.IsNaN(reading) {
			node.Reading = &reading
		} else if node.Online && node.HasSensor {
			node.Problem = cmp.Or(node.Problem, "no report arrived within the last tick")
		}
		list.Nodes = append(list.Nodes, node)
	}
	return list
}
