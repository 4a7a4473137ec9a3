package coordinator_test

import (
	"bytes"
	"context"
	"fmt"
	"strings"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/ripplemap/ripplemap/internal/api/convert"
	"github.com/ripplemap/ripplemap/internal/api/wording"
	"github.com/ripplemap/ripplemap/internal/coordinator/influences"
	"github.com/ripplemap/ripplemap/internal/coordinator/state"
	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
	"github.com/ripplemap/ripplemap/internal/store"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
	"github.com/ripplemap/ripplemap/internal/ui/client"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// storeLargeTest stores the result of 200 actuators and 2,000 sensors, with the longest names and long step responses.
func storeLargeTest(t *testing.T, s store.Store, id string) *pb.InfluenceResult {
	const actuators, sensors, horizon = 200, 2000, 500
	var nodes []probe.Node
	r := commission.Result{Horizon: horizon}
	for node := range actuators + sensors {
		nodes = append(nodes, probe.Node{Name: fmt.Sprintf("%s%04d", strings.Repeat("n", 196), node)})
		if node < actuators {
			r.Actuators = append(r.Actuators, commission.Actuator{Node: node})
			continue
		}
		r.Sensors = append(r.Sensors, commission.Sensor{Node: node})
		r.Influences = append(r.Influences, commission.Influence{Actuator: node % actuators, Sensor: node, Serves: true, Step: make([]float64, horizon), Margin: make([]float64, horizon)})
		for next := range 6 {
			r.Undecided = append(r.Undecided, decision.Pair{From: (node + next + 1) % actuators, To: node})
		}
	}
	r.Findings = []commission.Finding{{Kind: commission.Stuck, Nodes: []int{actuators}}}
	result := convert.InfluenceResult(wording.CommandLine, id, r, nodes, 0)
	table, err := influences.Open(t.Context(), s, 100_000)
	testkit.Must(t, err)
	result.TableRevision, err = table.Publisher(id).Publish(t.Context(), influences.Outcome{Stage: influences.Complete, Result: result, Nodes: nodes})
	testkit.Must(t, err)
	ended := &pb.Experiment{Id: id, Kind: "influence", State: done, EndedAt: timestamppb.Now(), Result: &pb.Experiment_Influence{Influence: result}}
	testkit.Must(t, s.Commit(t.Context(), state.PutExperiment(ended)...))
	return result
}

func TestALargeInfluenceTestIsRestoredAndFitsADefaultClient(t *testing.T) {
	withCoordinator(t, func(t *testing.T, s *site) {
		const id = "influence-1"
		s.shutDown()
		result := storeLargeTest(t, s.store, id)
		var backup bytes.Buffer
		testkit.Must(t, state.Backup(t.Context(), s.store, &backup))
		s.store = &flakyStore{}
		testkit.Must(t, state.Restore(t.Context(), s.store, &backup))
		s.serve()
		conn, err := grpc.NewClient(target, s.dial...)
		testkit.Must(t, err)
		defer func() { testkit.Must(t, conn.Close()) }()
		plain := &client.Client{ControlServiceClient: pb.NewControlServiceClient(conn)}

		follower, err := plain.FollowExperiment(t.Context(), &pb.FollowExperimentRequest{Id: id, OmitEdges: true})
		testkit.Must(t, err)
		last, err := follower.Recv()
		testkit.Must(t, err)
		brief := last.GetExperiment().GetInfluence()
		if len(brief.GetServedBy()) != 2000 || brief.GetUndecided() != 12_000 || len(brief.GetUndecidedPairs()) == 0 {
			t.Errorf("%d served, and %d of %d undecided pairs listed", len(brief.GetServedBy()), len(brief.GetUndecidedPairs()), brief.GetUndecided())
		}

		want := &pb.InfluenceResult{Influences: result.GetInfluences(), Findings: result.GetFindings(), ServedBy: result.GetServedBy()}
		table, err := plain.Influences(t.Context(), &pb.GetTopologyRequest{At: &pb.GetTopologyRequest_Revision{Revision: brief.GetTableRevision()}})
		testkit.Must(t, err)
		if !proto.Equal(want, &pb.InfluenceResult{Influences: table.GetInfluences(), Findings: table.GetFindings(), ServedBy: table.GetServedBy()}) {
			t.Errorf("the pages have %d influences and %d findings, and differ from the result", len(table.GetInfluences()), len(table.GetFindings()))
		}

		list, err := plain.InfluenceChanges(t.Context(), &pb.ListInfluenceChangesRequest{Limit: 1500})
		testkit.Must(t, err)
		if len(list.GetChanges()) != 1500 || !list.GetMore() {
			t.Errorf("%d changes, with more %v", len(list.GetChanges()), list.GetMore())
		}
		for at, change := range list.GetChanges() {
			if change.GetRevision() != int64(502+at) {
				t.Fatalf("change %d has revision %d", at, change.GetRevision())
			}
		}

		watched, resets := 0, 0
		ctx, synced := context.WithCancel(t.Context())
		defer synced()
		testkit.Must(t, plain.WatchInfluenceTable(ctx, &pb.WatchInfluencesRequest{}, func(event *pb.WatchInfluencesResponse) error {
			watched += len(event.GetSnapshot().GetInfluences()) + len(event.GetSnapshot().GetFindings())
			if event.GetSnapshot().GetResetTable() {
				resets++
			}
			if event.GetSync() != nil {
				synced()
			}
			return nil
		}, func(err error) { t.Error(err) }))
		if watched != 2001 || resets != 1 {
			t.Errorf("the snapshot has %d rows and %d resets", watched, resets)
		}
	})
}
