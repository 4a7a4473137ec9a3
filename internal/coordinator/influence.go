package coordinator

import (
	"github.com/ripplemap/ripplemap/internal/api/convert"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func (e *engine) newInfluenceTest(asked *pb.InfluenceSpec) (*job, error) {
	test, err := commission.New(convert.InfluenceSpec(asked), e.hub.Nodes(), &e.site)
	return &job{experiment: test, fill: func(state *pb.Experiment, nodes []probe.Node) {
		state.Result = &pb.Experiment_Influence{Influence: convert.InfluenceResult(e.dialect, state.GetId(), test.Result(), nodes, e.hub.Period())}
	}}, err
}
