package topology_test

import (
	"context"
	"fmt"
	"maps"
	"testing"
	"testing/synctest"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	"github.com/ripplemap/ripplemap/internal/coordinator/topology"
	"github.com/ripplemap/ripplemap/internal/store"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func open(t *testing.T, s store.Store, retention int) *topology.Map {
	t.Helper()
	m, err := topology.Open(t.Context(), s, retention)
	testkit.Must(t, err)
	return m
}

func TestACoarseTestKeepsAWeakEdge(t *testing.T) {
	m := open(t, &store.Memory{}, 10)
	testkit.Must(t, m.Apply(t.Context(), edges.Update{Present: []*pb.Edge{{From: "a", To: "b", Weight: -0.05}}}))
	testkit.Must(t, m.Apply(t.Context(), edges.Update{Absent: []edges.Absence{{From: "a", To: "b", MinWeight: 0.4}, {From: "b", To: "a", MinWeight: 0.01}}}))
	if mapped, revision := m.Snapshot(); len(mapped) != 1 || revision != 1 {
		t.Fatalf("%v at revision %d", mapped, revision)
	}
	testkit.Must(t, m.Apply(t.Context(), edges.Update{Absent: []edges.Absence{{From: "a", To: "b", MinWeight: 0.05}}}))
	if mapped, revision := m.Snapshot(); len(mapped) != 0 || revision != 2 {
		t.Fatalf("%v at revision %d", mapped, revision)
	}
}

func TestAnAbsenceKeepsAnEdgeBeyondItsLags(t *testing.T) {
	m := open(t, &store.Memory{}, 10)
	testkit.Must(t, m.Apply(t.Context(), edges.Update{Present: []*pb.Edge{{From: "a", To: "b", Weight: 1, Lag: 3}}}))
	for maxLag, want := range []int{1, 1, 1, 0} {
		testkit.Must(t, m.Apply(t.Context(), edges.Update{Absent: []edges.Absence{{From: "a", To: "b", MaxLag: maxLag}}}))
		if count, _ := m.Size(); count != want {
			t.Fatalf("%d edges after an absence up to lag %d", count, maxLag)
		}
	}
	if removal := m.Changes(&pb.ListChangesRequest{}).GetChanges()[1]; removal.GetMaxLag() != 3 || removal.GetWithdrawn() {
		t.Error(removal)
	}
}

func TestAWithdrawalRestoresWhatTheMapHadBefore(t *testing.T) {
	m := open(t, &store.Memory{}, 20)
	publish := func(experiment string, targets ...string) {
		update := edges.Update{Experiment: experiment}
		for _, to := range targets {
			update.Present = append(update.Present, &pb.Edge{From: "a", To: to, Evidence: &pb.Evidence{Experiment: experiment}})
		}
		testkit.Must(t, m.Apply(t.Context(), update))
	}
	publish("earlier", "b")
	publish("doubter", "b", "c", "d")
	publish("doubter", "b")
	publish("later", "d")
	_, before := m.Size()
	update := edges.Update{Experiment: "doubter", Present: []*pb.Edge{{From: "a", To: "e"}}}
	for _, to := range []string{"b", "c", "d", "e"} {
		update.Withdraw(edges.Pair{From: "a", To: to})
	}
	testkit.Must(t, m.Apply(t.Context(), update))
	mapped, _ := m.Snapshot()
	finders := map[string]string{}
	for _, edge := range mapped {
		finders[edge.GetTo()] = edge.GetEvidence().GetExperiment()
	}
	if !maps.Equal(finders, map[string]string{"b": "earlier", "d": "later"}) {
		t.Errorf("the edges are from %v", finders)
	}
	if changes := m.Changes(&pb.ListChangesRequest{AfterRevision: before}).GetChanges(); len(changes) != 2 || !changes[0].GetWithdrawn() || !changes[1].GetWithdrawn() {
		t.Error(changes)
	}
}

// mirror rebuilds the map from a watch, and checks the stream's order.
type mirror struct {
	t                   *testing.T
	weights             map[string]float64
	revision, snapshots int64
	synced              bool
}

func (m *mirror) take(event *pb.WatchTopologyResponse) {
	if event.GetSnapshot().GetResetMap() {
		m.weights, m.synced = map[string]float64{}, false
		m.snapshots++
	}
	for _, edge := range event.GetSnapshot().GetEdges() {
		m.weights[edge.GetFrom()+">"+edge.GetTo()] = edge.GetWeight()
	}
	if sync := event.GetSync(); sync != nil {
		m.revision, m.synced = sync.GetRevision(), true
	}
	change := event.GetChange()
	if change == nil {
		return
	}
	key := change.GetEdge().GetFrom() + ">" + change.GetEdge().GetTo()
	_, had := m.weights[key]
	if m.revision++; !m.synced || change.GetRevision() != m.revision || had == (change.GetKind() == pb.ChangeKind_CHANGE_KIND_ADDED) {
		m.t.Errorf("got %v at revision %d, synced %v, had %v", change, m.revision, m.synced, had)
	}
	m.weights[key] = change.GetEdge().GetWeight()
	if change.GetKind() == pb.ChangeKind_CHANGE_KIND_REMOVED {
		delete(m.weights, key)
	}
}

func TestSubscribersFastAndStuckEndWithTheSameMap(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m, rng := open(t, &store.Memory{}, 50), testkit.Rand(0)
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		fast, stuck, release := &mirror{t: t}, &mirror{t: t}, make(chan struct{})
		watch := func(into *mirror) {
			_ = m.Watch(ctx, &pb.WatchTopologyRequest{}, func(event *pb.WatchTopologyResponse) error {
				if into.take(event); into == stuck {
					<-release
				}
				return nil
			})
		}
		go watch(fast)
		go watch(stuck)
		for range 5000 {
			synctest.Wait()
			from, to := fmt.Sprint(rng.IntN(45)), fmt.Sprint(rng.IntN(45))
			if rng.IntN(4) == 0 {
				testkit.Must(t, m.Apply(t.Context(), edges.Update{Absent: []edges.Absence{{From: from, To: to}}}))
			} else {
				testkit.Must(t, m.Apply(t.Context(), edges.Update{Present: []*pb.Edge{{From: from, To: to, Weight: rng.Float64()}}}))
			}
		}
		close(release)
		synctest.Wait()
		mapped, revision := m.Snapshot()
		if len(mapped) <= 1000 || len(fast.weights) != len(mapped) || !maps.Equal(fast.weights, stuck.weights) || fast.revision != revision || stuck.revision != revision {
			t.Errorf("%d edges at %d; fast has %d at %d, stuck %d at %d", len(mapped), revision, len(fast.weights), fast.revision, len(stuck.weights), stuck.revision)
		}
		if fast.snapshots != 1 || stuck.snapshots != 2 {
			t.Errorf("fast got %d snapshots and stuck %d, want 1 and 2", fast.snapshots, stuck.snapshots)
		}
	})
}
