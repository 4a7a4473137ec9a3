package node

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ripplemap/ripplemap/internal/node/journal"
	"github.com/ripplemap/ripplemap/internal/node/setpoint"
)

// An orphan is an entry of the journal that no node can take over.
type orphan struct {
	journal.Entry
	why error
}

var errNoNode = errors.New("no actuator in the agent's file writes to that point")

// owns reports whether the entry is of the node's actuator. A setpoint goes by its point, whatever its node is called now.
func (n Node) owns(entry journal.Entry) bool {
	return n.isInput() && n.point() == entry.Point && (n.Setpoint != nil || n.Spec.GetName() == entry.Node)
}

// concerns also covers a node whose address has been edited, as it may still be the same device.
func (n Node) concerns(entry journal.Entry) bool {
	return n.owns(entry) || n.hasActuator() && n.Spec.GetName() == entry.Node
}

// match gives each entry to its node, by name.
func match(nodes []Node, entries []journal.Entry, notes *journal.Notes) (inherited map[string]journal.Entry, orphans []orphan) {
	inherited = map[string]journal.Entry{}
	// Of two for one point, the one that may need restoring comes first.
	entries = slices.Clone(entries)
	slices.SortStableFunc(entries, func(a, b journal.Entry) int { return cmp.Compare(count(a.Overridden), count(b.Overridden)) })
	for _, entry := range entries {
		at := slices.IndexFunc(nodes, func(n Node) bool { return n.owns(entry) })
		why := errNoNode
		if at >= 0 {
			if why = nil; nodes[at].Setpoint != nil {
				why = setpoint.Misfit(nodes[at].SetpointConfig(), entry)
			}
			if _, taken := inherited[nodes[at].Spec.GetName()]; taken {
				why = errors.New("the journal has another entry for that point")
			}
		}
		if why == nil {
			inherited[nodes[at].Spec.GetName()] = entry
		} else if !setpoint.Ended(entry, traceOf(notes, entry.Point)) {
			orphans = append(orphans, orphan{entry, why})
		}
	}
	return inherited, orphans
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

func traceKey(point string) string { return "trace " + point }

func traceOf(notes *journal.Notes, point string) *journal.Trace {
	trace := &journal.Trace{}
	if !notes.Get(traceKey(point), trace) {
		return nil
	}
	return trace
}

// Pending is an actuator that a journal lists as perhaps off its resting value.
type Pending struct {
	Node  string `json:"node"`
	Point string `json:"point"`
	// Rest is nil for a program's input, which rests at an offset of 0.
	Rest   *float64 `json:"rest"`
	Folder string   `json:"folder"`
	// Note says what the agent will do about it. Error takes its place if only a person can.
	Note  string `json:"note,omitempty"`
	Error string `json:"error,omitempty"`
}

// FindPending lists what a start with these options would find, and changes nothing.
func FindPending(opts Options) ([]Pending, error) {
	var all []Pending
	for _, folder := range append([]stateFolder{{path: opts.StateDir, own: true}}, opts.otherFolders()...) {
		view, err := journal.Peek(folder.path)
		if err != nil && folder.own {
			return nil, err
		}
		inherited, orphans := match(opts.Nodes, folder.relevant(opts.Nodes, view.Entries), view.Notes)
		add := func(entry journal.Entry, p Pending) {
			if p.Node, p.Point, p.Folder = cmp.Or(p.Node, entry.Node), entry.Point, folder.path; p.Rest == nil && entry.Point != programPoint {
				p.Rest = &entry.Rest
			}
			all = append(all, p)
		}
		for _, n := range opts.Nodes {
			if entry, found := inherited[n.Spec.GetName()]; found && !setpoint.Ended(entry, traceOf(view.Notes, entry.Point)) {
				add(entry, foresee(n, entry, view))
			}
		}
		for _, o := range orphans {
			if o.Overridden {
				add(o.Entry, Pending{Note: overriddenNote})
			} else {
				add(o.Entry, Pending{Error: o.why.Error() + "; " + o.cure()})
			}
		}
	}
	return all, nil
}

const overriddenNote = "someone else has moved it, so it is left alone"

func (o orphan) cure() string {
	byHand := "restore it"
	if o.Slot != nil {
		byHand = fmt.Sprint("relinquish priority ", o.Slot.Priority)
	}
	return `undo the edit of the file, or ` + byHand + ` by hand and run "agent forget"`
}

func foresee(n Node, entry journal.Entry, view journal.View) Pending {
	p := Pending{Node: n.Spec.GetName(), Note: `"agent run" checks it and restores it`}
	if view.InUse {
		p.Note = "the agent that is running has it in hand"
	}
	if n.Setpoint == nil {
		return p
	}
	status := setpoint.Keep(n.SetpointConfig(), time.Now(), &entry, traceOf(view.Notes, entry.Point)).Status(time.Now())
	switch p.Rest = &status.Rest; {
	case status.Phase == setpoint.Overridden:
		p.Note = overriddenNote
	case status.Alarm != nil:
		p.Note, p.Error = "", status.Alarm.Error()
	case status.Priority != 0 && !view.InUse:
		p.Note = fmt.Sprintf(`"agent run" checks it and relinquishes priority %d`, status.Priority)
	}
	return p
}

// Forget drops all that the state folder holds against a node's actuator, so that what the device
// shows becomes its resting value. It writes to no device, and returns the points that it dropped.
func Forget(opts Options, name string) (points []string, err error) {
	if pending, err := FindPending(opts); err != nil || !slices.ContainsFunc(pending, func(p Pending) bool { return p.Node == name }) {
		return nil, cmp.Or(err, fmt.Errorf(`nothing is pending for node %q: "agent check" lists what is`, name))
	}
	s, err := openStore(opts)
	if err != nil {
		return nil, err
	}
	entries := []journal.Entry{}
	if entry, found := s.inherited[name]; found {
		entries = append(entries, entry)
	}
	for _, o := range s.orphans {
		if o.Node == name {
			entries = append(entries, o.Entry)
		}
	}
	for _, entry := range entries {
		s.journal.Replace(&entry, nil)
		points, err = append(points, entry.Point), errors.Join(err, s.journal.Notes().Put(traceKey(entry.Point), nil))
	}
	return points, errors.Join(err, s.close())
}
