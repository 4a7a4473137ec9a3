package topology_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	"github.com/ripplemap/ripplemap/internal/coordinator/revised"
	"github.com/ripplemap/ripplemap/internal/store"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func sameEdges(a, b []*pb.Edge) bool {
	return slices.EqualFunc(a, b, func(x, y *pb.Edge) bool { return proto.Equal(x, y) })
}

func TestEveryRetainedMomentSurvivesReopening(t *testing.T) {
	const retention = 40
	s, rng, start := &store.Memory{}, testkit.Rand(0), time.Unix(1e9, 0)
	m, past := open(t, s, retention), map[int64][]*pb.Edge{}
	for step := range 300 {
		update := edges.Update{Time: start.Add(time.Duration(step) * time.Minute)}
		for range rng.IntN(3) {
			update.Present = append(update.Present, &pb.Edge{From: fmt.Sprint(rng.IntN(3)), To: "a/b", Weight: rng.Float64()})
			update.Absent = append(update.Absent, edges.Absence{From: fmt.Sprint(rng.IntN(6)), To: "a/b"})
		}
		testkit.Must(t, m.Apply(t.Context(), update))
		mapped, revision := m.Snapshot()
		past[revision], m = mapped, open(t, s, retention)
		if then, err := m.RevisionAt(update.Time.Add(time.Second)); err != nil || then != revision {
			t.Fatalf("the revision now is %d (%v), want %d", then, err, revision)
		}
		for earlier, want := range past {
			got, err := m.At(earlier)
			if kept := earlier >= revision-retention; kept && !sameEdges(got, want) || !kept && !errors.Is(err, revised.ErrNotRetained) {
				t.Fatalf("revision %d at %d: %v (%v), want %v", earlier, revision, got, err, want)
			}
		}
	}
	_, revision := m.Snapshot()
	if _, err := m.RevisionAt(start); !errors.Is(err, revised.ErrNotRetained) {
		t.Error(err)
	}
	if page := m.Changes(&pb.ListChangesRequest{Limit: 5, UntilRevision: revision - 1}); len(page.GetChanges()) != 5 || !page.GetMore() || page.GetChanges()[4].GetRevision() != revision-1 {
		t.Error(page)
	}
	for request, resumes := range map[*pb.WatchTopologyRequest]bool{
		{FromRevision: new(revision - retention), MapId: m.ID()}: true,
		{FromRevision: new(revision)}:                            true,
		{FromRevision: new(revision - retention - 1)}:            false,
		{FromRevision: new(revision + 1)}:                        false,
		{FromRevision: new(revision), MapId: "another"}:          false,
	} {
		_ = m.Watch(t.Context(), request, func(first *pb.WatchTopologyResponse) error {
			if (first.GetSync() != nil) != resumes || first.GetSnapshot().GetResetMap() == resumes {
				t.Errorf("%v opened with %v", request, first)
			}
			return errors.New("seen enough")
		})
	}
}
