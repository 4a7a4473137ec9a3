package e2e

import (
	"encoding/json"
	"maps"
	"strings"
	"syscall"
	"testing"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// hasRingLags fails unless the printed edges are those of a ring of three that lags.
func (p *process) hasRingLags() *process {
	p.t.Helper()
	var printed struct {
		Edges []struct {
			edge
			Lag *int
		}
	}
	testkit.Must(p.t, json.Unmarshal([]byte(p.stdout.String()), &printed))
	lags := map[edge]int{}
	for _, e := range printed.Edges {
		if e.Lag != nil {
			lags[e.edge] = *e.Lag
		}
	}
	if !maps.Equal(lags, map[edge]int{{"n0", "n1"}: ringLag, {"n1", "n2"}: 0, {"n2", "n0"}: 0}) {
		p.t.Errorf("%v gives the lags %v", p.cmd.Args[1:], lags)
	}
	return p
}

func TestALateLinkKeepsItsLagThroughShorterTestsAndARestart(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	s := serve(t, "--data-dir", folder)
	s.agent(ringKeys(t, "lags", 3, "max_amplitude: 5", ""))
	s.awaitReadings(3)
	s.command("survey", "--max-lag", "121").exits(2).says("from 0 to 120")
	s.command("survey", "--error", "1e-6", "--max-lag", "4").exits(0).hasRingLags().prints(`"max_lag":4`)
	s.command("survey", "--error", "1e-6", "--max-lag", "0", "--max-ticks", "100").exits(0).prints(`"max_lag":0`)
	s.command("probe", "n0", "--min-weight", "0.4", "--error", "1e-6").exits(0).prints(`"max_lag":0`)
	s.command("topology").exits(0).hasRingLags()
	s.command("monitor", "--max-lag", "3").exits(0)

	testkit.Must(t, s.cmd.Process.Signal(syscall.SIGTERM))
	s.exits(0)
	s = serve(t, "--data-dir", folder)
	s.command("topology").exits(0).hasRingLags()
	s.command("experiments", "survey-1").exits(0).hasRingLags()
	s.says("monitoring resumes")
	s.command("experiments").exits(0).prints(`"max_lag":3`)
	table := start(t, "coordinator", "topology", "--format", "csv", "--server", s.address, "--insecure").exits(0).stdout.String()
	if rows := strings.Split(table, "\n"); !strings.HasSuffix(rows[0], ",lag,summed") || !strings.HasSuffix(rows[1], ",2,false") {
		t.Error(table)
	}
}
