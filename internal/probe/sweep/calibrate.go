package sweep

import (
	"cmp"
	"math"
	"slices"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/decision/physical"
	"github.com/ripplemap/ripplemap/internal/decision/quiet"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/message"
)

// comfortableTicks is a survey short enough that less disturbance is worth more than less time.
const comfortableTicks = 300

// leastShare is the most that all amplitudes are turned down for that reason. It makes a survey four times as long.
const leastShare = 0.5

// A node that swings farMore times the median has its pairs decided in a quarter of the usual time.
const farMore = 2

// CalibrationResult is the outcome of a calibration.
type CalibrationResult struct {
	probe.Calibration
	// TickFactor multiplies the present tick to give the best one.
	TickFactor   float64
	Ticks        int
	Disturbances []probe.Disturbance
	Notes        []message.Message
}

// Calibrate listens to the plant, and then excites the chosen nodes together until their responses are known.
type Calibrate struct {
	sweeper
	tests *physical.Calibrator
	// noise is nil until the quiet ticks have been heard.
	noise    []float64
	ticks    int
	complete bool
	result   CalibrationResult
}

// NewCalibrate checks the request against the nodes as they are now. If it runs to its end, the site adopts what it measured.
func NewCalibrate(sweep Sweep, nodes []probe.Node, site *probe.Site) (*Calibrate, error) {
	sweep.Within = nil
	sweep = sweep.withDefaults()
	if err := sweep.validate(nodes); err != nil {
		return nil, err
	}
	c := &Calibrate{sweeper: newSweeper(sweep, 1, nodes, site)}
	c.fresh = true
	c.tests = physical.NewCalibrator(c.actuation)
	return c, c.checkSources()
}

// MeasureResponsesOnly leaves out the advice for surveys, and keeps the site from adopting the result. Call it before the first Step.
func (c *Calibrate) MeasureResponsesOnly() { c.tests.ResponsesOnly = true }

// Ticks counts the ticks of excitation so far.
func (c *Calibrate) Ticks() int { return c.ticks }

// Step implements Experiment.
func (c *Calibrate) Step(frame probe.Frame) []probe.Offset {
	offsets := c.step(frame)
	if c.noise != nil && !c.Done() && !c.tests.ResponsesOnly {
		c.site.History.Earlier.Keep(!c.ledger.Closing())
	}
	return offsets
}

func (c *Calibrate) step(frame probe.Frame) []probe.Offset {
	ready := c.observe(frame)
	if ready && c.noise == nil {
		c.listened++
		if c.site.History.Knows(frame, 2*probe.MinQuietTicks) || c.listened > 4*probe.MinQuietTicks {
			c.noise = quiet.ReadingNoise(c.site.History.Quiet, len(frame.Nodes))
		}
	}
	if c.noise != nil && !c.ledger.Closing() && !frame.Paused {
		c.newcomers()
		c.tests.Observe(c.tick(frame))
		c.ticks++
		if !c.tests.Enough() {
			return c.ledger.Send(frame, c.hold(frame, c.tests.Hold(), func(int) bool { return true }))
		}
		c.complete = true
		c.ledger.Close(true)
	} else if c.noise != nil && frame.Paused {
		c.tests.Record(c.tick(frame))
	}
	if !c.ledger.Closing() {
		return nil
	}
	offsets := c.windDown(frame)
	if c.Done() {
		c.conclude()
	}
	return offsets
}

func (c *Calibrate) conclude() {
	r := &c.result
	*r = CalibrationResult{Ticks: c.ticks, TickFactor: 1, Disturbances: c.ledger.Disturbances(c.nodes), Notes: c.notes()}
	if !c.complete {
		return
	}
	advice := c.tests.Conclude(c.site.AssumedDynamics())
	r.TickFactor = advice.TickFactor
	r.Calibration = probe.Calibration{Nodes: map[string]probe.NodeCalibration{}, Dynamics: advice.Dynamics, MinWeight: advice.MinWeight, Hold: advice.Hold}
	var dead []string
	for index, response := range advice.Responses {
		node := probe.NodeCalibration{Actuator: c.nodes[index].Actuator, Excited: c.ledger.Moved(index)}
		if index < len(c.noise) {
			node.Noise = c.noise[index]
		}
		if node.Excited {
			// A state actuator may rightly leave no trace on its own node, if that keeps nothing.
			node.Response, node.Dead = response, !response.Proven() && node.Actuator == probe.Input
			node.Amplitude = c.amplitude(index)
			node.Swing = node.Amplitude * response.Swing(c.holdTicks(advice.Hold))
		}
		if node.Dead {
			node.Response, node.Swing, dead = physical.Response{}, 0, append(dead, c.nodes[index].Name)
		}
		if _, known := c.site.Calibration.Nodes[c.nodes[index].Name]; node.Excited || c.isTarget[index] && !known {
			r.Nodes[c.nodes[index].Name] = node
		}
	}
	if len(dead) > 0 {
		c.site.History.Earlier.Doubt()
	}
	c.adviseAmplitudes(advice)
	r.Notes = slices.Concat(c.warnings(advice, dead), r.Notes)
	if !c.tests.ResponsesOnly {
		c.site.Adopt(r.Calibration)
	}
}

// adviseAmplitudes disturbs less where that does not slow a long survey. Its slowest pairs are those of the weakest
// sources, so only the nodes that swing far more than most are turned down. A short survey has all turned down.
func (c *Calibrate) adviseAmplitudes(advice physical.Advice) {
	r := &c.result
	var swings []float64
	for index, node := range c.nodes[:len(c.units)] {
		if n := r.Nodes[node.Name]; n.Actuator == probe.Input && n.Swing > 0 {
			swings = append(swings, n.Swing/c.units[index])
		}
	}
	r.SurveyTicks = int(advice.SurveyTicks)
	if len(swings) == 0 || advice.SurveyTicks == 0 {
		return
	}
	share := max(leastShare, min(1, math.Sqrt(advice.SurveyTicks/comfortableTicks)))
	most := farMore * decision.Median(swings)
	if share < 1 {
		most = decision.Median(swings)
		r.SurveyTicks += int(max(0, advice.SurveyTicks-float64(c.ticks)) * (1/(share*share) - 1))
	}
	for index, node := range c.nodes[:len(c.units)] {
		if n := r.Nodes[node.Name]; n.Actuator == probe.Input && n.Swing > 0 {
			factor := share * min(1, most*c.units[index]/n.Swing)
			n.Amplitude, n.Swing = factor*n.Amplitude, factor*n.Swing
			r.Nodes[node.Name] = n
		}
	}
}

func (c *Calibrate) warnings(advice physical.Advice, dead []string) []message.Message {
	var crossings []Crossing
	for actuator, sensor := range advice.Serves {
		if sensor != actuator {
			crossings = append(crossings, Crossing{actuator, sensor})
		}
	}
	notes := c.crossingNotes(crossings)
	if len(dead) > 0 {
		notes = append(notes, message.LostInNoise{Nodes: dead})
	}
	if advice.TickFactor != 1 {
		notes = append(notes, message.WrongTick{TooFast: advice.TickFactor > 1})
	}
	if given := cmp.Or(c.site.Dynamics, &advice.Dynamics); *given != advice.Dynamics {
		notes = append(notes, message.OtherDynamics{Found: advice.Dynamics, Given: *given})
	}
	var misfits [][2]string
	for _, pair := range advice.Misfits {
		misfits = append(misfits, [2]string{c.nodes[pair.From].Name, c.nodes[pair.To].Name})
	}
	if len(misfits) > 0 {
		notes = append(notes, message.BadFit{Pairs: misfits})
	}
	return notes
}

// Result is complete once the calibration is done. One that was cancelled has measured nothing.
func (c *Calibrate) Result() CalibrationResult { return c.result }

// Cancel implements Experiment.
func (c *Calibrate) Cancel(payBack bool) { c.cancel(payBack) }

// Err implements Experiment.
func (c *Calibrate) Err() error { return nil }

// Findings implements Experiment. A calibration gives no verdicts.
func (c *Calibrate) Findings() []probe.Finding { return nil }

// Progress implements Experiment.
func (c *Calibrate) Progress() probe.Progress {
	switch {
	case c.ledger.Closing():
		return c.ledger.Progress(c.nodes)
	case c.noise == nil:
		return probe.Progress{Phase: message.Listening{}}
	default:
		return probe.Progress{Phase: message.Measuring{}, Done: c.ticks, Total: physical.MaxCalibrationTicks}
	}
}
