package physical

import (
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
)

const (
	// idealTimeConstant, in ticks, is long enough to keep two-hop paths out of a tick and short enough to show above the noise.
	idealTimeConstant = 6
	// A tick is left as it is while the typical time constant is within this range of ticks.
	shortestFine, longestFine = 2.5, 15
	// MaxCalibrationTicks is long enough to call an actuator dead.
	MaxCalibrationTicks = deadAfter + 80
)

// The settings of the advice, all tuned on simulated plants. No verdict rests on them.
const (
	// shortestRun, in ticks, gives the responses and the rows that depend on them a few rounds to settle.
	shortestRun = 160
	// adequateScore is enough of a response to advise on, once it is isolated.
	adequateScore = preciseScore / 2
	// Without inputs, the other dynamics are chosen if they need under sparserPercent of the links.
	sparserPercent = 90
	// A tick is too fast only if that slows a survey beyond slowSurvey ticks.
	slowSurvey = 2 * affordableTicks
	// usualError is the one that a survey's length is foretold for.
	usualError = 0.05
)

// Calibrator measures how each node answers its actuator, and what that means for a survey. It runs a survey's test to
// see how that would go, and keeps its verdicts to itself.
type Calibrator struct {
	test *ResponseTest
	// observed counts the ticks outside pauses, and admitted the nodes that the test has been given.
	observed, admitted int
	// ResponsesOnly skips the edges, and with them most of the advice and the ticks.
	ResponsesOnly bool
}

// NewCalibrator starts with no ticks.
func NewCalibrator(actuation func(node int) Actuation) *Calibrator {
	return &Calibrator{test: NewResponseTest(Settings{Error: usualError, MaxLag: decision.DefaultMaxLag}, actuation)}
}

// Hold is for how many ticks a sign should be held.
func (c *Calibrator) Hold() int { return c.test.Hold() }

// Observe takes the next tick.
func (c *Calibrator) Observe(tick decision.Tick) {
	c.Record(tick)
	c.observed++
	c.test.advance(c.task)
}

// Record takes a tick of a pause.
func (c *Calibrator) Record(tick decision.Tick) { c.test.add(tick) }

func (c *Calibrator) task() rowTask {
	if c.ResponsesOnly {
		return rowTask{responsesOnly: true}
	}
	var sources, targets []int
	for ; c.admitted < len(c.test.nodes); c.admitted++ {
		if targets = append(targets, c.admitted); c.test.nodes[c.admitted].pulses > 0 {
			sources = append(sources, c.admitted)
		}
	}
	if len(targets) > 0 {
		c.test.Admit(sources, targets)
	}
	return c.test.task()
}

// served is the node whose response is that to an actuator.
func (c *Calibrator) served(actuator int) *nodeModel { return c.test.nodes[c.test.Serves(actuator)] }

// Enough reports whether more ticks would change little: every response is precise or given up on, and links would have shown.
func (c *Calibrator) Enough() bool {
	t := c.test
	if c.observed >= MaxCalibrationTicks {
		return true
	}
	for actuator, n := range t.nodes {
		served := c.served(actuator)
		known := served.isolated && served.response.Score >= adequateScore || t.GaveUp(t.Serves(actuator))
		if c.ResponsesOnly {
			known = served.response.Score >= preciseScore
		}
		if n.pulses > 0 && !known {
			return false
		}
	}
	if c.ResponsesOnly {
		return t.ticks > firstRound
	}
	return t.ticks >= shortestRun && t.round.done() && t.minWeight > 0 && (t.PulsesLeft() < 2*float64(t.ticks) || 2*t.ticks > deadAfter)
}

// Advice is what a calibration concludes.
type Advice struct {
	// Responses has that to each node's actuator, at the sensor that it Serves.
	Responses []Response
	Serves    []int
	Dynamics  decision.Dynamics
	// TickFactor multiplies the present tick to give the best one. It is 1 if the tick suits the plant.
	TickFactor float64
	// MinWeight is per present tick, and 0 if nothing responded.
	MinWeight float64
	// SurveyTicks estimates a survey at that min weight and this calibration's amplitudes, with its ticks among them, or is 0.
	SurveyTicks float64
	Hold        int
	// Misfits lists the pairs whose responses the model does not explain.
	Misfits []decision.Pair
}

// Conclude fits everything on the whole record. The dynamics are kept as given if no edge shows which they are.
func (c *Calibrator) Conclude(dynamics decision.Dynamics) Advice {
	t, advice := c.test, Advice{Dynamics: dynamics, TickFactor: 1}
	if t.ticks < firstRound {
		return advice
	}
	advice.Dynamics = c.findDynamics(dynamics)
	advice.Hold = t.Hold()
	for actuator := range t.nodes {
		response := c.served(actuator).response
		if c.served(actuator).driver != actuator {
			response = Response{}
		}
		advice.Responses, advice.Serves = append(advice.Responses, response), append(advice.Serves, t.Serves(actuator))
	}
	for _, w := range t.Withheld() {
		if w.Reason == decision.Misfit || w.Reason == decision.LaterLink {
			advice.Misfits = append(advice.Misfits, w.Pair)
		}
	}
	if math.IsNaN(t.typicalPole()) || c.ResponsesOnly {
		return advice
	}
	advice.MinWeight = t.minWeight
	advice.SurveyTicks = max(float64(t.ticks+freshTicks+shortestGap), float64(t.ticks)+t.PulsesLeft())
	if advice.Dynamics == decision.Continuous {
		advice.TickFactor = c.tickFactor(max(advice.SurveyTicks, t.outlook.needed))
	}
	return advice
}

// findDynamics leaves the test fitted for those that it returns.
func (c *Calibrator) findDynamics(given decision.Dynamics) decision.Dynamics {
	t := c.test
	links := c.refit()
	if c.ResponsesOnly {
		return given
	}
	if slices.ContainsFunc(t.sources, func(source int) bool { return !t.traces[source].direct }) {
		return t.dynamics
	}
	// With state actuators the wrong dynamics show as two-hop paths that pass for links.
	t.findDynamics, t.dynamics = false, decision.Continuous
	needs := map[decision.Dynamics]int{decision.Discrete: links, decision.Continuous: c.refit()}
	other := decision.Discrete + decision.Continuous - given
	if t.dynamics = given; 100*needs[other] < sparserPercent*needs[given] {
		t.dynamics = other
	}
	c.refit()
	return t.dynamics
}

// refit counts the links that stand well out of the noise.
func (c *Calibrator) refit() (links int) {
	for _, n := range c.test.nodes {
		n.fittedOn = min(n.fittedOn, 1)
	}
	c.test.fitNow(c.task())
	for _, row := range c.test.fittedRows {
		for _, p := range row.parents {
			if p.Score() >= clearScore {
				links += row.linksFrom(p.source)
			}
		}
	}
	return links
}

// tickFactor changes a tick only where it is in a survey's way. A few fast nodes among slow ones are not.
func (c *Calibrator) tickFactor(surveyTicks float64) float64 {
	typical := TimeConstant(c.test.typicalPole())
	withheldFor := func(reason decision.Reason) bool {
		return slices.ContainsFunc(c.test.Withheld(), func(w decision.Withheld) bool { return w.Reason == reason })
	}
	tooSlow, tooFast := withheldFor(decision.SlowTick), withheldFor(decision.FastTick) || surveyTicks > slowSurvey
	if typical < shortestFine && tooSlow || typical > longestFine && tooFast && !tooSlow {
		// Under the longest hold, any slower node looks about alike.
		return min(typical/idealTimeConstant, maxHold)
	}
	return 1
}
