//go:build integration

package e2e

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ripplemap/ripplemap/internal/test/testkit"
)

// commissioned has the keys of an influence test's JSON, and of the demo's score, that the demo's tests read.
type commissioned struct {
	Findings []struct {
		Kind  string
		Nodes []string
	}
	Score struct {
		Planted              []string
		Found, False, Missed int
		Feeds                int
		ProvenFeeds          int `json:"proven_feeds"`
	}
}

func (p *process) commissioned() (c commissioned) {
	p.t.Helper()
	testkit.Must(p.t, json.Unmarshal([]byte(p.stdout.String()), &c))
	return c
}

func TestIntegrationTheDemoBuildingsFaultsAreFoundAndItsSuggestionsFindThemAgain(t *testing.T) {
	t.Parallel()
	demo := start(t, "coordinator", "demo", "--plant", "building", "--json", "--listen", "127.0.0.1:0", "--http", "off").says("--drawing")
	own := demo.commissioned()
	if s := own.Score; s.Found != 5 || s.False+s.Missed > 0 || s.ProvenFeeds != s.Feeds {
		t.Errorf("the demo's own test: %+v", own)
	}
	suggestions := regexp.MustCompile(`(?m)^  coordinator (.*)$`).FindAllStringSubmatch(demo.stderr.String(), -1)
	for _, suggestion := range suggestions[:len(suggestions)-1] {
		if printed := start(t, "coordinator", strings.Fields(suggestion[1])...).exits(0).stdout.String(); !strings.Contains(printed, "ahu-1") {
			t.Errorf("%s:\n%s", suggestion[0], printed)
		}
	}
	last := strings.Fields(suggestions[len(suggestions)-1][1])
	again := start(t, "coordinator", append(last, "--json", "--strict", "--error", "0.001")...).exits(7).commissioned()
	for _, planted := range own.Score.Planted {
		if !again.names(planted) {
			t.Errorf("%s is not among %v", planted, again.Findings)
		}
	}
	testkit.Must(t, demo.cmd.Process.Signal(os.Interrupt))
	demo.exits(0)
	if _, err := os.Stat(last[len(last)-1]); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the drawing outlasts the demo: %v", err)
	}
}

// names reports whether a finding is the planted fault. A swap may be named either way round.
func (c commissioned) names(planted string) bool {
	for _, f := range c.Findings {
		reversed := slices.Clone(f.Nodes)
		slices.Reverse(reversed)
		worded := func(nodes []string) string { return fmt.Sprintf("%s (%s)", f.Kind, strings.Join(nodes, ", ")) }
		if worded(f.Nodes) == planted || f.Kind == "swapped" && worded(reversed) == planted {
			return true
		}
	}
	return false
}

func TestIntegrationTheDemoHallIsProvenThroughUnitsWithoutSensors(t *testing.T) {
	t.Parallel()
	c := start(t, "coordinator", "demo", "--plant", "hall", "--once", "--json").exits(0).commissioned()
	if s := c.Score; s.Feeds < 28 || 10*s.ProvenFeeds < 9*s.Feeds || s.False > 0 {
		t.Errorf("%+v", c)
	}
}

func TestIntegrationSimulateInfluenceScoresABatchAndRefusesBadPlants(t *testing.T) {
	t.Parallel()
	simulate := func(flags string) *process {
		return start(t, "coordinator", append([]string{"simulate", "influence"}, strings.Fields(flags)...)...)
	}
	var batch struct {
		Runs, Actuators int
		Named           struct{ Median *int } `json:"named_ticks"`
		Comparison      []struct{ Found float64 }
	}
	printed := simulate("--plant rooms --actuators 4 --faults swapped --runs 3 --max-ticks 150 --compare --json").exits(0).stdout.String()
	testkit.Must(t, json.Unmarshal([]byte(printed), &batch))
	if batch.Runs != 3 || batch.Actuators != 4 || batch.Named.Median == nil || len(batch.Comparison) != 5 || batch.Comparison[0].Found < 1 {
		t.Error(printed)
	}
	for flags, want := range map[string]string{
		"--plant floor": "building|hall|rooms", "--faults leaky": `"leaky"`, "--plant rooms --sensors 3": "--actuators",
		"--plant hall --actuators 200 --compare": "--compare", "--runs 0": "above 0", "--error 2": "--error",
	} {
		simulate(flags).exits(2).says(want)
	}
	start(t, "coordinator", "demo", "--plant", "building", "--nodes", "5").exits(2).says("--nodes does not apply")
}
