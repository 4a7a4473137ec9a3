package wording

import (
	"fmt"

	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// phase words what a running experiment is doing.
func (d Dialect) phase(m message.Message) string {
	switch m := m.(type) {
	case message.Starting:
		return "starting"
	case message.Settling:
		return "waiting for the plant to settle"
	case message.Listening:
		return "listening to quiet ticks"
	case message.ComparingUnits:
		return "listening to quiet ticks to compare the nodes' units"
	case message.Pulsing:
		return fmt.Sprintf("pulsing %s by %.3g", m.Node, m.Size)
	case message.Measuring:
		return "measuring responses"
	case message.Tracing:
		return "looking for further hops"
	case message.Deciding:
		return "deciding pairs"
	case message.AwaitingSilentNodes:
		return "waiting for silent nodes"
	case message.Monitoring:
		return fmt.Sprintf("monitoring; %d changes so far", m.Changes)
	case message.Yielding:
		return "yielding to another experiment"
	case message.AwaitingSource:
		const waiting = "waiting for a node that it can excite"
		if m.Cause != nil {
			return waiting + "; " + d.Say(m.Cause)
		}
		return waiting
	case message.PayingBack:
		return "paying back the net offsets"
	case message.ComingToRest:
		return "coming to rest"
	}
	return ""
}
