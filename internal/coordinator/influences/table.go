// Package influences keeps what influence tests have proven and found, apart from the map, with its history.
package influences

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	"github.com/ripplemap/ripplemap/internal/coordinator/revised"
	"github.com/ripplemap/ripplemap/internal/probe/commission"
	"github.com/ripplemap/ripplemap/internal/store"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

const pairPrefix, findingPrefix, changePrefix = "influence/pair/", "influence/finding/", "influence/change/"

// A row is either an influence or a finding.
type row struct {
	influence *pb.Influence
	finding   *pb.Finding
}

// key is also the row's key in the store. A name has no control characters, so a line feed can part two.
func (r row) key() string {
	if r.influence != nil {
		return pairPrefix + r.influence.GetActuator() + "\n" + r.influence.GetSensor()
	}
	return findingKey(commission.Kind(r.finding.GetKind()), r.finding.GetNodes())
}

func findingKey(kind commission.Kind, nodes []string) string {
	if kind == commission.Swapped {
		nodes = slices.Sorted(slices.Values(nodes)) // Either may come first.
	}
	return findingPrefix + string(kind) + "\n" + strings.Join(nodes, "\n")
}

func (r row) message() proto.Message {
	if r.influence != nil {
		return r.influence
	}
	return r.finding
}

func (r row) experiment() string {
	return cmp.Or(r.influence.GetExperiment(), r.finding.GetExperiment())
}

func (r row) names(node string) bool {
	if r.influence != nil {
		return r.influence.GetActuator() == node || r.influence.GetSensor() == node
	}
	return slices.Contains(r.finding.GetNodes(), node)
}

func pairOf(i *pb.Influence) edges.Pair { return edges.FeedOf(i) }

// rank puts findings, worst first, before influences.
func (r row) rank() int {
	if r.influence != nil {
		return len(commission.WorstFirst)
	}
	return slices.Index(commission.WorstFirst, commission.Kind(r.finding.GetKind()))
}

func compareRows(a, b row) int {
	return cmp.Or(cmp.Compare(a.rank(), b.rank()), pairOf(a.influence).Compare(pairOf(b.influence)), slices.Compare(a.finding.GetNodes(), b.finding.GetNodes()))
}

func split(rows []row) (influences []*pb.Influence, findings []*pb.Finding) {
	for _, r := range rows {
		if r.influence != nil {
			influences = append(influences, r.influence)
		} else {
			findings = append(findings, r.finding)
		}
	}
	return influences, findings
}

func join(influences []*pb.Influence, findings []*pb.Finding) (rows []row) {
	for _, finding := range findings {
		rows = append(rows, row{finding: finding})
	}
	for _, influence := range influences {
		rows = append(rows, row{influence: influence})
	}
	return rows
}

var schema = revised.Schema[string, row, *pb.InfluenceChange]{
	Key:     row.key,
	Compare: compareRows,
	NewChange: func(s revised.Stamp, r, previous row) *pb.InfluenceChange {
		return &pb.InfluenceChange{
			Revision: s.Revision, Kind: s.Kind, Time: s.Time, Experiment: s.Experiment,
			Influence: r.influence, Previous: previous.influence, Finding: r.finding, PreviousFinding: previous.finding,
		}
	},
	Rows: func(c *pb.InfluenceChange) (r, previous row) {
		return row{c.GetInfluence(), c.GetFinding()}, row{c.GetPrevious(), c.GetPreviousFinding()}
	},
	Record:       func(r row) (string, proto.Message) { return r.key(), r.message() },
	ChangePrefix: changePrefix,
}

type draft = revised.Draft[string, row, *pb.InfluenceChange]

// Table is safe for concurrent use. The messages that go in or come out must not be modified.
type Table struct {
	rows *revised.Table[string, row, *pb.InfluenceChange]
}

// Open loads the table from a store. It keeps the given number of changes, which must be at least 1.
func Open(ctx context.Context, s store.Store, retention int) (*Table, error) {
	influences, err := store.Messages[pb.Influence](ctx, s, pairPrefix)
	if err != nil {
		return nil, err
	}
	findings, err := store.Messages[pb.Finding](ctx, s, findingPrefix)
	if err != nil {
		return nil, err
	}
	changes, err := store.Messages[pb.InfluenceChange](ctx, s, changePrefix)
	if err != nil {
		return nil, err
	}
	rows, err := revised.Open(ctx, s, schema, retention, join(influences, findings), changes)
	return &Table{rows}, err
}

// Size counts the influences and the findings, and gives their revision.
func (t *Table) Size() (influences, findings int, revision int64) {
	findings, influences, revision = t.rows.Count(func(r row) bool { return r.finding != nil })
	return influences, findings, revision
}

// Forget removes every influence and finding that names a node. No test may be publishing.
func (t *Table) Forget(ctx context.Context, node string) error {
	rows, _ := t.rows.Snapshot()
	return t.rows.Edit(ctx, edges.ByForgetting, time.Now(), func(d *draft) {
		for _, r := range rows {
			if r.names(node) {
				d.Remove(r.key())
			}
		}
	})
}
