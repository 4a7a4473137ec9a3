// Package revised keeps a table whose every change is a numbered revision: stored before it is seen,
// retained for a while, and sent to subscribers in order. The map and the influence table are both one.
package revised

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/ripplemap/ripplemap/internal/store"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// Change is the protocol's message for one revision.
type Change interface {
	proto.Message
	GetRevision() int64
	GetKind() pb.ChangeKind
	GetTime() *timestamppb.Timestamp
}

// Stamp is what every change says, whatever its row.
type Stamp struct {
	Revision   int64
	Kind       pb.ChangeKind
	Time       *timestamppb.Timestamp
	Experiment string
}

// Schema describes rows R, their keys K and their changes C. The zero R stands for no row.
type Schema[K, R comparable, C Change] struct {
	Key     func(R) K
	Compare func(a, b R) int
	// NewChange and Rows are inverses. The row is as it now is or, when removed, as it last was. Only an update has a previous one.
	NewChange func(stamp Stamp, row, previous R) C
	Rows      func(C) (row, previous R)
	// Record gives a row's key in the store, and its value there.
	Record func(R) (string, proto.Message)
	// ChangePrefix begins the keys of the stored changes.
	ChangePrefix string
}

// Table is safe for concurrent use. The rows and changes that go in or come out must not be modified.
type Table[K, R comparable, C Change] struct {
	schema    Schema[K, R, C]
	store     store.Store
	id        string
	retention int
	pace      *rate.Limiter

	// writing is held through a commit, so that readers need not wait for the disk.
	writing sync.Mutex

	mu       sync.Mutex
	rows     map[K]R
	revision int64
	changes  []C
	// changed is closed, and replaced, at each update.
	changed chan struct{}
}

// ID names the table's history.
func (t *Table[K, R, C]) ID() string { return t.id }

// Retention is how many changes the table keeps.
func (t *Table[K, R, C]) Retention() int { return t.retention }

// Edit makes one revision for each row that edit puts or removes. They are stored, along with any
// further operations, before anyone can see them. On an error the table is as it was.
func (t *Table[K, R, C]) Edit(ctx context.Context, experiment string, at time.Time, edit func(*Draft[K, R, C]), also ...store.Op) error {
	t.writing.Lock()
	defer t.writing.Unlock()
	draft := &Draft[K, R, C]{table: t, stamp: Stamp{Revision: t.revision, Time: timestamppb.New(at), Experiment: experiment}, touched: map[K]R{}}
	edit(draft)
	if len(draft.changes)+len(also) == 0 {
		return nil
	}
	if err := t.store.Commit(ctx, append(t.storeOps(draft.changes), also...)...); err != nil {
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	for key, row := range draft.touched {
		set(t.rows, key, row)
	}
	t.revision += int64(len(draft.changes))
	t.changes = append(t.changes, draft.changes...)
	dropped := max(0, len(t.changes)-t.retention)
	clear(t.changes[:dropped])
	t.changes = t.changes[dropped:]
	close(t.changed)
	t.changed = make(chan struct{})
	return nil
}

func isNone[R comparable](row R) bool {
	var none R
	return row == none
}

func set[K, R comparable](rows map[K]R, key K, row R) {
	if rows[key] = row; isNone(row) {
		delete(rows, key)
	}
}

// Snapshot returns the rows in order, and their revision.
func (t *Table[K, R, C]) Snapshot() ([]R, int64) {
	t.mu.Lock()
	rows, revision := slices.Collect(maps.Values(t.rows)), t.revision
	t.mu.Unlock()
	slices.SortFunc(rows, t.schema.Compare)
	return rows, revision
}

// Size counts the rows, and gives their revision.
func (t *Table[K, R, C]) Size() (count int, revision int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return len(t.rows), t.revision
}

// Count counts the rows that match and the others, and gives their revision.
func (t *Table[K, R, C]) Count(matches func(R) bool) (matching, others int, revision int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, row := range t.rows {
		if matches(row) {
			matching++
		}
	}
	return matching, len(t.rows) - matching, t.revision
}
