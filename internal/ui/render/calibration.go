package render

import (
	"slices"
	"time"

	"github.com/ripplemap/ripplemap/internal/api/wording"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func (p *Page) calibration(c *pb.Calibration) {
	if len(c.GetNodes()) == 0 {
		p.Line("Nothing was measured.")
		p.notes(c.GetNotes())
		return
	}
	var rows [][]string
	for _, n := range c.GetNodes() {
		amplitude, swing := "-", "-"
		if n.GetDead() {
			amplitude = "DEAD"
		} else if n.GetAmplitude() > 0 {
			amplitude, swing = Number(n.GetAmplitude()), Number(n.GetSwing())
		}
		rows = append(rows, []string{
			n.GetNode(), Number(n.GetNoise()), optional(n.Gain, 3),
			duration(n.DeadTimeSeconds), duration(n.TimeConstantSeconds), duration(n.SensorLagSeconds), amplitude, swing,
		})
	}
	p.Table([]string{"NODE", "NOISE", "GAIN A TICK", "DEAD TIME", "TIME CONSTANT", "SENSOR LAG", "AMPLITUDE", "SWING"}, rows)
	p.Line("Measured over %s. Recommended: --tick %v --dynamics %s.", Count(c.GetTicks(), "tick"),
		seconds(c.GetRecommendedTickSeconds()).Round(time.Microsecond), Word(c.GetDynamics()))
	if c.GetMinWeight() > 0 {
		p.Line("Experiments now default to these amplitudes and to --min-weight %.3g.", c.GetMinWeight())
	}
	if c.GetSurveyTicks() > 0 {
		p.Line("A survey may take about %s. That is a rough estimate, and can be many times too long.", ticks(c.GetSurveyTicks(), c.GetTickSeconds()))
	}
	p.notes(c.GetNotes())
}

func duration(value *float64) string {
	if value == nil {
		return "-"
	}
	if *value >= 100 {
		return span(seconds(*value))
	}
	return Number(*value) + "s"
}

func ticks(n int64, tickSeconds float64) string { return wording.Ticks(float64(n), tickSeconds) }

// AddPreview extends a preview by that of an experiment which would follow it.
func AddPreview(total, part *pb.PreviewExperimentResponse) {
	total.Moves, total.TickSeconds = append(total.Moves, part.GetMoves()...), part.GetTickSeconds()
	total.Ticks, total.MaxTicks, total.Pulses = total.Ticks+part.GetTicks(), total.MaxTicks+part.GetMaxTicks(), total.Pulses+part.GetPulses()
	total.Writes, total.MaxWrites = addWrites(total.Writes, part.GetWrites()), addWrites(total.MaxWrites, part.GetMaxWrites())
	total.WritesPerDay, total.BudgetDays = addWrites(total.WritesPerDay, part.GetWritesPerDay()), total.BudgetDays+part.GetBudgetDays()
	for _, note := range part.GetNotes() {
		if !slices.Contains(total.Notes, note) {
			total.Notes = append(total.Notes, note)
		}
	}
}

// addWrites joins the writes of experiments that move different nodes.
func addWrites(a, b *pb.Writes) *pb.Writes {
	if a == nil && b == nil {
		return nil
	}
	if b.GetBusiest() > a.GetBusiest() {
		a, b = b, a
	}
	return &pb.Writes{Total: a.GetTotal() + b.GetTotal(), Busiest: a.GetBusiest(), BusiestNode: a.GetBusiestNode()}
}

func (p *Page) writes(format string, writes *pb.Writes) {
	if writes != nil {
		p.Line(format+": %d to the busiest actuator, %s.", Count(writes.GetTotal(), "write"), writes.GetBusiest(), writes.GetBusiestNode())
	}
}

// Preview is the text of --dry-run.
func Preview(preview *pb.PreviewExperimentResponse) string {
	var p Page
	var rows [][]string
	for _, move := range preview.GetMoves() {
		low, high := -move.GetAmplitude(), move.GetAmplitude()
		if move.GetDirection() > 0 {
			low = 0
		} else if move.GetDirection() < 0 {
			high = 0
		}
		rows = append(rows, []string{move.GetNode(), Word(move.GetKind()), wording.WithUnit(offsets(low, high), move.GetUnit())})
	}
	p.Table([]string{"WOULD MOVE", "ACTUATOR", "BY"}, rows)
	if preview.GetPulses() > 0 {
		p.Line("It plans %s.", Count(preview.GetPulses(), "pulse"))
	}
	if preview.GetTicks() > 0 {
		p.Line("It would take about %s.", ticks(preview.GetTicks(), preview.GetTickSeconds()))
	}
	if preview.GetMaxTicks() > 0 {
		p.Line("It stops after %s at the most.", ticks(preview.GetMaxTicks(), preview.GetTickSeconds()))
	}
	p.writes("It would make about %s in all", preview.GetWrites())
	p.writes("Its tests make at most %s in all", preview.GetMaxWrites())
	p.writes("It would make about %s a day in all", preview.GetWritesPerDay())
	p.notes(preview.GetNotes())
	p.Line("This was a dry run: nothing was moved.")
	return p.String()
}
