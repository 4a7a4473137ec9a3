package infer

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/ripplemap/ripplemap/internal/api/convert"
	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/files/graphfile"
	"github.com/ripplemap/ripplemap/internal/files/logfile"
	"github.com/ripplemap/ripplemap/internal/infer/influence"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// ReadRun reads the log of an influence test, and puts it on the ticks of its plan.
func ReadRun(logPath, planPath string, file logfile.Options, o influence.Options) (influence.Run, error) {
	plan, err := influence.ReadPlan(planPath)
	if err != nil {
		return influence.Run{}, err
	}
	log, err := logfile.ReadSignals(logPath, file)
	if err != nil {
		return influence.Run{}, err
	}
	run, err := influence.Align(plan, log, o)
	if err != nil {
		return influence.Run{}, fmt.Errorf("%s: %w", logPath, err)
	}
	return run, nil
}

// Site has the names that a drawing of a run may use. An actuator goes by its name in the plan, or by its own sensor's.
func Site(run influence.Run) (site graphfile.Site) {
	site.Actuators = slices.Concat(slices.Collect(maps.Keys(run.NodeOf)), slices.Collect(maps.Values(run.NodeOf)))
	slices.Sort(site.Actuators)
	site.Actuators = slices.Compact(site.Actuators)
	for _, node := range run.Nodes {
		if node.Sensor {
			site.Sensors = append(site.Sensors, node.Name)
		}
	}
	return site
}

// nameByNode gives a model's actuators the names of their nodes. One is placed if the model has either of its names.
func nameByNode(spec *commission.Spec, run influence.Run) {
	node := func(name string) string { return cmp.Or(run.NodeOf[name], name) }
	for at, link := range spec.Links {
		spec.Links[at].Actuators = nil
		for _, name := range link.Actuators {
			spec.Links[at].Actuators = append(spec.Links[at].Actuators, node(name))
		}
	}
	unplaced := spec.Unplaced
	for _, name := range Site(run).Actuators {
		if !slices.Contains(unplaced, name) {
			spec.Unplaced = slices.DeleteFunc(slices.Clone(spec.Unplaced), func(other string) bool { return other == node(name) })
		}
	}
}

// Influences tests a run, and gives the result as an ended experiment, for every output that a live one has.
func Influences(id string, run influence.Run, asked *pb.InfluenceSpec) (*pb.Experiment, error) {
	spec := convert.InfluenceSpec(asked)
	drawn, seen := spec.Drawing, map[commission.Feed]bool{}
	spec.Drawing = nil
	for _, feed := range drawn {
		if feed.Actuator = cmp.Or(run.NodeOf[feed.Actuator], feed.Actuator); !seen[feed] {
			seen[feed], spec.Drawing = true, append(spec.Drawing, feed)
		}
	}
	nameByNode(&spec, run)
	found, err := commission.Analyse(run.Log, spec)
	if err != nil {
		return nil, wording.Offline.Error(err)
	}
	result := convert.InfluenceResult(wording.Offline, id, found, run.Nodes, run.Tick)
	result.Notes = slices.Concat(run.Notes, result.GetNotes())
	return &pb.Experiment{
		Id: id, Kind: "infer", State: pb.ExperimentState_EXPERIMENT_STATE_DONE, EndedAt: timestamppb.Now(),
		Request: &pb.StartExperimentRequest{Spec: &pb.StartExperimentRequest_Influence{Influence: asked}},
		Result:  &pb.Experiment_Influence{Influence: result},
	}, nil
}
