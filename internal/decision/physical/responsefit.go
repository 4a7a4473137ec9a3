package physical

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ripplemap/ripplemap/internal/decision/internal/regress"
	"github.com/ripplemap/ripplemap/internal/decision/internal/timeseries"
)

// The settings of the search for a response. Those without a reason of their own were tuned on simulated plants.
const (
	// longestInterpolated is the most missing readings in a row that are filled in.
	longestInterpolated = 3
	// A response that scores under retryScore from tick to tick may still show in differences over longStride ticks.
	retryScore, longStride = 20, 8
	// fewestSamples leaves half of the record to judge even the longest dead time by.
	fewestSamples = 2 * MaxDeadTime
	// A response's score may be mostOverPush times that of its push.
	mostOverPush = 2
	// sensorLagEvidence is the nats by which a sensor's lag must improve the likelihood to be believed.
	sensorLagEvidence = 8
	// Each lagPerVariance ticks of a sensor's time constant add the score's own variance to it once more.
	lagPerVariance = 4

	// A step of 1 in the pattern search changes a time constant by a factor of exp(logConstantStep), and the dead time
	// by deadTimeStep ticks: about half of the way to the next point of the grid.
	logConstantStep, deadTimeStep = 0.4, 0.5
	// The search ends at a step of finestStep, which is about 1% of a time constant, or after mostMoves.
	finestStep, mostMoves = 0.03, 60
	// slowestPole is a time constant of 2,000 ticks, a third of the window.
	slowestPole = 0.9995
)

var (
	// The grid has time constants from under half a tick to 33 ticks, each at least twice the one before.
	gridPoles = []float64{0.1, 0.35, 0.6, 0.78, 0.9, 0.97}
	// A sensor is taken to be faster than its node: these are time constants of about 1 to 6 ticks.
	gridSensorPoles = []float64{0.3, 0.5, 0.7, 0.85}
	// A slower sensor trades against a shorter dead time or a faster state, so the last two directions follow those ridges.
	searchDirections = []struct{ pole, deadTime, sensorPole float64 }{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, -0.4, 1}, {-0.5, 0, 1}}
)

// responseForm says which parts a response may have.
type responseForm uint8

const (
	// An input has a dead time, and a sensor's lag if the record shows one.
	inputForm responseForm = iota
	// A state actuator has neither.
	directForm
	// A body always has the second lag, which is that of its speed.
	bodyForm
)

// fitResponse finds the response that best explains a node's readings from its own offsets. It works on differences,
// which hides the weather and most of the neighbours.
func fitResponse(offsets, readings []float64, form responseForm) Response {
	readings = timeseries.Interpolated(readings, longestInterpolated)
	longest := MaxDeadTime
	if form == directForm {
		longest = 0
	}
	response := newResponseSearch(offsets, readings, 1, form, longest).run()
	if response.Score < retryScore {
		if slow := newResponseSearch(offsets, readings, longStride, form, longest).run(); slow.Score > response.Score {
			response = slow
		}
	}
	if response.Score >= preciseScore || response.Gain == 0 {
		return response
	}
	push, earlier := pushScores(offsets, readings, int(response.DeadTime))
	if earlier > clearScore {
		// A node that rings swings back nearly as far as it was pushed, and that may be what was found.
		first := newResponseSearch(offsets, readings, 1, form, int(response.DeadTime)-2).run()
		if first.Gain*response.Gain < 0 {
			response = first
			push, _ = pushScores(offsets, readings, int(response.DeadTime))
		}
	}
	// Among many slow responses, one may match the neighbours' swings by chance.
	response.Score = max(push, min(response.Score, mostOverPush*push))
	return response
}

// responseSearch is an output-error fit: it simulates a response to the offsets, and compares that with the readings.
type responseSearch struct {
	// input and output are the offsets and the readings, differenced alike.
	input, output []float64
	usable        []bool
	samples       int
	form          responseForm
	// longest is the latest dead time on the grid.
	longest int
	// predicted is working space.
	predicted []float64
}

func newResponseSearch(offsets, readings []float64, stride int, form responseForm, longest int) responseSearch {
	s := responseSearch{
		input:     timeseries.Combine(1, offsets, -1, timeseries.Delayed(offsets, stride)),
		output:    timeseries.Combine(1, readings, -1, timeseries.Delayed(readings, stride)),
		usable:    make([]bool, len(readings)),
		form:      form,
		longest:   longest,
		predicted: make([]float64, len(readings)),
	}
	for t, difference := range s.output {
		s.usable[t] = t >= stride && !math.IsNaN(difference)
	}
	s.samples = timeseries.Centre(s.output, s.usable)
	return s
}

func (s responseSearch) run() Response {
	total := floats.Dot(s.output, s.output)
	if total == 0 || s.samples < fewestSamples {
		return Response{}
	}
	best, explained := s.climb(s.bestOnGrid([]float64{0}))
	if s.form != directForm {
		lagged, explainedWithLag := s.climb(s.bestOnGrid(gridSensorPoles))
		logLikelihoodRatio := float64(s.samples) / 2 * math.Log((total-explained)/(total-explainedWithLag))
		if logLikelihoodRatio > sensorLagEvidence || s.form == bodyForm {
			best = lagged
		}
	}
	predicted := s.predict(best)
	squares := floats.Dot(predicted, predicted)
	if squares == 0 {
		return Response{}
	}
	best.Gain = floats.Dot(predicted, s.output) / squares
	best.Score = s.score(best, predicted, total)
	return best
}

// score is the gain over its standard error. A slow response can match the weather by chance, so it is scored on what the
// noise's own past does not explain.
func (s responseSearch) score(r Response, predicted []float64, total float64) float64 {
	residuals := timeseries.Combine(1, s.output, -r.Gain, predicted)
	whitener := timeseries.NewWhitener(residuals, timeseries.WhitenerOrder)
	predicted, residuals = whitener.Apply(predicted), whitener.Apply(residuals)
	timeseries.Centre(predicted, s.usable)
	samples := timeseries.Centre(residuals, s.usable)

	squares := floats.Dot(predicted, predicted)
	inflation := timeseries.VarianceInflation(timeseries.Autocorrelation(predicted), timeseries.Autocorrelation(residuals))
	variance := regress.AboveRounding(floats.Dot(residuals, residuals), total) / float64(samples) * max(1, inflation)
	score := max(0, math.Copysign(1, r.Gain)*(r.Gain*squares+floats.Dot(predicted, residuals))/math.Sqrt(squares*variance))
	// A long lag leaves only a few slow swings, among which the search can still find a match.
	return score / math.Sqrt(1+TimeConstant(r.SensorPole)/lagPerVariance)
}

// predict is the output that a response would give, with a gain of 1. It is valid until the next call.
func (s responseSearch) predict(r Response) []float64 {
	r.simulate(s.predicted, s.input)
	timeseries.Centre(s.predicted, s.usable)
	return s.predicted
}

// explained is the sum of squares that a response accounts for, at its best gain.
func (s responseSearch) explained(r Response) float64 {
	predicted := s.predict(r)
	cross := floats.Dot(predicted, s.output)
	return cross * cross / max(floats.Dot(predicted, predicted), math.SmallestNonzeroFloat64)
}

// bestOnGrid tries every whole dead time with every pole of the grid and each of the given sensors.
func (s responseSearch) bestOnGrid(sensorPoles []float64) (best Response) {
	most := 0.0
	for _, sensorPole := range sensorPoles {
		for _, pole := range gridPoles {
			if pole <= sensorPole {
				continue
			}
			undelayed := timeseries.LowPass(timeseries.LowPass(s.input, pole), sensorPole)
			for delay := range s.longest + 1 {
				early := undelayed[:len(undelayed)-delay-1]
				cross := floats.Dot(early, s.output[delay+1:])
				explained := cross * cross / floats.Dot(early, early)
				if explained > most {
					best, most = Response{DeadTime: float64(delay), Pole: pole, SensorPole: sensorPole}, explained
				}
			}
		}
	}
	return best
}

// climb is a pattern search: it moves to the best neighbour, or halves its step if none is better.
func (s responseSearch) climb(start Response) (best Response, most float64) {
	best, most = start, s.explained(start)
	step := 1.0
	for moves := 0; step > finestStep && moves < mostMoves; moves++ {
		improved := false
		for _, next := range best.neighbours(step, s.form == directForm) {
			explained := s.explained(next)
			if explained > most {
				best, most, improved = next, explained, true
			}
		}
		if !improved {
			step /= 2
		}
	}
	return best, most
}

// neighbours are the possible responses a step away.
func (r Response) neighbours(step float64, direct bool) (near []Response) {
	slowed := func(pole, by float64) float64 { return math.Pow(pole, math.Exp(-logConstantStep*step*by)) }
	for _, direction := range searchDirections {
		for _, sign := range []float64{1, -1} {
			next := Response{
				Pole:       slowed(r.Pole, sign*direction.pole),
				DeadTime:   max(0, r.DeadTime+deadTimeStep*step*sign*direction.deadTime),
				SensorPole: slowed(r.SensorPole, sign*direction.sensorPole),
			}
			if next.DeadTime <= MaxDeadTime && next.SensorPole <= next.Pole && next.Pole < slowestPole && (!direct || next.DeadTime == 0) {
				near = append(near, next)
			}
		}
	}
	return near
}
