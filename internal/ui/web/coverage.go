package web

import (
	"maps"
	"net/http"
	"slices"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	"github.com/ripplemap/ripplemap/internal/ui/render"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// A tested block is an edges.Coverage as the page gets it. Blocks keep a million pairs small.
// They come newest first, and a pair takes its verdict from the first that has one.
type tested struct {
	Experiment string   `json:"experiment"`
	Sources    []string `json:"sources"`
	Targets    []string `json:"targets"`
	MinWeight  float64  `json:"min_weight"`
	MaxLag     int      `json:"max_lag"`
	// FittedLags is set if late links were ruled out by a fitted model.
	FittedLags bool `json:"fitted_lags"`
	// Zones numbers each node's zone, if the survey had any. A pair in two of them was not tested.
	Zones map[string]int `json:"zones"`
	// Unknown has the pairs that no block decides, by from and to, with the reasons.
	Unknown [][3]string `json:"unknown"`
	// Deferred has the other pairs that this test did not decide.
	Deferred [][2]string `json:"deferred"`
	// Unlisted is set if there are more undecided pairs than the result lists.
	Unlisted bool `json:"unlisted"`

	layer *edges.Layer
}

// verdicts gathers results, newest first.
type verdicts struct {
	*edges.Standing
	blocks []tested
}

// add returns the result's sources.
func (v *verdicts) add(e *pb.Experiment) []string {
	c := edges.CoverageOf(e)
	if l := v.Add(c); l != nil {
		v.blocks = append(v.blocks, tested{
			Experiment: e.GetId(), Targets: append([]string{}, l.Targets...), MinWeight: l.MinWeight, MaxLag: l.MaxLag, Zones: l.Zones,
			FittedLags: e.GetSurvey().GetMaxLag() > 0, Unknown: [][3]string{}, Deferred: [][2]string{}, Unlisted: l.Unlisted, layer: l,
		})
	}
	return c.Sources
}

// standing gives the blocks that still count. Vanished edges were found, and have left the map without a test.
func (v *verdicts) standing(vanished []edges.Pair) []tested {
	blocks, listed := []tested{}, map[edges.Pair]bool{}
	for _, block := range v.blocks {
		counted := map[string]bool{}
		for _, source := range block.layer.Sources {
			if counted[source] = v.Counts(block.layer, source); counted[source] {
				block.Sources = append(block.Sources, source)
			}
		}
		for _, unknown := range block.layer.Unknown {
			switch pair := (edges.Pair{From: unknown.GetFrom(), To: unknown.GetTo()}); {
			case !counted[pair.From] || !block.layer.Tested(pair):
			case v.Decided(pair) || listed[pair]:
				block.Deferred = append(block.Deferred, [2]string{pair.From, pair.To})
			default:
				block.Unknown, listed[pair] = append(block.Unknown, [3]string{pair.From, pair.To, unknown.GetReason()}), true
			}
		}
		for _, pair := range vanished {
			if !listed[pair] && counted[pair.From] && block.layer.Tested(pair) {
				block.Unknown, listed[pair] = append(block.Unknown, [3]string{pair.From, pair.To, "it was found, and has left the map without a new test"}), true
			}
		}
		if len(block.Sources) > 0 {
			blocks = append(blocks, block)
		}
	}
	return blocks
}

// coverage gives the latest verdict on each pair that has been tested.
func (s *site) coverage(w http.ResponseWriter, r *http.Request) error {
	v, err := s.latestVerdicts(r)
	if err != nil {
		return err
	}
	vanished, err := s.vanished(r, v.blocks)
	if err != nil {
		return err
	}
	return answer(w, render.Object{"tested": v.standing(vanished)})
}

func (s *site) latestVerdicts(r *http.Request) (*verdicts, error) {
	nodes, err := s.control.ListNodes(r.Context(), &pb.ListNodesRequest{})
	if err != nil {
		return nil, err
	}
	list, err := s.control.ListExperiments(r.Context(), &pb.ListExperimentsRequest{})
	if err != nil {
		return nil, err
	}
	open, sensors := map[string]bool{}, []string{}
	for _, n := range nodes.GetNodes() {
		if n.GetActuator() != nil {
			open[n.GetName()] = true
		}
		if n.GetHasSensor() {
			sensors = append(sensors, n.GetName())
		}
	}
	v := &verdicts{Standing: edges.NewStanding(sensors)}
	for _, summary := range slices.Backward(list.GetExperiments()) {
		request := summary.GetRequest()
		if summary.GetEndedAt() == nil || len(open) == 0 || request.GetSurvey() == nil && !open[request.GetProbe().GetNode()] {
			continue
		}
		e, err := s.experiment(r, summary.GetId())
		if err != nil {
			return nil, err
		}
		for _, source := range v.add(e) {
			if v.Settled(source) {
				delete(open, source)
			}
		}
	}
	return v, nil
}

// vanished lists what was found present and has left the map without a test, as by `forget`.
func (s *site) vanished(r *http.Request, blocks []tested) ([]edges.Pair, error) {
	mapped, err := s.control.GetTopology(r.Context(), &pb.GetTopologyRequest{})
	if err != nil {
		return nil, err
	}
	found := map[edges.Pair]float64{}
	for _, block := range blocks {
		maps.Copy(found, block.layer.Present)
	}
	for _, edge := range mapped.GetEdges() {
		delete(found, edges.PairOf(edge))
	}
	if len(found) == 0 {
		return nil, nil
	}
	unmapped := slices.SortedFunc(maps.Keys(found), edges.Pair.Compare)
	absent, err := s.control.Absences(r.Context(), unmapped)
	return slices.DeleteFunc(unmapped, absent.Has), err
}
