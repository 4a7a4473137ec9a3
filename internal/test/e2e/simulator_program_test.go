package e2e

import (
	"bufio"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strconv"
	"testing"
	"time"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// With this argument the test binary is a user's simulator: a ring in which each node drives the next.
const ringArgument = "ring"

const ringLag = 2

// A ringRecord is what the simulator says of itself on standard error when its input ends.
type ringRecord struct {
	Ticks, OutOfStep int
	Largest, Net     float64
}

// runRing misbehaves as its habit says, once it has been excited for a while.
func runRing(habit, size string) {
	nodes, _ := strconv.Atoi(size)
	seed, _ := strconv.Atoi(os.Getenv("RIPPLEMAP_SEED"))
	noise, levels, record := testkit.Rand(seed), make([]float64, nodes), ringRecord{}
	// late is what is on its way from n0 to n1, if its habit is to lag.
	late := make([]float64, ringLag)
	replies, excited := json.NewEncoder(os.Stdout), 0
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		var request struct {
			Op      string
			Tick    int
			Offsets map[string]float64
		}
		_ = json.Unmarshal(lines.Bytes(), &request)
		if request.Op == "excite" {
			for name, offset := range request.Offsets {
				node, _ := strconv.Atoi(name[1:])
				levels[node] += offset
				record.Largest, record.Net = max(record.Largest, math.Abs(offset)), record.Net+offset
			}
			excited++
			_ = replies.Encode(map[string]bool{"ok": true})
			continue
		}
		if request.Tick != record.Ticks {
			record.OutOfStep++
		}
		record.Ticks++
		values, before := map[string]float64{}, levels[nodes-1]
		for node, level := range levels {
			if habit == "lags" && node == 1 {
				before, late = late[0], append(late[1:], before)
			}
			levels[node], before = 0.5*level+0.4*before+0.1*noise.NormFloat64(), level
			values["n"+strconv.Itoa(node)] = levels[node]
		}
		if excited > 5 || habit == "greets" {
			misbehave(habit)
		}
		_ = replies.Encode(map[string]any{"values": values})
	}
	_ = json.NewEncoder(os.Stderr).Encode(map[string]any{"ring": record})
}

func misbehave(habit string) {
	switch habit {
	case "dies":
		fmt.Fprintln(os.Stderr, "the ring has burst")
		os.Exit(3)
	case "babbles", "greets":
		fmt.Println("step done")
	case "refuses":
		fmt.Println(`{"error": "no convergence"}`)
	case "hangs":
		time.Sleep(time.Minute)
	case "dawdles":
		time.Sleep(5 * time.Millisecond)
	}
}

// ringKeys are those of an agent's file. The actuator's keys and the node's own are given as YAML.
func ringKeys(t testing.TB, habit string, nodes int, actuator, more string) string {
	self, err := os.Executable()
	testkit.Must(t, err)
	timeout := map[bool]string{true: "2s", false: "1m"}[habit == "hangs"]
	text := fmt.Sprintf("driver: {exec: {command: [%q, %s, %s, %d], timeout: %s}}\nnodes:\n", self, ringArgument, habit, nodes, timeout)
	for node := range nodes {
		text += fmt.Sprintf("  - {name: n%d, actuator: {kind: state, %s}, %s}\n", node, actuator, more)
	}
	return text
}

// ringFile has no coordinator.
func ringFile(t testing.TB, habit string, nodes int, actuator, more string) string {
	path := t.TempDir() + "/agent.yaml"
	testkit.Must(t, os.WriteFile(path, []byte(ringKeys(t, habit, nodes, actuator, more)), 0o600))
	return path
}
