//go:build integration

package coordinator_test

import (
	"testing"

	"go.uber.org/zap"
	"google.golang.org/protobuf/proto"

	"github.com/ripplemap/ripplemap/internal/coordinator/influences"
	"github.com/ripplemap/ripplemap/internal/coordinator/state"
	"github.com/ripplemap/ripplemap/internal/store/etcd"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
	"github.com/ripplemap/ripplemap/internal/test/testkit/etcdtest"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func TestIntegrationALargeInfluenceTestReachesTheNextLeader(t *testing.T) {
	const id = "influence-1"
	cluster := etcdtest.Start(t, etcdtest.Options{Members: 1})
	lead := func() *etcd.Leader {
		s, err := etcd.Open(t.Context(), etcd.Config{Endpoints: cluster.Endpoints(), Prefix: "site", Name: "coordinator", Log: zap.NewNop()})
		testkit.Must(t, err)
		t.Cleanup(func() { _ = s.Close() })
		leader, err := s.Campaign(t.Context())
		testkit.Must(t, err)
		t.Cleanup(leader.Resign)
		return leader
	}
	first := lead()
	result := storeLargeTest(t, first, id)
	first.Resign()

	second := lead()
	stored, err := state.WithResult(t.Context(), second, &pb.Experiment{Id: id})
	testkit.Must(t, err)
	table, err := influences.Open(t.Context(), second, 1)
	testkit.Must(t, err)
	proven, findings, revision := table.Size()
	if !proto.Equal(stored.GetInfluence(), result) || proven != len(result.GetInfluences()) || findings != 1 || revision != result.GetTableRevision() {
		t.Errorf("the result differs, or the table has %d influences and %d findings at revision %d", proven, findings, revision)
	}
}
