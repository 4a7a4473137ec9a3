package hub

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"
	"unicode"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ripplemap/ripplemap/internal/probe"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

const maxDetail = 300

// report puts an agent's report into its frame, if that is still open.
func (h *Hub) report(s *session, report *pb.Report) error {
	if err := validateReport(report, len(s.hello.GetNodes())); err != nil {
		return err
	}
	clear(s.applied)
	for _, offset := range report.GetApplied() {
		s.applied[offset.GetNode()] = offset.GetValue()
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	tick, now := report.GetTick(), h.elapsed()
	// An agent's clock may be a little ahead of ours, but not by a whole tick.
	if _, joined := h.sessions[s]; !joined || tick <= s.lastReport || tick > int64(now/h.period)+1 {
		return nil
	}
	s.lastReport, s.lateness, s.clockError = tick, now-time.Duration(tick)*h.period, time.Duration(report.GetClockErrorNanos())
	h.roster.setRoom(s, report.GetLimits(), report.GetReaches())
	h.trackOutages(s, report)
	asked := h.resolve(s, tick)
	if tick < h.next {
		return nil
	}
	frame := h.frameAt(tick)
	for _, condition := range report.GetConditions() {
		node := s.nodes[condition.GetNode()]
		frame.Trouble[node] = withCondition(frame.Trouble[node], condition)
	}
	for position, reading := range report.GetReadings() {
		switch node := s.nodes[position]; {
		case !s.sensors[position]:
		case math.Abs(reading) <= probe.MaxReading:
			frame.Readings[node] = reading
		default:
			frame.Trouble[node] = cmp.Or(frame.Trouble[node], probe.Trouble{Detail: unusable(reading)})
		}
	}
	for _, offset := range asked.GetOffsets() {
		value := s.applied[offset.GetNode()]
		// A device may round an offset, but no more than that.
		if ratio := value / offset.GetValue(); !(ratio >= 0 && ratio <= 2) {
			value = math.NaN()
		}
		frame.Applied[s.nodes[offset.GetNode()]] = value
	}
	if frame.reports++; frame.reports >= len(h.sessions) {
		select {
		case h.complete <- struct{}{}:
		default:
		}
	}
	return nil
}

// withCondition keeps the gravest of a node's conditions. If it is both outside its guard and stranded, a person must hear of both.
func withCondition(old probe.Trouble, condition *pb.Condition) probe.Trouble {
	kind := condition.GetKind()
	trouble := probe.Trouble{
		Detail: printable(condition.GetDetail()), OffHours: kind == pb.ConditionKind_CONDITION_KIND_OFF_HOURS,
		Unsafe: kind == pb.ConditionKind_CONDITION_KIND_GUARD || kind == pb.ConditionKind_CONDITION_KIND_STRANDED,
	}
	switch {
	case old.Unsafe && trouble.Unsafe && len(old.Detail) < 2*maxDetail:
		old.Detail += "; " + trouble.Detail
	case old.Unsafe:
	case trouble.Unsafe || trouble.OffHours || old.Detail == "":
		return trouble
	case kind == pb.ConditionKind_CONDITION_KIND_ACTUATOR_DOWN && !old.OffHours:
		return trouble
	}
	return old
}

func validateReport(report *pb.Report, nodes int) error {
	if len(report.GetReadings()) != nodes {
		return status.Errorf(codes.InvalidArgument, "a report has %d readings for %d nodes: send one for each, with NaN where it is missing",
			len(report.GetReadings()), nodes)
	}
	if anyBeyond(report.GetApplied(), nodes) || anyBeyond(report.GetLimits(), nodes) || anyBeyond(report.GetReaches(), nodes) ||
		slices.ContainsFunc(report.GetConditions(), func(c *pb.Condition) bool { return c.GetNode() >= uint32(nodes) }) {
		return status.Errorf(codes.InvalidArgument, "a report names a node beyond the %d of its Hello", nodes)
	}
	return nil
}

func anyBeyond(offsets []*pb.Offset, nodes int) bool {
	return slices.ContainsFunc(offsets, func(o *pb.Offset) bool { return o.GetNode() >= uint32(nodes) })
}

// resolve settles the excitations that a report answers, and returns the one for its own tick.
// An agent that skips a tick has applied nothing on it.
func (h *Hub) resolve(s *session, tick int64) (asked *pb.Excite) {
	for len(s.unreported) > 0 && s.unreported[0].GetTick() <= tick {
		excite := s.unreported[0]
		s.unreported = slices.Delete(s.unreported, 0, 1)
		open, reported := excite.GetTick() >= h.next, excite.GetTick() == tick
		if open && reported {
			return excite
		}
		for _, offset := range excite.GetOffsets() {
			node, value := s.nodes[offset.GetNode()], 0.0
			if reported {
				value = s.applied[offset.GetNode()]
			}
			if open {
				h.frameAt(excite.GetTick()).Applied[node] = 0
			} else if !math.IsNaN(value) {
				h.resolved = append(h.resolved, probe.Resolution{Tick: excite.GetTick(), Node: node, Applied: value != 0})
			}
		}
	}
	return nil
}

// printable keeps a device's words from acting on a terminal.
func printable(detail string) string {
	if len(detail) > maxDetail {
		detail = strings.ToValidUTF8(detail[:maxDetail], "") + "…"
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, detail)
}
