package simulate

import (
	"cmp"
	"fmt"

	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/sim/hvac"
	"github.com/ripplemap/ripplemap/internal/ui/render"
)

// Text is what `simulate influence` prints.
func (s InfluenceSummary) Text() string {
	var p render.Page
	p.Line("%s of %s and %s, at error %g.\n", render.Count(s.Runs, "influence test"), render.Count(s.Actuators, "actuator"), render.Count(s.Sensors, "sensor"), s.Error)
	var rows [][]string
	for at, m := range []*Milestone{s.Placed, s.Named, s.Proven, &s.Ended} {
		if m != nil {
			until := []string{"every sensor is placed", "every fault is named", "95% of the feeds are proven", "the test ends"}[at]
			rows = append(rows, []string{until, m.Median.String(), m.P90.String()})
		}
	}
	p.Table([]string{"UNTIL", "MEDIAN", "NINE IN TEN"}, rows)
	p.Table([]string{"MISTAKE", "COUNT", "RUNS WITH ANY"}, [][]string{
		s.FalseInfluences.row("false influences"), s.WrongSigns.row("wrong signs"), s.WrongAbsents.row("pairs wrongly absent"),
		s.WrongServers.row("wrong served_by"), s.FalseFindings.row("false findings"), s.MissedFindings.row("missed findings"),
	})
	p.Line("Proven: %s, among them %d of the %d feeds. Undecided: %s.", render.Count(s.Influences, "influence"), s.ProvenFeeds, s.Feeds, render.Count(s.UndecidedPairs, "pair"))
	if s.Influences > s.FalseInfluences.Count {
		p.Line("The gains' 95%% intervals cover %s.", percent(s.Coverage))
	}
	if s.Pauses.Count > 0 {
		p.Line("Guards paused %s, %s in all, and ended %d.", render.Count(s.Pauses.Runs, "run"), render.Count(s.Pauses.Count, "time"), s.AbandonedRuns)
	}
	if len(s.Comparison) > 0 {
		p.Line("")
		methodTable(&p, s.Comparison)
	}
	return p.String()
}

func methodTable(p *render.Page, methods []MethodSummary) {
	var rows [][]string
	for _, m := range methods {
		rows = append(rows, []string{
			m.Method, cmp.Or(m.Same, "-"), fmt.Sprint(m.MedianTicks), fmt.Sprintf("%.1f°", m.MedianMoved),
			percent(m.Found), percent(m.Placed), fmt.Sprint(m.Misplaced.Count), fmt.Sprint(m.False.Runs),
		})
	}
	p.Table([]string{"METHOD", "SAME", "TICKS", "READINGS MOVED", "FEEDS FOUND", "PLACED", "MISPLACED", "RUNS WITH A FALSE INFLUENCE"}, rows)
}

func percent(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) }

func (m Tally) row(name string) []string {
	return []string{name, fmt.Sprint(m.Count), fmt.Sprint(m.Runs)}
}

func (t Tick) String() string {
	if t == Never {
		return "not reached"
	}
	return wording.Ticks(float64(max(0, t)), hvac.Tick.Seconds())
}
