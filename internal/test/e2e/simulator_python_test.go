//go:build integration

package e2e

import (
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

func TestIntegrationTheExamplesAreMappedInLockStep(t *testing.T) {
	tanks, circuit := example(t, "python-plant/plant.py"), example(t, "ngspice/circuit.py")
	for script, file := range map[string]string{
		tanks:   example(t, "python-plant/agent.yaml"),
		circuit: writeFile(t, "agent.yaml", startProgram(t, debianPython, circuit, "--agent-file").exits(0).stdout.String()),
	} {
		checkTrueMap(t, script, simulator(t, file, append(sureSurvey, "--json")...).exits(0).output().Edges)
	}
}

func TestIntegrationANumPyModelGivesItsHops(t *testing.T) {
	t.Setenv("PATH", filepath.Dir(debianPython)+string(os.PathListSeparator)+os.Getenv("PATH"))
	t.Setenv("PYTHONDONTWRITEBYTECODE", "1")
	printed := startProgram(t, debianPython, example(t, "numpy-model/model.py"), "--agent-file").exits(0).stdout.String()
	for _, file := range []string{example(t, "numpy-model/agent.yaml"), writeFile(t, "agent.yaml", printed)} {
		got := map[string]int{}
		for _, n := range simulator(t, file, "probe", "n0", "--hops", "3", "--min-weight", "0.4", "--error", "1e-5", "--json").exits(0).output().Neighbors {
			got[n.Node] = n.Hop
		}
		if want := map[string]int{"n1": 1, "n4": 1, "n2": 2, "n5": 2, "n3": 3, "n6": 3}; !maps.Equal(got, want) {
			t.Errorf("hops %v, want %v", got, want)
		}
	}
}

func TestIntegrationTheHelperHoldsInputsAndBearsAModelThatPrints(t *testing.T) {
	t.Setenv("PYTHONPATH", example(t, "numpy-model"))
	t.Setenv("PYTHONDONTWRITEBYTECODE", "1")
	model := writeFile(t, "rooms.py", `
from ripplemap_sim import rng, serve
def step(x, u):
    print("stepping")
    return 0.7 * x + [0, 0.2 * x[0], 0] + u + rng.normal(0, 0.05, 3)
serve(step, ["hall", "Küche: 1", "cellar"], kind="input")
`)
	file := writeFile(t, "agent.yaml", startProgram(t, debianPython, model, "--agent-file").exits(0).stdout.String())
	edges := simulator(t, file, append(sureSurvey, "--json")...).exits(0).output().Edges
	if len(edges) != 1 || edges[0] != (edge{"hall", "Küche: 1"}) {
		t.Errorf("edges %v", edges)
	}
}

func TestIntegrationTheReadmesHopTestRunsAsPrinted(t *testing.T) {
	readme, err := os.ReadFile("../../../README.md")
	testkit.Must(t, err)
	words := strings.Fields(regexp.MustCompile(`(?m)^ +go run \./cmd/coordinator probe .*$`).FindString(string(readme)))
	if len(words) == 0 {
		t.Fatal("the README has no such command")
	}
	command := exec.Command(words[0], words[1:]...)
	command.Dir = "../../.."
	printed, err := command.Output()
	testkit.Must(t, err)
	for _, row := range []string{`filter +present +1 `, `mixer +present +2 `, `heater +present +3 `, `outlet +absent `} {
		if pattern := regexp.MustCompile(row); !pattern.Match(printed) || !pattern.Match(readme) {
			t.Errorf("%q is not both in the README and in:\n%s", row, printed)
		}
	}
}
