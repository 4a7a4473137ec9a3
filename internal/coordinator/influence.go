package coordinator

import (
	"context"
	"fmt"
	"time"

	"github.com/ripplemap/ripplemap/internal/api/convert"
	"github.com/ripplemap/ripplemap/internal/coordinator/influences"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// publishingRest keeps publishing to a tenth of the time: on a large plant, it can take longer than a short tick.
const publishingRest = 9

// influenceRun is an influence test, and how much of it is in the table.
type influenceRun struct {
	test      *commission.Test
	publisher *influences.Publisher
	// published is the test's revision that the table has.
	published int
	restUntil time.Time
}

func (e *engine) newInfluenceTest(asked *pb.InfluenceSpec) (*job, error) {
	test, err := commission.New(convert.InfluenceSpec(asked), e.hub.Nodes(), &e.site)
	j := &job{experiment: test, influence: &influenceRun{test: test}}
	j.fill = func(state *pb.Experiment, nodes []probe.Node) {
		stage := influences.Complete
		if j.cancelled != "" || j.failed != nil || test.Err() != nil {
			stage = influences.CutShort
		}
		result, err := e.publishInfluences(j, nodes, stage)
		if state.Result = (&pb.Experiment_Influence{Influence: result}); j.failed == nil {
			j.failed = err
		}
	}
	return j, err
}

// publishNews puts into the table what a running influence test has shown since it last did.
func (e *engine) publishNews(j *job, nodes []probe.Node) {
	run := j.influence
	if run == nil || j.failed != nil || run.test.Done() || run.test.Revision() == run.published || time.Now().Before(run.restUntil) {
		return
	}
	began := time.Now()
	if _, err := e.publishInfluences(j, nodes, influences.Running); err != nil {
		e.fail(j, err)
	}
	run.published, run.restUntil = run.test.Revision(), time.Now().Add(publishingRest*time.Since(began))
}

// publishInfluences returns the test's result even if it could not be stored.
func (e *engine) publishInfluences(j *job, nodes []probe.Node, stage influences.Stage) (*pb.InfluenceResult, error) {
	run := j.influence
	if run.publisher == nil {
		run.publisher = e.influences.Publisher(j.id())
	}
	shown := run.test.Result()
	result := convert.InfluenceResult(e.dialect, j.id(), shown, nodes, e.hub.Period())
	outcome := influences.Outcome{Stage: stage, Result: result, Undecided: shown.Undecided, Bounds: shown.Bounds, Nodes: nodes}
	revision, err := run.publisher.Publish(context.Background(), outcome)
	if err != nil {
		return result, fmt.Errorf("its influences could not be stored: %w", err)
	}
	result.TableRevision = revision
	return result, nil
}
