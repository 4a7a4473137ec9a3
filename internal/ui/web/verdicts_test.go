//go:build integration

package web

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// judgeInNode reads lists of blocks, and prints for each the page's verdicts on every pair of its arguments.
const judgeInNode = `
import { readFileSync } from "node:fs";
import { setCoverage, verdictOffMap } from "./verdicts.js";
const names = process.argv.slice(2);
console.log(JSON.stringify(JSON.parse(readFileSync(0, "utf8")).map((blocks) => {
  setCoverage(blocks);
  return names.flatMap((from) => names.map((to) => verdictOffMap(from, to)));
})));
`

func randomSurvey(run int, names []string) *pb.Experiment {
	rng := testkit.Rand(run)
	some := func() []string {
		return slices.DeleteFunc(slices.Clone(names), func(string) bool { return rng.IntN(4) == 0 })
	}
	r := &pb.SurveyResult{Sources: some(), Targets: some()}
	for _, from := range some() {
		r.UnknownPairs = append(r.UnknownPairs, &pb.UnknownPair{From: from, To: names[rng.IntN(len(names))]})
	}
	r.Unknown = int64(len(r.UnknownPairs) + rng.IntN(5)/4)
	if rng.IntN(2) == 0 {
		r.Zones = []*pb.Zone{{}, {}}
		for _, name := range some() {
			zone := r.Zones[rng.IntN(2)]
			zone.Nodes = append(zone.Nodes, name)
		}
	}
	return &pb.Experiment{Result: &pb.Experiment_Survey{Survey: r}}
}

func TestIntegrationThePageRulesOutThePairsThatTheServerDoes(t *testing.T) {
	names := []string{"a", "b", "c", "d", "constructor"}
	var blocks [][]tested
	var want [][]string
	for run := range 400 {
		v, newestFirst := verdicts{Standing: edges.NewStanding(names)}, []*edges.Coverage{}
		for age := range 1 + run%4 {
			e := randomSurvey(4*run+age, names)
			v.add(e)
			newestFirst = append(newestFirst, edges.CoverageOf(e))
		}
		var words []string
		for _, from := range names {
			for _, to := range names {
				words = append(words, latestVerdict(newestFirst, edges.Pair{From: from, To: to}))
			}
		}
		blocks, want = append(blocks, v.standing(nil)), append(want, words)
	}

	folder := t.TempDir()
	testkit.Must(t, os.CopyFS(folder, os.DirFS("assets")))
	for name, text := range map[string]string{"package.json": `{"type": "module"}`, "judge.js": judgeInNode} {
		testkit.Must(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600))
	}
	input, err := json.Marshal(blocks)
	testkit.Must(t, err)
	node := exec.CommandContext(t.Context(), "node", append([]string{filepath.Join(folder, "judge.js")}, names...)...)
	node.Stdin, node.Stderr = bytes.NewReader(input), t.Output()
	printed, err := node.Output()
	testkit.Must(t, err)
	var got [][]string
	testkit.Must(t, json.Unmarshal(printed, &got))
	for at := range want {
		if !slices.Equal(got[at], want[at]) {
			t.Fatalf("of %+v\nthe page says   %v\nthe server says %v", blocks[at], got[at], want[at])
		}
	}
}

func latestVerdict(newestFirst []*edges.Coverage, pair edges.Pair) string {
	switch {
	case slices.ContainsFunc(newestFirst, func(c *edges.Coverage) bool { return c.RulesOut(pair) }):
		return "absent"
	case slices.ContainsFunc(newestFirst, func(c *edges.Coverage) bool { return c.Tested(pair) }):
		return "unknown"
	default:
		return "untested"
	}
}
