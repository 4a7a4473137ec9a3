package revised

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sort"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// MaxListed is the most changes that one call lists.
const MaxListed = 10_000

// ErrNotRetained marks a moment outside the history that is kept.
var ErrNotRetained = errors.New("is not in the retained history")

// oldest is the earliest revision that the changes lead back to.
func (t *Table[K, R, C]) oldest() int64 { return t.revision - int64(len(t.changes)) }

// At returns the rows as they were at a revision, in order.
func (t *Table[K, R, C]) At(revision int64) ([]R, error) {
	rows, err := t.undoTo(revision)
	return slices.SortedFunc(maps.Values(rows), t.schema.Compare), err
}

func (t *Table[K, R, C]) undoTo(revision int64) (map[K]R, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if revision < t.oldest() || revision > t.revision {
		return nil, fmt.Errorf("revision %d %w, which has %d to %d", revision, ErrNotRetained, t.oldest(), t.revision)
	}
	rows := maps.Clone(t.rows)
	for _, change := range slices.Backward(t.changes[revision-t.oldest():]) {
		row, before := t.schema.Rows(change)
		if change.GetKind() == pb.ChangeKind_CHANGE_KIND_REMOVED {
			before = row
		}
		set(rows, t.schema.Key(row), before)
	}
	return rows, nil
}

// RevisionAt is the revision that the table had at a time.
func (t *Table[K, R, C]) RevisionAt(moment time.Time) (int64, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	made := sort.Search(len(t.changes), func(at int) bool { return t.changes[at].GetTime().AsTime().After(moment) })
	if made == 0 && t.oldest() > 0 {
		return 0, fmt.Errorf("%s %w, which begins at %s", moment.Format(time.RFC3339), ErrNotRetained, t.changes[0].GetTime().AsTime().Format(time.RFC3339))
	}
	return t.oldest() + int64(made), nil
}

// Span is the part of a request for changes that every table's has.
type Span interface {
	GetAfterRevision() int64
	GetUntilRevision() int64
	GetLimit() int32
}

// Listing is part of a history, oldest first. More means that the limit left out earlier changes.
type Listing[C Change] struct {
	Changes          []C
	Revision, Oldest int64
	More             bool
}

// List gives the latest changes of a span whose rows are wanted.
func (t *Table[K, R, C]) List(span Span, wanted func(R) bool) Listing[C] {
	t.mu.Lock()
	defer t.mu.Unlock()
	list := Listing[C]{Revision: t.revision, Oldest: t.oldest()}
	limit, until := min(MaxListed, int(cmp.Or(span.GetLimit(), MaxListed))), cmp.Or(span.GetUntilRevision(), t.revision)
	for _, change := range slices.Backward(t.changes) {
		if row, _ := t.schema.Rows(change); change.GetRevision() > until || !wanted(row) {
			continue
		}
		if change.GetRevision() <= span.GetAfterRevision() {
			break
		}
		if list.More = len(list.Changes) >= limit; list.More {
			break
		}
		list.Changes = append(list.Changes, change)
	}
	slices.Reverse(list.Changes)
	return list
}

// Query is the part of a request for rows that every table's has.
type Query interface {
	GetRevision() int64
	GetTime() *timestamppb.Timestamp
	GetOffset() int32
	GetLimit() int32
}

// Page is some of the rows at a revision. More means that the limit left out later ones.
type Page[R comparable] struct {
	Rows     []R
	Revision int64
	More     bool
}

// Page gives the rows that a query asks for: of now, or else of its time or its revision. Its offset and limit must not be negative.
func (t *Table[K, R, C]) Page(query Query, now bool) (page Page[R], err error) {
	page.Revision = query.GetRevision()
	if moment := query.GetTime(); moment != nil {
		page.Revision, err = t.RevisionAt(moment.AsTime())
	}
	if now {
		page.Rows, page.Revision = t.Snapshot()
	} else if err == nil {
		page.Rows, err = t.At(page.Revision)
	}
	page.Rows = page.Rows[min(int(query.GetOffset()), len(page.Rows)):]
	limit := int(query.GetLimit())
	if page.More = limit > 0 && len(page.Rows) > limit; page.More {
		page.Rows = page.Rows[:limit]
	}
	return page, err
}
