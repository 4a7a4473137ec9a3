package node

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"go.uber.org/zap"

	ripplemapv1 "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

const testLease = 4 * time.Second

func termOf(mapID string, revision int64) *ripplemapv1.Term {
	return &ripplemapv1.Term{MapId: mapID, Revision: revision, LeaseNanos: int64(testLease)}
}

func ledBy(term *ripplemapv1.Term) func(*rig, *Options) {
	return func(r *rig, _ *Options) { r.term = term }
}

// meet has the agent reconnect to a coordinator with another term, and reports whether it is obeyed.
func (r *rig) meet(term *ripplemapv1.Term) (obeyed bool) {
	r.set(func() { r.term, r.writes = term, nil })
	r.cutStream()
	r.wait(4 * time.Second)
	return r.obeys()
}

func (r *rig) obeys() bool {
	tick := int64(time.Since(get(r, &r.epoch))/period) + 2
	r.excite(tick, indexed{mass: 1})
	r.until(float64(tick + 1))
	return len(get(r, &r.writes)) > 0
}

func TestOnlyAnEarlierLeaderOfTheSameMapIsRefused(t *testing.T) {
	withRig(t, func(r *rig) {
		r.equal("a later leader", r.meet(termOf("site", 20)), true)
		r.equal("the earlier one", r.meet(termOf("site", 10)), false)
		r.equal("the later one again", r.meet(termOf("site", 20)), true)
		r.equal("an embedded store", r.meet(nil), true)
		r.equal("the earlier one after that", r.meet(termOf("site", 10)), false)
		r.equal("a restored map, or another site", r.meet(termOf("other", 2)), true)
	}, ledBy(termOf("site", 10)))
}

func TestAnOffsetWithALowerRevisionIsRefusedWithinAStream(t *testing.T) {
	withRig(t, func(r *rig) {
		r.set(func() { r.term = termOf("site", 9) })
		r.equal("obeyed", r.obeys(), false)
	}, ledBy(termOf("site", 10)))
}

func TestAnEtcdPutBackToASnapshotLocksNobodyOutForGood(t *testing.T) {
	withRig(t, func(r *rig) {
		r.equal("at first", r.meet(termOf("site", 5)), false)
		r.wait(rollbackProof - 5*time.Second)
		r.equal("just before the proof", r.obeys(), false)
		r.wait(5 * time.Second)
		r.equal("after it", r.obeys(), true)
		r.wantLogged("revisions have gone back", 1)
	}, ledBy(termOf("site", 10)))
}

func TestTheHighestRevisionOutlastsTheAgent(t *testing.T) {
	folder := t.TempDir()
	inFolder := func(_ *rig, opts *Options) { opts.StateDir = folder }
	withRig(t, func(r *rig) { r.equal("obeyed", r.obeys(), true) }, ledBy(termOf("site", 10)), inFolder)
	withRig(t, func(r *rig) { r.equal("obeyed", r.obeys(), false) }, ledBy(termOf("site", 9)), inFolder)

	if err := os.WriteFile(filepath.Join(folder, termFileName), []byte("{"), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := openFence(folder, zap.NewNop()).admit(termOf("site", 3)); err != nil || openFence(folder, zap.NewNop()).highest.Revision != 3 {
		t.Errorf("a damaged file was not replaced: %v", err)
	}
}

func TestOffsetsSentAheadDieWithTheLease(t *testing.T) {
	withRig(t, func(r *rig) {
		r.until(100)
		r.excite(130, indexed{mass: 1})
		r.excite(141, indexed{mass: 2})
		r.set(func() { r.mute = true })
		r.until(141.5)
		r.wantWrites(write{130, at(130), named{"mass": 1}})
		r.wantLogged("lost the coordinator", 1)
	}, ledBy(termOf("site", 10)))
}
