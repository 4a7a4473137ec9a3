package commission

import (
	"slices"

	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// nobody stands where an actuator's or a sensor's number would.
const nobody = -1

// roster numbers a test's actuators and sensors, which the statistics know by those numbers alone.
type roster struct {
	nodes []probe.Node
	// actuators and sensors give each one's node.
	actuators, sensors []int
	// actuatorOf and sensorOf give each node's, or nobody.
	actuatorOf, sensorOf []int
	named                map[string]int
}

func newRoster(nodes []probe.Node, actuators, sensors []int) roster {
	invert := func(list []int) []int {
		inverse := slices.Repeat([]int{nobody}, len(nodes))
		for number, node := range list {
			inverse[node] = number
		}
		return inverse
	}
	r := roster{nodes: nodes, actuators: actuators, sensors: sensors, actuatorOf: invert(actuators), sensorOf: invert(sensors), named: map[string]int{}}
	for _, node := range slices.Concat(actuators, sensors) {
		r.named[nodes[node].Name] = node
	}
	return r
}

// ownSensor is the one on an actuator's node, or nobody.
func (r *roster) ownSensor(actuator int) int { return r.sensorOf[r.actuators[actuator]] }

// ownActuator is the one on a sensor's node, or nobody.
func (r *roster) ownActuator(sensor int) int { return r.actuatorOf[r.sensors[sensor]] }

func (r *roster) sameUnit(sensor, other int) bool {
	return r.nodes[r.sensors[sensor]].ReadingUnit == r.nodes[r.sensors[other]].ReadingUnit
}

// find gives a feed's actuator and sensor. Either may be nobody.
func (r *roster) find(feed Feed) (actuator, sensor int) {
	actuator, sensor = nobody, nobody
	if node, ok := r.named[feed.Actuator]; ok {
		actuator = r.actuatorOf[node]
	}
	if node, ok := r.named[feed.Sensor]; ok {
		sensor = r.sensorOf[node]
	}
	return actuator, sensor
}

// checkDrawing refuses a drawing of which the test could check nothing.
func checkDrawing(drawing []Feed, r roster) error {
	testable := func(feed Feed) bool {
		actuator, sensor := r.find(feed)
		return actuator != nobody && sensor != nobody
	}
	if len(drawing) == 0 || slices.ContainsFunc(drawing, testable) {
		return nil
	}
	return probe.Invalid(message.DrawingUntestable{Feeds: len(drawing), Actuator: drawing[0].Actuator, Sensor: drawing[0].Sensor})
}
