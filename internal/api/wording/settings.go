package wording

import (
	"fmt"

	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// setting words a request that was rejected for one of its settings.
func (d Dialect) setting(m message.Message) string {
	switch m := m.(type) {
	case message.BadMinWeight:
		return d.bad("min-weight", m.Value, "the weakest edge to find as a number above 0, such as 0.2")
	case message.BadError:
		return d.bad("error", m.Value, fmt.Sprintf("a probability from %g to below 1, such as 0.05 for 5%%", m.Least))
	case message.BadAmplitude:
		return d.bad("amplitude", m.Value, "a size above 0, or leave it out to use each node's "+d.limit())
	case message.BadDuty:
		return d.bad("duty", m.Value, "a share above 0 and at most 1")
	case message.BadMaxTicks:
		return d.bad("max-ticks", m.Value, "1 or more")
	case message.BadFalseChangeTicks:
		return d.bad("false-change-ticks", m.Value, "1 or more")
	case message.BadMaxLag:
		return d.bad("max-lag", m.Value, fmt.Sprintf("a number of ticks from 0 to %d", m.Most))
	case message.BadHops:
		return d.bad("hops", m.Value, fmt.Sprintf("a number from 1 to %d", m.Most))
	case message.BadSign:
		return d.bad("sign", m.Value, "1 or -1")
	case message.BadMaxPulses:
		return d.bad("max-pulses", m.Value, fmt.Sprintf("a number from 1 to %d", m.Most))
	case message.BadNoise:
		return fmt.Sprintf("%s and %s are standard deviations: neither may be negative, and one must be above 0", d.Option("sensor-noise"), d.Option("process-noise"))
	case message.UnknownLabel:
		if len(m.Known) > 0 {
			return fmt.Sprintf("%s is %q, but no node has that label: give one of %s", d.Option("within"), m.Key, SomeOf(m.Known))
		}
		return fmt.Sprintf("%s is %q, but no node has any label: %s", d.Option("within"), m.Key,
			d.Pick("add `labels` to the nodes in their agents' files", "add `labels` to the nodes in the simulator's file", "leave it out"))
	}
	return ""
}

func (d Dialect) bad(flag string, value any, wanted string) string {
	return fmt.Sprintf("%s is %v: give %s", d.Option(flag), value, wanted)
}

// limit names the largest offset that a node takes.
func (d Dialect) limit() string { return d.FlagsOr("max_amplitude", "MaxAmplitude") }

// set is an option with the value to give it.
func (d Dialect) set(flag string, value any) string {
	return fmt.Sprintf("%s%s%v", d.Option(flag), d.FlagsOr(" ", " = "), value)
}
