package commission

import (
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/influence"
)

// inquiry is what a live test and a logged one share: it takes ticks, and keeps the verdicts up to date.
type inquiry struct {
	roster
	spec Spec
	test *influence.Test
	// ticks counts those under test.
	ticks, interruptions int
	lags                 influence.Lags
	// leastLag is the shortest in which a hold can show.
	leastLag int

	actuatorStates []actuatorState
	sensorStates   []sensorState
	provenAt       map[decision.Pair]int
	// lastNews is the latest tick on which an actuator or a sensor had its first proof.
	lastNews int
	// onset is how late the slower responses come to their height.
	onset int
	// lively is set once the sensors that change at all have typically done so often.
	lively bool
	// unexplained is set while some sensor that is only watched has no likely actuator.
	unexplained bool
	// drawn has the actuators that the drawing gives each sensor.
	drawn    map[int][]int
	findings []Finding
	revision int
}

type actuatorState struct {
	levels
	shortestHold, longestHold int
	// ticks counts those under a toss, and moved those on which it took an offset.
	ticks, moved int
	// proven counts its influences, and served lists the sensors that it serves.
	proven int
	served []int
	// dead is set once it has been shown so.
	dead *Finding
}

type sensorState struct {
	// readings counts those under test.
	readings, changes     int
	last, lowest, highest float64
	// proven lists the actuators that move it, and strongest is the one that seems to move it most.
	proven            []int
	strongest, server int
	// minEffect is the one in use, and usual a typical sensor's.
	minEffect, usual float64
}

func newInquiry(spec Spec, r roster, offsets []levels, shortestHold int) *inquiry {
	q := &inquiry{roster: r, spec: spec, provenAt: map[decision.Pair]int{}, drawn: map[int][]int{}}
	amplitudes := make([]float64, len(offsets))
	for actuator, l := range offsets {
		q.actuatorStates, amplitudes[actuator] = append(q.actuatorStates, actuatorState{levels: l}), l.amplitude()
	}
	q.sensorStates = slices.Repeat([]sensorState{{strongest: nobody, server: nobody}}, len(r.sensors))
	for _, feed := range Allowed(spec.Drawing, spec.Links) {
		if actuator, sensor := r.find(feed); actuator != nobody && sensor != nobody {
			q.drawn[sensor] = append(q.drawn[sensor], actuator)
		}
	}
	q.leastLag = shortestHold
	q.lags = q.affordableLags()
	q.test = influence.New(amplitudes, len(r.sensors), spec.Error, q.lags)
	q.test.DeadEffect = q.deadEffect
	return q
}

// observe takes a tick's readings and offsets, by node, and the tosses that begin on it.
func (q *inquiry) observe(readings, applied []float64, tosses []influence.Toss) {
	read, offsets := make([]float64, len(q.sensors)), make([]float64, len(q.actuators))
	for sensor, node := range q.sensors {
		read[sensor] = decision.At(readings, node)
	}
	for actuator, node := range q.actuators {
		if node < len(applied) && applied[node] != 0 {
			offsets[actuator] = applied[node]
			q.actuatorStates[actuator].moved++
		}
	}
	for _, toss := range tosses {
		a := &q.actuatorStates[toss.Actuator]
		if a.ticks == 0 || toss.Ticks < a.shortestHold {
			a.shortestHold = toss.Ticks
		}
		a.ticks, a.longestHold = a.ticks+toss.Ticks, max(a.longestHold, toss.Ticks)
	}
	q.accept(q.test.Observe(read, offsets, tosses))
}

// count books a tick under test.
func (q *inquiry) count(readings []float64) {
	for sensor, node := range q.sensors {
		s, reading := &q.sensorStates[sensor], decision.At(readings, node)
		if math.IsNaN(reading) {
			continue
		}
		if s.readings == 0 {
			s.last, s.lowest, s.highest = reading, reading, reading
		}
		if reading != s.last {
			s.last, s.changes = reading, s.changes+1
		}
		s.readings, s.lowest, s.highest = s.readings+1, min(s.lowest, reading), max(s.highest, reading)
	}
	q.ticks++
}

// accept takes the pairs that have just been proven or withdrawn.
func (q *inquiry) accept(changed []decision.Pair) {
	for _, pair := range changed {
		a, s := &q.actuatorStates[pair.From], &q.sensorStates[pair.To]
		q.revision++
		if !q.test.Evidence(pair.From, pair.To).Proven {
			delete(q.provenAt, pair)
			a.proven, s.proven = a.proven-1, slices.DeleteFunc(s.proven, func(actuator int) bool { return actuator == pair.From })
			continue
		}
		if (len(s.proven) == 0 || a.proven == 0) && !q.leaks(pair.From, pair.To) {
			q.lastNews = q.ticks
		}
		q.provenAt[pair], a.proven, s.proven = q.ticks, a.proven+1, append(s.proven, pair.From)
	}
}

func (q *inquiry) interrupt() {
	q.test.Interrupt()
	q.interruptions++
}

// update brings the verdicts up to the evidence.
func (q *inquiry) update() {
	q.chooseLags()
	q.findLively()
	q.chooseStrongest()
	q.learnWhatIsTypical()
	q.chooseServers()
	q.updateFindings()
	q.findUnexplained()
}

// conclude is update with every pair measured on the latest tick.
func (q *inquiry) conclude() {
	q.test.Refresh()
	q.update()
}
