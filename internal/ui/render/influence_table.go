package render

import (
	"fmt"
	"slices"
	"time"

	"github.com/ripplemap/ripplemap/internal/api/edges"
	"github.com/ripplemap/ripplemap/internal/api/wording"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// InfluenceTable is the text of `coordinator topology --influences`.
func InfluenceTable(table *pb.GetInfluencesResponse, now time.Time) string {
	var p Page
	if len(table.GetInfluences()) == 0 && len(table.GetFindings()) == 0 {
		p.Line("The influence table is empty at revision %d. `coordinator influence` runs the test that fills it.", table.GetRevision())
		return p.String()
	}
	p.findings(table.GetFindings())
	p.servers(table.GetInfluences())
	p.influences(ByStrength(table.GetInfluences()), []string{"BY", "AGE"}, func(i *pb.Influence) []string {
		return []string{i.GetExperiment(), span(now.Sub(i.GetObservedAt().AsTime()))}
	})
	p.Line("%s and %s at revision %d. A pair that is not listed is absent, undecided or untested.",
		Count(len(table.GetInfluences()), "influence"), Count(len(table.GetFindings()), "finding"), table.GetRevision())
	return p.String()
}

// InfluenceHistory is the table of `coordinator history --influences`.
func InfluenceHistory(list *pb.ListInfluenceChangesResponse) string {
	var p Page
	var rows [][]string
	for _, c := range list.GetChanges() {
		rows = append(rows, []string{fmt.Sprint(c.GetRevision()), c.GetTime().AsTime().Local().Format(time.DateTime), changeWord(c), c.GetExperiment(), changeText(c)})
	}
	if len(rows) > 0 {
		p.Table([]string{"REVISION", "TIME", "CHANGE", "BY", "WHAT"}, rows)
	}
	keptChanges(&p, list.GetChanges(), list)
	return p.String()
}

func changeWord(c *pb.InfluenceChange) string {
	switch {
	case c.GetFinding() != nil && c.GetKind() == pb.ChangeKind_CHANGE_KIND_ADDED:
		return "found"
	case c.GetFinding() != nil && c.GetKind() == pb.ChangeKind_CHANGE_KIND_REMOVED:
		return "cleared"
	default:
		return Word(c.GetKind())
	}
}

func changeText(c *pb.InfluenceChange) string {
	if f := c.GetFinding(); f != nil {
		return f.GetSummary()
	}
	text := influenceText(c.GetInfluence())
	if previous := c.GetPrevious(); previous != nil {
		text += ", was " + wording.Figure(previous.GetGain())
	}
	return text
}

func influenceText(i *pb.Influence) string {
	verb := "moves"
	if i.GetServes() {
		verb = "serves"
	}
	return fmt.Sprintf("%s %s %s: gain %s (%s)", i.GetActuator(), verb, i.GetSensor(), Gain(i), GainInterval(i))
}

// InfluenceEvent is the lines of `coordinator watch --influences` for one event.
func InfluenceEvent(event *pb.WatchInfluencesResponse) string {
	var p Page
	if snapshot := event.GetSnapshot(); snapshot.GetResetTable() {
		p.Line("snapshot at revision %d", snapshot.GetRevision())
	}
	for _, f := range event.GetSnapshot().GetFindings() {
		p.Line("  %s", f.GetSummary())
	}
	for _, i := range event.GetSnapshot().GetInfluences() {
		p.Line("  %s", influenceText(i))
	}
	p.sync(event.GetSync())
	if c := event.GetChange(); c != nil {
		p.Line("%s  #%d  %-7s  %s  by %s", c.GetTime().AsTime().Local().Format(time.TimeOnly), c.GetRevision(), changeWord(c), changeText(c), c.GetExperiment())
	}
	return p.String()
}

func differenceRows[T any](what string, list []T, text func(T) string) (rows [][]string) {
	for _, item := range list {
		rows = append(rows, []string{what, text(item)})
	}
	return rows
}

func (p *Page) influenceDifferences(groups ...[][]string) {
	if rows := slices.Concat(groups...); len(rows) > 0 {
		p.Table([]string{"DIFFERENCE", "WHAT"}, rows)
	}
}

// InfluenceDiff is the output of `coordinator diff --influences` between two revisions.
func InfluenceDiff(d edges.InfluenceDiff, from, to int64) (string, Object) {
	var p Page
	moved := func(m edges.MovedSensor) string {
		return fmt.Sprintf("%s is served by %s, and was by %s", m.Sensor, m.Actuator, m.Previous)
	}
	p.influenceDifferences(
		differenceRows("found", d.Found, (*pb.Finding).GetSummary), differenceRows("cleared", d.Cleared, (*pb.Finding).GetSummary), differenceRows("re-served", d.Moved, moved),
		differenceRows("added", d.Added, influenceText), differenceRows("removed", d.Removed, influenceText), differenceRows("changed", d.Changed, changeText))
	p.Line("From revision %d to %d: %s added, %d removed, %d changed beyond their intervals; %s re-served; %s found, %d cleared.",
		from, to, Count(len(d.Added), "influence"), len(d.Removed), len(d.Changed), Count(len(d.Moved), "sensor"), Count(len(d.Found), "fault"), len(d.Cleared))
	return p.String(), Object{
		"from_revision": from, "to_revision": to, "added": List(d.Added), "removed": List(d.Removed), "changed": List(d.Changed),
		"re_served": append([]edges.MovedSensor{}, d.Moved...), "found": List(d.Found), "cleared": List(d.Cleared),
	}
}

// FeedDiff is the output of `coordinator diff --influences` against a drawing.
func FeedDiff(d edges.FeedDiff, revision int64) (string, Object) {
	var p Page
	misdrawn := []Object{}
	for _, m := range d.Misdrawn {
		misdrawn = append(misdrawn, Object{"sensor": m.Sensor, "actuator": m.Actuator, "drawn": m.Previous})
	}
	moved := func(m edges.MovedSensor) string {
		return fmt.Sprintf("%s is served by %s, and the drawing says %s", m.Sensor, m.Actuator, m.Previous)
	}
	feed := func(f *pb.Feed) string { return feedText(f) }
	p.influenceDifferences(differenceRows("misdrawn", d.Misdrawn, moved), differenceRows("not drawn", d.Undrawn, influenceText),
		differenceRows("drawn but absent", d.Missing, feed), differenceRows("drawn but untested", d.Untested, feed))
	p.Line("Of the drawing's feeds: %d confirmed, %d absent, %d untested or undecided. Of the served sensors: %d misdrawn, %d not drawn.",
		d.Confirmed, len(d.Missing), len(d.Untested), len(d.Misdrawn), len(d.Undrawn))
	return p.String(), Object{
		"revision": revision, "confirmed": d.Confirmed, "misdrawn": misdrawn, "undrawn": List(d.Undrawn), "missing": List(d.Missing), "untested": List(d.Untested),
	}
}
