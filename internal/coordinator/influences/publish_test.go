package influences_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/ripplemap/ripplemap/internal/coordinator/influences"
	"github.com/ripplemap/ripplemap/internal/coordinator/revised"
	"github.com/ripplemap/ripplemap/internal/store"
	"github.com/ripplemap/ripplemap/internal/test/testkit"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

func checkHistory(t *testing.T, table *influences.Table, request *pb.ListInfluenceChangesRequest, want ...string) {
	t.Helper()
	var got []string
	for _, change := range table.Changes(request).GetChanges() {
		changed := &pb.GetInfluencesResponse{Influences: []*pb.Influence{change.GetInfluence()}}
		if change.GetFinding() != nil {
			changed = &pb.GetInfluencesResponse{Findings: []*pb.Finding{change.GetFinding()}}
		}
		got = append(got, strings.TrimPrefix(change.GetKind().String(), "CHANGE_KIND_")+" "+describe(changed))
	}
	if !slices.Equal(got, want) {
		t.Errorf("the changes are %q, want %q", got, want)
	}
}

func TestARunningTestPublishesNewsAndRenewsOnlyAtItsEnd(t *testing.T) {
	table := open(t, &store.Memory{})
	found := func(gain, margin float64, serves bool, findings ...string) trial {
		return trial{links: []link{{pair: "ab", gain: gain, margin: margin, serves: serves}}, findings: findings}
	}
	first := run(t, table, "first",
		found(0.5, 0.4, false), found(1.5, 0.3, false), found(0.8, 0.2, true, "miswired ab"), found(0.9, 0.1, true, "miswired ab"),
		complete(found(1, 0.1, true, "miswired ab")))
	checkHistory(t, table, &pb.ListInfluenceChangesRequest{}, "ADDED ab=0.5", "UPDATED ab=0.8*", "ADDED miswired:ab", "UPDATED ab=1*", "UPDATED miswired:ab")

	second := run(t, table, "second", found(0.7, 0.5, false), found(1.05, 0.01, true, "miswired ab"), complete(found(1.1, 0.01, true, "miswired ab")))
	checkHistory(t, table, &pb.ListInfluenceChangesRequest{AfterRevision: first}, "UPDATED ab=1.1*", "UPDATED miswired:ab")

	run(t, table, "third", found(3, 0.5, true), found(3.2, 0.4, true))
	checkHistory(t, table, &pb.ListInfluenceChangesRequest{AfterRevision: second}, "UPDATED ab=3*")
}

func TestAVerdictThatIsTakenBackLeavesTheTableAsItWas(t *testing.T) {
	table := open(t, &store.Memory{})
	first := run(t, table, "first", complete(only(serving("aa"))))
	run(t, table, "second", trial{findings: []string{"dead a"}}, trial{stage: influences.CutShort, undecided: []string{"aa"}})
	checkHistory(t, table, &pb.ListInfluenceChangesRequest{AfterRevision: first}, "REMOVED aa=1*", "ADDED dead:a", "REMOVED dead:a", "ADDED aa=1*")
	if by := get(t, table, &pb.GetInfluencesRequest{}).GetInfluences()[0].GetExperiment(); by != "first" {
		t.Errorf("the influence is credited to %s", by)
	}
}

func TestForgettingANodeRemovesAllThatNamesIt(t *testing.T) {
	s := &store.Memory{}
	table := open(t, s)
	last := run(t, table, "first", complete(trial{links: []link{serving("ab"), serving("ba"), serving("cc")}, findings: []string{"swapped ab", "stuck c"}}))
	testkit.Must(t, table.Forget(t.Context(), "b"))
	if got := describe(get(t, open(t, s), &pb.GetInfluencesRequest{})); got != "stuck:c cc=1*" {
		t.Errorf("the table is %q", got)
	}
	checkHistory(t, table, &pb.ListInfluenceChangesRequest{AfterRevision: last}, "REMOVED swapped:ab", "REMOVED ab=1*", "REMOVED ba=1*")
	checkHistory(t, table, &pb.ListInfluenceChangesRequest{Node: "c"}, "ADDED cc=1*", "ADDED stuck:c")
}

type fullDisk struct {
	store.Memory
	full bool
}

func (f *fullDisk) Commit(ctx context.Context, ops ...store.Op) error {
	if f.full {
		return errors.New("the disk is full")
	}
	return f.Memory.Commit(ctx, ops...)
}

func TestNothingIsSeenThatIsNotStored(t *testing.T) {
	s := &fullDisk{}
	table := open(t, s)
	publisher, outcome := table.Publisher("first"), only(serving("aa")).outcome("first")
	s.full = true
	if _, err := publisher.Publish(t.Context(), outcome); err == nil {
		t.Fatal("published on a full disk")
	}
	checkHistory(t, table, &pb.ListInfluenceChangesRequest{})
	s.full = false
	_, err := publisher.Publish(t.Context(), outcome)
	testkit.Must(t, err)
	checkHistory(t, open(t, s), &pb.ListInfluenceChangesRequest{}, "ADDED aa=1*")
}

func TestThePastIsThereAsFarAsItIsRetained(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const retention = 5
		s := &store.Memory{}
		table, err := influences.Open(t.Context(), s, retention)
		testkit.Must(t, err)
		first := run(t, table, "first", complete(trial{links: []link{serving("ab"), serving("ba")}, findings: []string{"swapped ab"}}))
		between := &pb.GetInfluencesRequest{At: &pb.GetInfluencesRequest_Time{Time: timestamppb.New(time.Now().Add(time.Hour))}}
		time.Sleep(2 * time.Hour)
		run(t, table, "second", complete(only(serving("aa"))))
		table = open(t, s)
		for _, request := range []*pb.GetInfluencesRequest{between, atRevision(first)} {
			if then := get(t, table, request); describe(then) != "swapped:ab ab=1* ba=1*" || then.GetRevision() != first {
				t.Errorf("%v gives %q at revision %d", request, describe(then), then.GetRevision())
			}
		}
		if _, err := table.Get(atRevision(1)); !errors.Is(err, revised.ErrNotRetained) {
			t.Errorf("revision 1 of 7 gives %v", err)
		}
		if page := get(t, table, &pb.GetInfluencesRequest{At: between.GetAt(), Offset: 1, Limit: 1}); describe(page) != "ab=1*" || !page.GetMore() {
			t.Errorf("the second row is %q, with more %v", describe(page), page.GetMore())
		}
	})
}
