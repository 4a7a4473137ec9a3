package simulate

import (
	"fmt"

	"github.com/ripplemap/ripplemap/internal/ui/render"
)

// Text is what `simulate probe` prints.
func (s ProbeSummary) Text() string {
	var p render.Page
	p.Line("%s, %d refused. On average %.1f pulses of %.3g, and %.0f ticks until the plant has settled.", render.Count(s.Runs, "probe"), s.RefusedRuns, s.Pulses, s.Pulse, s.Ticks)
	p.Line("False alarm %.4f plus miss %.4f is %.4f.", s.FalseAlarm, s.Miss, s.FalseAlarm+s.Miss)
	for at, right := range s.RightHop {
		p.Line("Hop %d: right in %.4f of cases; the stated bound was %.4f.", at+1, right, s.StatedHop[at])
	}
	return p.String()
}

// Text is what `simulate monitor` prints.
func (s MonitorSummary) Text() string {
	var p render.Page
	p.Line("A new edge: median %d ticks, nine in ten within %d.", s.MedianAddedTicks, s.P90AddedTicks)
	p.Line("A cut edge: median %d ticks, nine in ten within %d.", s.MedianCutTicks, s.P90CutTicks)
	p.Line("%s in %d ticks of %s.", render.Count(s.FalseChanges, "false change"), s.Ticks, render.Count(s.Runs, "run"))
	return p.String()
}

// FitTable is what `simulate fit` prints.
func FitTable(fits []FitSummary) string {
	var p render.Page
	var rows [][]string
	for _, f := range fits {
		rows = append(rows, []string{fmt.Sprint(f.Ticks), render.Number(f.PlainEpsilon1), render.Number(f.ConstrainedEpsilon1), render.Number(f.PlainEpsilon2), render.Number(f.ConstrainedEpsilon2)})
	}
	p.Table([]string{"PASSIVE TICKS", "ε1 PLAIN", "ε1 WITH VERDICTS", "ε2 PLAIN", "ε2 WITH VERDICTS"}, rows)
	return p.String()
}
