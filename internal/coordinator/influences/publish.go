package influences

import (
	"context"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/ripplemap/ripplemap/internal/decision"
	"github.com/ripplemap/ripplemap/internal/probe"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// Stage is how far a test has come.
type Stage uint8

// The stages.
const (
	Running Stage = iota
	// CutShort is the end of a test that was cancelled or has failed.
	CutShort
	Complete
)

// Outcome is what a test has shown so far.
type Outcome struct {
	Stage  Stage
	Result *pb.InfluenceResult
	// Undecided has all such pairs, which Result may not, by their indices in Nodes. Bounds has the most that each one's effect can be.
	Undecided []decision.Pair
	Bounds    []float64
	Nodes     []probe.Node
}

// A Publisher keeps the table in step with one test, which must be the table's only writer until it has ended.
//
// Each outcome is weighed against the table as the test found it, and not against the test's own earlier
// outcomes. So a verdict that the test takes back leaves no trace but in the history.
type Publisher struct {
	table      *Table
	experiment string
	before     []row
}

// Publisher is called when a test has the plant, and not while it is queued.
func (t *Table) Publisher(experiment string) *Publisher {
	before, _ := t.rows.Snapshot()
	return &Publisher{table: t, experiment: experiment, before: before}
}

// Publish stores what an outcome changes, and returns the table's revision. On an error the table is as it was.
func (p *Publisher) Publish(ctx context.Context, outcome Outcome) (int64, error) {
	influences, findings := split(p.before)
	m := newMerge(influences, outcome)
	// Influences come first, so that a subscriber has a finding's proof before the finding.
	wanted := append(join(m.influences(), nil), join(nil, m.findings(findings))...)
	stays := make(map[string]bool, len(wanted))
	for _, r := range wanted {
		stays[r.key()] = true
	}
	present, _ := p.table.rows.Snapshot()
	err := p.table.rows.Edit(ctx, p.experiment, time.Now(), func(d *draft) {
		for _, r := range present {
			if !stays[r.key()] {
				d.Remove(r.key())
			}
		}
		// The one that has stopped serving a sensor goes first, so that no revision has two.
		for _, serving := range []bool{false, true} {
			for _, r := range wanted {
				if (r.finding != nil || r.influence.GetServes()) == serving && p.isNews(d.Get(r.key()), r, outcome.Stage) {
					d.Put(r)
				}
			}
		}
	})
	_, revision := p.table.rows.Size()
	return revision, err
}

// isNews holds back mere renewals until the test ends.
func (p *Publisher) isNews(was, is row, stage Stage) bool {
	switch {
	case was == row{}:
		return true
	case stage != Running || is.experiment() != p.experiment:
		return !proto.Equal(was.message(), is.message())
	case is.finding != nil:
		return false
	}
	return was.influence.GetServes() != is.influence.GetServes() || was.experiment() != p.experiment && disagree(was.influence, is.influence)
}
