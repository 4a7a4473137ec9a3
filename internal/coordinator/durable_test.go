package coordinator_test

import (
	"context"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	"github.com/ripplemap/ripplemap/internal/store"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// restart with crash set lets nothing more be stored, as after kill -9.
func (s *site) restart(crash bool) {
	s.store.full.Store(crash)
	s.shutDown()
	s.store.full.Store(false)
	s.serve()
	time.Sleep(20 * time.Second)
}

func TestARestartKeepsResultsResumesTheMonitorAndTheWatch(t *testing.T) {
	for _, crash := range []bool{false, true} {
		withSite(t, 1000, func(t *testing.T, s *site) {
			var revisions []int64
			snapshots := 0
			stopWatching := background(t, func(ctx context.Context) error {
				return s.Watch(ctx, &pb.WatchTopologyRequest{}, func(event *pb.WatchTopologyResponse) error {
					if change := event.GetChange(); change != nil {
						revisions = append(revisions, change.GetRevision())
					} else if event.GetSnapshot() != nil {
						snapshots++
					}
					return nil
				}, func(error) {})
			})
			surveyed := s.await(s.start(survey), done)
			id, before := s.start(monitor), s.revision()
			time.Sleep(time.Minute)
			s.restart(crash)
			s.cut(0, 1)
			time.Sleep(200 * time.Second)
			s.checkMap()
			if stopWatching(); s.revision() != before+1 || s.latest().GetId() != id || !proto.Equal(s.await(surveyed.GetId(), done), surveyed) {
				t.Errorf("revision %d after %d; latest %v", s.revision(), before, s.latest())
			}
			if last := len(revisions); snapshots != 1 || int64(last) != before+1 || revisions[last-1] != before+1 {
				t.Errorf("%d snapshots, and revisions %v", snapshots, revisions)
			}
			_, err := s.Stop(t.Context(), &pb.StopRequest{})
			testkit.Must(t, err)
			s.restart(true)
			if s.latest().GetEndedAt() == nil || s.start(survey) != "survey-3" {
				t.Errorf("a stopped monitor came back, or a number was used again: %v", s.latest())
			}
		})
	}
}

func TestACrashMarksExperimentsInterruptedAndRepeatsNoPulse(t *testing.T) {
	withSite(t, 1000, func(t *testing.T, s *site) {
		running, queued := s.start(survey), s.start(probeOf("n1"))
		time.Sleep(10 * time.Second)
		s.restart(true)
		writes := len(s.device.record())
		s.await(running, pb.ExperimentState_EXPERIMENT_STATE_INTERRUPTED)
		s.await(queued, pb.ExperimentState_EXPERIMENT_STATE_INTERRUPTED)
		if time.Sleep(time.Minute); len(s.device.record()) != writes {
			t.Error("the plant was excited after the restart")
		}
	})
}

func TestAFullDiskPublishesNothingAndLeavesThePlantAtRest(t *testing.T) {
	withSite(t, 1000, func(t *testing.T, s *site) {
		id := s.start(survey)
		s.store.full.Store(true)
		e := s.await(id, pb.ExperimentState_EXPERIMENT_STATE_FAILED)
		if !strings.Contains(e.GetReason(), "disk is full") || s.revision() != 0 || s.device.largestNet() != 0 {
			t.Errorf("%q at revision %d, with a net offset of %v", e.GetReason(), s.revision(), s.device.largestNet())
		}
		if _, err := s.StartExperiment(t.Context(), survey); err == nil || !strings.Contains(err.Error(), "disk is full") {
			t.Error(err)
		}
		s.store.full.Store(false)
		s.await(s.start(survey), done)
		s.checkMap()
	})
}

func TestOldExperimentsLeaveTheStore(t *testing.T) {
	withSite(t, 1000, func(t *testing.T, s *site) {
		for range 25 {
			s.await(s.start(probeOf("n1")), done)
		}
		kept, err := store.Messages[pb.Experiment](t.Context(), s.store, "result/")
		if testkit.Must(t, err); len(kept) != 10 {
			t.Errorf("%d results are kept, want 10", len(kept))
		}
	})
}

func TestADrawnEdgeIsMissingOnlyIfItWasTested(t *testing.T) {
	withSite(t, 1000, func(t *testing.T, s *site) {
		s.cut(0, 4)
		s.cut(1, 4)
		s.cut(2, 4)
		s.await(s.start(probeOf("n1")), done)
		subset := proto.CloneOf(survey)
		subset.GetSurvey().GetSweep().Nodes = []string{"n2"}
		s.await(s.start(subset), done)
		pairs := []edges.Pair{{From: "n1", To: "n5"}, {From: "n2", To: "n5"}, {From: "n3", To: "n5"}, {From: "n2", To: "nobody"}}
		absent, err := s.Absences(t.Context(), pairs)
		if testkit.Must(t, err); !absent.Has(pairs[0]) || !absent.Has(pairs[1]) || absent.Has(pairs[2]) || absent.Has(pairs[3]) {
			t.Error(absent)
		}
	})
}

func TestPastALimitComesAClearRefusal(t *testing.T) {
	withSite(t, 1000, func(t *testing.T, s *site) {
		refused := func(what string, err error, code codes.Code, limit string) {
			if status.Code(err) != code || !strings.Contains(err.Error(), limit) {
				t.Errorf("%s: %v", what, err)
			}
		}
		var err error
		for tries := 0; err == nil && tries < 200; tries++ {
			_, err = s.StartExperiment(t.Context(), probeOf("n1"))
		}
		refused("the queue", err, codes.ResourceExhausted, "100 experiments")
		_, err = s.StartExperiment(t.Context(), probeOf(strings.Repeat("n", 2<<20)))
		refused("a request's size", err, codes.InvalidArgument, "1048576 bytes")
		_, err = s.ForgetNode(t.Context(), &pb.ForgetNodeRequest{Node: "n1"})
		refused("forgetting", err, codes.FailedPrecondition, "online")
		ctx, leave := context.WithCancel(t.Context())
		watch := func(ctx context.Context) error {
			stream, err := s.WatchTopology(ctx, &pb.WatchTopologyRequest{})
			if err == nil {
				_, err = stream.Recv()
			}
			return err
		}
		for range 1000 {
			testkit.Must(t, watch(ctx))
		}
		refused("subscribers", watch(ctx), codes.ResourceExhausted, "1000 subscribers")
		leave()
		synctest.Wait()
		testkit.Must(t, watch(t.Context()))
	})
}
