package influences

import (
	"slices"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// A review decides which earlier findings a test has overturned.
type review struct {
	*merge
	nodes      map[string]probe.Node
	byActuator map[string][]*pb.Influence
	// drawn has the actuators that the test's drawing gives each sensor.
	drawn map[string][]string
}

// findings lists the test's own, and the earlier ones that it has not decided otherwise.
func (m *merge) findings(before []*pb.Finding) []*pb.Finding {
	r := review{
		merge: m, nodes: indexBy(m.Nodes, func(n probe.Node) string { return n.Name }),
		byActuator: groupBy(m.after, (*pb.Influence).GetActuator), drawn: map[string][]string{},
	}
	for _, feed := range m.Result.GetDrawing() {
		r.drawn[feed.GetSensor()] = append(r.drawn[feed.GetSensor()], feed.GetActuator())
	}
	key := func(f *pb.Finding) string { return row{finding: f}.key() }
	standing := slices.Clone(m.Result.GetFindings())
	again := indexBy(standing, key)
	for _, f := range before {
		if again[key(f)] == nil && !r.overturns(f) {
			standing = append(standing, f)
		}
	}
	// A test that moves only one of a swapped pair finds it miswired, which says nothing new.
	all := indexBy(standing, key)
	return slices.DeleteFunc(standing, func(f *pb.Finding) bool {
		return f.GetKind() == string(commission.Miswired) && all[findingKey(commission.Swapped, f.GetNodes())] != nil
	})
}

func (r review) overturns(f *pb.Finding) bool {
	nodes := f.GetNodes()
	switch commission.Kind(f.GetKind()) {
	case commission.Swapped:
		return r.rewired(nodes[0], nodes[1]) || r.rewired(nodes[1], nodes[0])
	case commission.Miswired:
		return r.rewired(nodes[0], nodes[1])
	case commission.Reversed:
		return r.moved(nodes[0]) && !r.stillReversed(nodes[0])
	case commission.Dead:
		return r.actuators[nodes[0]].GetVerdict() == string(commission.Influential)
	case commission.Stuck:
		sensor := r.sensors[nodes[0]]
		return sensor.GetHighest() > sensor.GetLowest()
	case commission.Misdrawn:
		sensor, drawn, serving := nodes[0], nodes[1], nodes[2]
		drawnNow := r.drawn[sensor]
		redrawn := len(drawnNow) > 0 && (slices.Contains(drawnNow, serving) || !slices.Contains(drawnNow, drawn))
		return redrawn || r.noLongerServes(serving, sensor)
	}
	return false // A later release's kind.
}

// rewired reports whether an actuator that served another node's sensor has left it, or now serves its own.
func (r review) rewired(node, other string) bool {
	return r.noLongerServes(node, other) || r.proven[edges.Pair{From: node, To: node}].GetServes() && r.servers[node] == node
}

func (r review) noLongerServes(actuator, sensor string) bool {
	if r.after[edges.Pair{From: actuator, To: sensor}] == nil {
		return true
	}
	server, isServed := r.servers[sensor]
	return isServed && server != actuator && r.proven[edges.Pair{From: server, To: sensor}].GetServes()
}

// stillReversed goes by the node's own sensor if it serves that, or else by those that it serves, or else by any.
func (r review) stillReversed(node string) bool {
	telling := r.byActuator[node]
	served := slices.DeleteFunc(slices.Clone(telling), func(i *pb.Influence) bool { return !i.GetServes() })
	if own := r.after[edges.Pair{From: node, To: node}]; own.GetServes() {
		telling = []*pb.Influence{own}
	} else if len(served) > 0 {
		telling = served
	}
	return slices.ContainsFunc(telling, func(i *pb.Influence) bool { return i.GetGain()*float64(r.nodes[node].Acts) < 0 })
}
