//go:build integration

package coordinator_test

import (
	"os/exec"
	"strings"
	"testing"
)

func TestIntegrationPromtoolAcceptsTheMetrics(t *testing.T) {
	var metrics string
	withSite(t, 10, func(_ *testing.T, s *site) { _, metrics = s.get("/metrics") })
	check := exec.Command("promtool", "check", "metrics")
	check.Stdin = strings.NewReader(metrics)
	if output, err := check.CombinedOutput(); err != nil || !strings.Contains(metrics, "ripplemap_tick_lag_seconds") {
		t.Errorf("%v\n%s", err, output)
	}
}
