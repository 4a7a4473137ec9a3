package e2e

import (
	"strings"
	"testing"
)

func TestSimulateSurveysPlantsWithRealDynamics(t *testing.T) {
	t.Parallel()
	for flags, want := range map[string]string{
		"--plant mixed --runs 2 --json":                  `"traits":[{"trait":`,
		"--plant swing --first-run 7 --runs 1 --verbose": "Run 7 is",
		"--plant rooms --thermostats pi --runs 1":        "1 survey of 12 nodes at amplitude 2,",
		"--plant rooms --nodes 4 --amplitude 1 --runs 1": "1 survey of 4 nodes at amplitude 1,",
		"--plant building --thermostats on-off --runs 1": "1 survey of 21 nodes",
		"--plant late-links --max-lag 0 --runs 1 --json": `"wrong_run_numbers":`,
	} {
		printed := start(t, "coordinator", strings.Fields("simulate survey --max-ticks 30 "+flags)...).exits(0).stdout.String()
		if !strings.Contains(printed, want) {
			t.Errorf("%s: no %s in %s", flags, want, printed)
		}
	}
	for flags, want := range map[string]string{
		"--plant swing --nodes 9":        "--nodes does not apply to --plant swing",
		"--plant rooms --noise heavy":    "--noise does not apply to --plant rooms",
		"--plant floor --thermostats pi": "--thermostats does not apply to --plant floor",
	} {
		start(t, "coordinator", strings.Fields("simulate survey "+flags)...).exits(2).says(want)
	}
}
