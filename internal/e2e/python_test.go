//go:build integration

package e2e

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/testkit"
)

func TestIntegrationPythonPlantGivesItsTrueHopsToARunningWatch(t *testing.T) {
	s := serve(t)
	example, err := filepath.Abs("../../examples/python-plant")
	testkit.Must(t, err)
	file, err := os.ReadFile(filepath.Join(example, "agent.yaml"))
	testkit.Must(t, err)
	moved := strings.NewReplacer("127.0.0.1:7411", s.address, "plant.py]", fmt.Sprintf("%q]", filepath.Join(example, "plant.py")))
	start(t, "agent", "run", "--config", writeFile(t, "agent.yaml", moved.Replace(string(file))))
	s.awaitReadings(8)
	watch := s.command("watch")
	eventually(t, "the watch is in sync", func() bool { return strings.Contains(watch.stdout.String(), `"type":"sync"`) })

	got := map[string]int{}
	for _, n := range s.command("probe", "intake", "--hops", "3", "--min-weight", "0.4", "--error", "1e-5", "--rule", "forecast").exits(0).output().Neighbors {
		got[n.Node] = n.Hop
	}
	if want := map[string]int{"filter": 1, "bypass": 1, "mixer": 2, "heater": 3, "cooler": 3}; !maps.Equal(got, want) {
		t.Errorf("hops %v, want %v", got, want)
	}
	eventually(t, "the watch prints both edges", func() bool { return strings.Count(watch.stdout.String(), `"kind":"added"`) == 2 })
}
