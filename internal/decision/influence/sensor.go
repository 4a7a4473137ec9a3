package influence

import (
	"math"
	"slices"
)

// model is what explains a sensor's readings. It is never changed, so that a bet can keep the one that it began with.
type model struct {
	noise noise
	// doubt is the filter's at the time of the fit.
	doubt    doubt
	suspects []*suspect
}

// suspect is an actuator that may move the sensor. Only suspects are bet on.
type suspect struct {
	actuator int
	// response is the likeliest, given that there is one. The model holds the share included of it, which is the chance of that.
	response delayed
	included float64
	// used is the readings that its fit has used up, and sigma the error of a forecast with it.
	used, sigma float64
	span        int
	// level is the index of its latitude, and evidence its fit's.
	level    int
	evidence float64
}

// share is the part of its response that the model holds. It is 0 for nil.
func (s *suspect) share() (share shape) {
	if s != nil {
		share.add(s.included, &s.response.shape)
	}
	return share
}

// shift is that of its response, or 0 for nil.
func (s *suspect) shift() int {
	if s == nil {
		return 0
	}
	return s.response.shift
}

func (m *model) find(actuator int) *suspect {
	if m == nil {
		return nil
	}
	for _, s := range m.suspects {
		if s.actuator == actuator {
			return s
		}
	}
	return nil
}

// pair is the evidence on one actuator and one sensor.
type pair struct {
	Evidence
	purse purse
	// due is that of the latest bet. Bets are settled in the order of their tosses.
	due int
	// provenAt is the age of the test at its proof.
	provenAt int
	// fitOdds is the logarithm of the fitted model's Bayes factor for an influence.
	fitOdds float64
}

// sensor holds all that concerns one sensor. No two goroutines work on the same.
type sensor struct {
	index int
	// readings are NaN where missing, and last is the latest that is not.
	readings []float64
	last     float64
	// count counts those, and moves the changes among them. step is the least change, and logMoves sums their logarithms.
	count, moves   int
	step, logMoves float64
	// tested counts the readings after the first toss.
	tested int

	pairs []pair
	noise noiseFit
	model *model
	// tracker follows the model's residual, and states each suspect's response, up to the latest tick.
	tracker tracker
	states  []state
	bets    []bet
	// fashion is the templates of its likeliest influence, weighed by the chance of that.
	fashion fashion
	// nextFit is a tick, and the rotations say whose turn it is to be looked at, of all actuators and of the silent ones.
	nextFit, rotation, silentRotation int
	leads                             []lead
	suggested                         []int
	// firm counts the suspects that are beyond doubt.
	firm int
}

func (s *sensor) record(reading float64) {
	if !math.IsNaN(reading) {
		if s.count == 0 {
			s.last = reading
		}
		if move := math.Abs(reading - s.last); move > 0 {
			if s.moves == 0 || move < s.step {
				s.step = move
			}
			s.moves, s.logMoves = s.moves+1, s.logMoves+math.Log(min(move, s.step/finestNoise/finestNoise))
		}
		s.count, s.last = s.count+1, reading
	}
	s.readings = append(s.readings, reading)
}

// finestNoise is the least noise that is believed, as a share of the reading's usual move. A simulator may have none.
const finestNoise = 3e-3

// leastSigma is the noise that the sensor's steps make by themselves.
func (s *sensor) leastSigma() float64 {
	return max(s.step/math.Sqrt(12), finestNoise*math.Exp(s.logMoves/float64(s.moves)))
}

// follow takes the latest reading through the model, and returns its surprise in standard deviations.
func (s *sensor) follow(actuators []actuator) float64 {
	m, tick := s.model, len(s.readings)-1
	if m == nil {
		return 0
	}
	residual := s.readings[tick]
	for _, suspect := range m.suspects {
		residual -= suspect.included * suspect.response.moved(actuators[suspect.actuator].rows, tick)
	}
	g, white, _ := m.noise.track(&s.tracker, residual, s.noise.sigma)
	for index, suspect := range m.suspects {
		m.noise.whiten(&s.states[index], &g, suspect.response.moved(actuators[suspect.actuator].rows, tick))
	}
	return white / s.noise.sigma
}

// openBets bets on the suspects' tosses that begin on the latest tick.
func (s *sensor) openBets(actuators []actuator) {
	if s.model == nil {
		return
	}
	tick := len(s.readings) - 1
	for index, suspect := range s.model.suspects {
		tosses := actuators[suspect.actuator].tosses
		if len(tosses) == 0 || tosses[len(tosses)-1].Start != tick {
			continue
		}
		toss, p := tosses[len(tosses)-1], &s.pairs[suspect.actuator]
		p.due = max(p.due, min(toss.Until, tick+toss.Ticks+suspect.span-1))
		b := bet{model: s.model, suspect: suspect, toss: len(tosses) - 1, due: p.due, tracker: s.tracker}
		rest, own := 1-suspect.included, s.states[index]
		b.tracker.state.now -= rest * own.now
		b.tracker.state.before -= rest * own.before
		b.tracker.state.level -= rest * own.level
		s.bets = append(s.bets, b)
	}
}

// closing says which bets are settled, and how.
type closing int

const (
	// onlyDue is the rule on an ordinary tick.
	onlyDue closing = iota
	// allEarly settles every bet on the readings so far.
	allEarly
	// lossesOnly does too, but pays no winnings.
	lossesOnly
)

func (s *sensor) settleBets(w *window, actuators []actuator, rule closing) {
	tick := len(s.readings) - 1
	s.bets = slices.DeleteFunc(s.bets, func(b bet) bool {
		if rule == onlyDue && b.due > tick {
			return false
		}
		agreement := w.score(&b, actuators, s.readings, tick) * actuators[b.suspect.actuator].tosses[b.toss].Sign
		if rule == lossesOnly {
			agreement = min(0, agreement)
		}
		p := &s.pairs[b.suspect.actuator]
		p.LogOdds = max(p.LogOdds, p.purse.settle(agreement))
		return true
	})
}
