package render

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// History is the table of `coordinator history`.
func History(list *pb.ListChangesResponse) string {
	var p Page
	var rows [][]string
	for _, c := range list.GetChanges() {
		rows = append(rows, []string{
			fmt.Sprint(c.GetRevision()), c.GetTime().AsTime().Local().Format(time.DateTime), edgeChangeWord(c),
			c.GetEdge().GetFrom(), c.GetEdge().GetTo(), weightChange(c), lagChange(c), c.GetExperiment(),
		})
	}
	if len(rows) > 0 {
		p.Table([]string{"REVISION", "TIME", "CHANGE", "FROM", "TO", "WEIGHT", "LAG", "BY"}, rows)
	}
	keptChanges(&p, list.GetChanges(), list)
	return p.String()
}

// keptChanges ends a page of the map's history, or of the influence table's.
func keptChanges[C interface{ GetRevision() int64 }](p *Page, changes []C, list interface {
	GetOldestRevision() int64
	GetRevision() int64
	GetMore() bool
}) {
	p.Line("%s. Revisions %d to %d are kept.", Count(len(changes), "change"), list.GetOldestRevision(), list.GetRevision())
	if list.GetMore() {
		p.Line("There are earlier ones: give --until %d, or a larger --limit.", changes[0].GetRevision()-1)
	}
}

// edgeChangeWord keeps an edge that was taken back from reading as one that was found absent.
func edgeChangeWord(c *pb.Change) string {
	switch {
	case !c.GetWithdrawn():
		return Word(c.GetKind())
	case c.GetKind() == pb.ChangeKind_CHANGE_KIND_REMOVED:
		return "withdrawn"
	default:
		return "restored"
	}
}

func weightChange(c *pb.Change) string {
	if c.GetPrevious() == nil {
		return Weight(c.GetEdge())
	}
	return Weight(c.GetEdge()) + ", was " + Weight(c.GetPrevious())
}

func lagChange(c *pb.Change) string {
	if c.GetPrevious() == nil || c.GetPrevious().GetLag() == c.GetEdge().GetLag() {
		return lag(c.GetEdge())
	}
	return lag(c.GetEdge()) + ", was " + lag(c.GetPrevious())
}

// List gives the Fields of each message. It is never null in JSON.
func List[M proto.Message](messages []M) []Object {
	objects := make([]Object, len(messages))
	for at, message := range messages {
		objects[at] = Fields(message)
	}
	return objects
}

func edgeRows(what string, list []*pb.Edge) (rows [][]string) {
	for _, edge := range list {
		rows = append(rows, []string{what, edge.GetFrom(), edge.GetTo(), Weight(edge), lag(edge)})
	}
	return rows
}

func pairRows(what string, pairs []edges.Pair) (rows [][]string) {
	for _, pair := range pairs {
		rows = append(rows, []string{what, pair.From, pair.To, "-", "-"})
	}
	return rows
}

func (p *Page) differences(groups ...[][]string) {
	var rows [][]string
	for _, group := range groups {
		rows = append(rows, group...)
	}
	if len(rows) > 0 {
		p.Table([]string{"DIFFERENCE", "FROM", "TO", "WEIGHT", "LAG"}, rows)
	}
}

// Diff is the output of `coordinator diff` between two revisions.
func Diff(d edges.Diff, from, to int64) (string, Object) {
	var p Page
	var changed [][]string
	for _, c := range d.Changed {
		changed = append(changed, []string{"changed", c.GetEdge().GetFrom(), c.GetEdge().GetTo(), weightChange(c), lagChange(c)})
	}
	p.differences(edgeRows("added", d.Added), edgeRows("removed", d.Removed), changed)
	p.Line("From revision %d to %d: %d added, %d removed, %d changed beyond their intervals or in their lags.", from, to, len(d.Added), len(d.Removed), len(d.Changed))
	return p.String(), Object{"from_revision": from, "to_revision": to, "added": List(d.Added), "removed": List(d.Removed), "changed": List(d.Changed)}
}

// DrawingDiff is the output of `coordinator diff` against a drawing. strangers are its names that no agent has declared.
func DrawingDiff(d edges.DrawingDiff, revision int64, strangers []string) (string, Object) {
	var p Page
	p.differences(edgeRows("not drawn", d.Undrawn), edgeRows("drawn the other way", d.Reversed), pairRows("drawn but absent", d.Missing), pairRows("drawn but untested", d.Untested))
	p.Line("Of the drawing's edges: %d confirmed, %d the other way, %d absent, %d untested. The map has %d more.",
		d.Confirmed, len(d.Reversed), len(d.Missing), len(d.Untested), len(d.Undrawn))
	var covered *int
	if len(d.Absent) > 0 {
		covered = new(slices.Min(slices.Collect(maps.Values(d.Absent))))
		p.Line("Absent means no edge %s. A later one may remain.", Lags(*covered))
	}
	missing := []Object{}
	for _, pair := range d.Missing {
		missing = append(missing, Object{"from": pair.From, "to": pair.To, "max_lag": d.Absent[pair]})
	}
	if len(strangers) > 0 {
		p.Line("No agent has declared %s. Check the spelling against `coordinator nodes`.", strings.Join(strangers, ", "))
	}
	return p.String(), Object{
		"revision": revision, "confirmed": d.Confirmed, "undrawn": List(d.Undrawn), "reversed": List(d.Reversed),
		"missing": missing, "max_lag": covered, "untested": append([]edges.Pair{}, d.Untested...), "unknown_nodes": append([]string{}, strangers...),
	}
}
