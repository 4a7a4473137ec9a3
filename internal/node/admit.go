package node

import (
	"fmt"
	"math"
	"time"

	ripplemapv1 "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// The circumstances of a tick are all that decides on its offsets, besides their sizes.
type circumstances struct {
	start, end time.Time
	tripped    bool // a guard is
	stranded   bool // an actuator is
	silent     bool // the coordinator has said nothing for a whole tick
	late       bool
	driverLate bool // Options.Driver did not answer the read in time
}

// checkGuards reports every tripped guard, and whether there is one.
func (l *tickLoop) checkGuards(report *ripplemapv1.Report) (tripped bool) {
	for i, n := range l.nodes {
		if n.Guard == nil {
			continue
		}
		if sentence := l.guards[i].observe(n, report.Readings[i]); sentence != "" {
			l.flag(report, i, guarded, faultGuard, sentence)
			tripped = true
		}
	}
	return tripped
}

// admit reports each actuator's limit, reach and hours, and returns the offsets that may be applied,
// rounded. No test here may look at the sign of an offset that could have had either: the statistics rest on that.
func (l *tickLoop) admit(report *ripplemapv1.Report, asked map[int]request, c circumstances) map[int]float64 {
	admitted := make(map[int]float64, len(asked))
	for i, n := range l.nodes {
		request, found := asked[i]
		offset := request.offset
		if !n.hasActuator() {
			if found {
				l.flag(report, i, refused, faultForbidden, "the node has no actuator")
			}
			continue
		}
		now := l.actuators.byNode[i].status()
		limit, reach, inHours := n.limit(now.Rest, l.period), n.reach(now.Rest, l.period), c.inHours(n)
		if limit < n.Spec.GetActuator().GetMaxAmplitude() {
			report.Limits = append(report.Limits, &ripplemapv1.Offset{Node: uint32(i), Value: limit})
		}
		if reach != 0 {
			report.Reaches = append(report.Reaches, &ripplemapv1.Offset{Node: uint32(i), Value: reach})
		}
		if !inHours {
			addCondition(report, i, offHours, "the node may be excited only in these hours: "+n.Hours.String())
		}
		if offset == 0 {
			continue
		}
		if why := n.forbidsRequest(request, limit, reach); why != "" {
			l.flag(report, i, refused, faultForbidden, why)
		} else if why := c.hinder(n, report.Readings[i], inHours); why != "" {
			addCondition(report, i, refused, why)
		} else if now.Unready != "" {
			l.flag(report, i, refused, faultForbidden, now.Unready)
		} else {
			admitted[i] = n.round(offset)
		}
	}
	l.spare(report, admitted, asked, c)
	return admitted
}

func (c circumstances) inHours(n Node) bool { return n.Hours.Covers(c.start, c.end.Sub(c.start)) }

func (n Node) forbidsRequest(asked request, limit, reach float64) string {
	if n.isOneSided() {
		return n.forbidsOneSided(asked, reach)
	}
	return n.forbids(math.Abs(asked.offset), limit)
}

// forbids says why an offset of this size is not allowed, or returns "".
func (n Node) forbids(size, limit float64) string {
	switch amplitude := n.Spec.GetActuator().GetMaxAmplitude(); {
	case math.IsNaN(size) || math.IsInf(size, 0):
		return "the offset is not a finite number"
	case size > amplitude:
		return fmt.Sprintf("an offset of size %v is over max_amplitude %v", size, amplitude)
	case size > limit+stepError*n.step():
		return fmt.Sprintf("an offset of size %v is over the %v that the actuator's range, rate and steps allow", size, limit)
	case n.round(size) == 0:
		return fmt.Sprintf("an offset of size %v is under half of the actuator's step of %v", size, n.step())
	}
	return ""
}

// mustRest reports whether an input has to return to rest now, whatever that wears.
func (c circumstances) mustRest(n Node, reading float64) bool {
	return circumstances{tripped: c.tripped, stranded: c.stranded}.hinder(n, reading, c.inHours(n)) != ""
}

// hinder says why the node can take no offset on this tick, or returns "".
func (c circumstances) hinder(n Node, reading float64, inHours bool) string {
	switch {
	case c.tripped:
		return "a guard of this agent has tripped"
	case n.Guard != nil && math.IsNaN(reading):
		return "the guarded reading is missing"
	case !inHours:
		return "it is outside the node's hours"
	case c.silent && n.isInput():
		return "the coordinator had been silent for a whole tick"
	case c.late || c.driverLate && n.writtenByDriver():
		return "too little of the tick was left to apply the offset"
	case c.stranded:
		return "an input actuator of this agent has yet to return to rest"
	}
	return ""
}
