package infer

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/files/textfile"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// verdictFile has the keys of `probe --json`, `probe --all --json`, `survey --json` and `topology --json` that hold verdicts.
type verdictFile struct {
	Probes []verdictFile
	Node   string
	Nodes  []struct {
		Node, Verdict, Direct string
		Hop                   int32
		Deviation             float64
	}
	ErrorAsked    float64 `json:"error_asked"`
	ErrorAchieved float64 `json:"error_achieved"`

	Edges []struct {
		From, To string
		Weight   float64
	}
	Sources, Targets []string
	Zones            []*pb.Zone
	Unknown          int64
	UnknownPairs     []*pb.UnknownPair `json:"unknown_pairs"`
	Grade            string
}

// ReadVerdicts reads the JSON output of probes and surveys. A later verdict on a pair replaces an earlier one.
func ReadVerdicts(paths []string) (map[[2]string]decision.Constraint, error) {
	verdicts := map[[2]string]decision.Constraint{}
	for _, path := range paths {
		text, err := textfile.Read(path)
		if err != nil {
			return nil, err
		}
		for decoder := json.NewDecoder(strings.NewReader(text)); ; {
			var file verdictFile
			err := decoder.Decode(&file)
			empty := len(file.Probes)+len(file.Edges)+len(file.Sources) == 0 && file.Node == ""
			if err != nil || empty || file.Grade == "association" {
				return nil, fmt.Errorf("%s has no verdicts: give the output of `coordinator probe --json` or `survey --json`", path)
			}
			file.addTo(verdicts)
			if !decoder.More() {
				break
			}
		}
	}
	return verdicts, nil
}

func signOf(value float64) decision.Constraint {
	if value < 0 {
		return decision.NonPositive
	}
	return decision.NonNegative
}

func (f verdictFile) addTo(verdicts map[[2]string]decision.Constraint) {
	for _, p := range f.Probes {
		p.addTo(verdicts)
	}
	for _, c := range []*edges.Coverage{edges.ProbeCoverage(f.probe()), edges.SurveyCoverage(f.survey())} {
		for _, from := range c.Sources {
			for _, to := range c.Targets {
				if c.RulesOut(edges.Pair{From: from, To: to}) {
					verdicts[[2]string{from, to}] = decision.Zero
				}
			}
		}
		for pair, weight := range c.Present {
			verdicts[[2]string{pair.From, pair.To}] = signOf(weight)
		}
	}
}

func (f verdictFile) probe() *pb.ProbeResult {
	r := &pb.ProbeResult{Node: f.Node, ErrorAsked: f.ErrorAsked, ErrorAchieved: f.ErrorAchieved}
	verdict := func(word string) pb.Verdict { return pb.Verdict(pb.Verdict_value["VERDICT_"+strings.ToUpper(word)]) }
	for _, n := range f.Nodes {
		r.Nodes = append(r.Nodes, &pb.NodeResult{Node: n.Node, Verdict: verdict(n.Verdict), Direct: verdict(n.Direct), Hop: n.Hop, Deviation: &n.Deviation})
	}
	return r
}

func (f verdictFile) survey() *pb.SurveyResult {
	r := &pb.SurveyResult{Sources: f.Sources, Targets: f.Targets, Zones: f.Zones, Unknown: f.Unknown, UnknownPairs: f.UnknownPairs}
	for _, edge := range f.Edges {
		r.Edges = append(r.Edges, &pb.Edge{From: edge.From, To: edge.To, Weight: edge.Weight})
	}
	return r
}
