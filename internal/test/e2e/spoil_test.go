package e2e

import (
	"encoding/json"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func TestASurveyThatIsCutShortSpoilsNeitherTheReportNorADiff(t *testing.T) {
	t.Parallel()
	s := serve(t)
	s.agent(ringKeys(t, "behaves", 4, "max_amplitude: 5", ""))
	s.awaitReadings(4)
	s.command("survey", "--error", "1e-6", "--strict").exits(0)
	s.command("survey", "--max-ticks", "3", "--strict").exits(5)
	stopped := s.command("survey", "--amplitude", "0.001").says("deciding pairs")
	s.command("stop").exits(0)
	stopped.exits(130)
	s.command("report", "--out", filepath.Join(t.TempDir(), "report.html")).exits(0).says("survey-3 is newer").prints(`"id":"survey-1"`)
	s.command("diff", writeFile(t, "drawing.csv", "from,to\nn0,n2\n")).exits(0).prints(`"missing":[{"from":"n0","max_lag":12,"to":"n2"}]`)
}

// seriesOutput is that of `probe --all`.
type seriesOutput struct {
	Neighbors   []struct{ From, Node string }
	Unpublished []string
}

func (p *process) series() (o seriesOutput) {
	p.t.Helper()
	testkit.Must(p.t, json.Unmarshal([]byte(p.stdout.String()), &o))
	return o
}

func TestTheErrorOfProbingAllNodesHoldsForAllTheirPairs(t *testing.T) {
	testkit.Slow(t)
	const nodes, runs = 12, 40
	file, wrong := ringFile(t, "behaves", nodes, "max_amplitude: 100", ""), testkit.Rate{}
	for seed := range runs {
		// The edges are as weak as the min weight, so that misses count too.
		found := simulator(t, file, "probe", "--all", "--min-weight", "0.4", "--seed", strconv.Itoa(seed), "--json").exits(0).series().Neighbors
		right := 0
		for _, pair := range found {
			if from, _ := strconv.Atoi(strings.TrimPrefix(pair.From, "n")); pair.Node == "n"+strconv.Itoa((from+1)%nodes) {
				right++
			}
		}
		wrong.Add(right != nodes || len(found) != nodes)
	}
	testkit.NotFarAbove(t, "wrong maps", wrong.Share(), 0.05, runs)
}

func TestAProbeThatCannotReachItsShareOfTheErrorLeavesTheMapAlone(t *testing.T) {
	t.Parallel()
	s := serve(t)
	s.agent(ringKeys(t, "behaves", 4, "max_amplitude: 5", ""))
	s.awaitReadings(4)
	s.command("probe", "--all", "--error", "5").exits(2).says("--error is 5")
	// At this noise the error takes a pulse of 1.7, and a twelfth of it one of 3.8.
	series := s.command("probe", "--all", "--rule", "forecast", "--sensor-noise", "0.2", "--process-noise", "0.2",
		"--min-weight", "0.4", "--error", "0.5", "--amplitude", "2.5", "--max-pulses", "1")
	if o := series.exits(0).says("cannot reach its share").series(); len(o.Unpublished) != 4 || len(o.Neighbors) == 0 {
		t.Errorf("%+v", o)
	}
	if mapped := s.command("topology").exits(0).output().Edges; len(mapped) != 0 {
		t.Errorf("the map has %v", mapped)
	}
}
