package wording

import (
	"fmt"

	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// influence words the influence test's errors, phase and notes.
func (d Dialect) influence(m message.Message) string {
	switch m := m.(type) {
	case message.BadMinEffect:
		return d.bad("min-effect", m.Value, "the smallest change of a reading to look for as a number above 0, such as 0.2")
	case message.BadHold:
		return d.bad("hold", m.Value, fmt.Sprintf("a number of ticks from 1 to %d", m.Most))
	case message.DrawingUntestable:
		return fmt.Sprintf("the drawing has no feed from an actuator under test to a sensor; the first of its %d is from %q to %q: give each feed as an actuator's name and a sensor's",
			m.Feeds, m.Actuator, m.Sensor)
	case message.NothingToMove:
		return "no online actuator has room for an offset: " + d.Pick("`coordinator nodes` shows each one's limit, and `agent check` says why one has none",
			"give a node in the simulator's file an `actuator`", "give a node a MaxAmplitude")
	case message.NothingToRead:
		return "no online node has a sensor, so nothing could show a response: " + d.Pick("start an agent that reads one", "give a node in the simulator's file a sensor", "give a node one")
	case message.SwitchOverAmplitude:
		return fmt.Sprintf("%s is a switch that moves by %v or not at all, which is more than %s: raise that, or leave the node out", m.Node, m.Reach, d.set("amplitude", m.Amplitude))
	case message.InfluenceTooLarge:
		return tooLarge("this influence test", m.Need, m.Free, fmt.Sprintf("give a lower %s, test fewer actuators at a time, or %s", d.Option("max-ticks"), d.moreMemory()))
	case message.Tossing:
		return fmt.Sprintf("testing influences; %d proven, %d found wrong; actuators finished", m.Proven, m.Findings)
	case message.StopsByItself:
		return "The test rests each actuator once nothing is left to learn of it, and ends by itself. How soon depends on how clearly the plant responds."
	case message.NotMovable:
		return fmt.Sprintf("Left out: %s. When the test began they were offline, had no room for an offset, or were switches that go further than %s.", SomeOf(m.Nodes), d.Option("amplitude"))
	case message.HardlyMoved:
		return fmt.Sprintf("These actuators took hardly any offsets, so nothing is said of them: %s.%s", SomeOf(m.Nodes), d.Pick(" `coordinator nodes` says what is wrong.", "", ""))
	case message.Interrupted:
		return fmt.Sprintf("The test was paused %s by a guard, the allowed hours or a budget of writes. The evidence of the last few ticks before a pause is not counted.", times(m.Times))
	case message.NothingResponded:
		return fmt.Sprintf("No sensor was proven to respond within %d ticks. The offsets may be too small for the noise, the tick too short for the plant, or the writes may not reach the devices.", m.Horizon)
	case message.OutOfTicks:
		return fmt.Sprintf("The test ended at %s with pairs undecided. More ticks or larger offsets would decide more of them.", d.set("max-ticks", m.MaxTicks))
	case message.GaveUp:
		return fmt.Sprintf("The test ended with pairs undecided, as none of them showed a sign of an influence. Larger offsets, or a larger %s, would settle them.", d.Option("min-effect"))
	}
	return ""
}

func times(count int) string {
	if count == 1 {
		return "once"
	}
	return fmt.Sprintf("%d times", count)
}
