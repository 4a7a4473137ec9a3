package revised

import (
	"context"
	"crypto/rand"
	"fmt"

	"github.com/ripplemap/ripplemap/internal/store"
	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// IDKey holds the id that all tables of a store share. A store without one is given a new one when it is opened.
const IDKey = "map/id"

// Open makes a table of the rows and changes that were read from a store. It keeps the given number of
// changes, which must be at least 1: the latest holds the revision.
func Open[K, R comparable, C Change](ctx context.Context, s store.Store, schema Schema[K, R, C], retention int, rows []R, changes []C) (*Table[K, R, C], error) {
	id, err := store.GetOrPut(ctx, s, IDKey, []byte(rand.Text()))
	if err != nil {
		return nil, err
	}
	t := &Table[K, R, C]{
		schema: schema, store: s, id: string(id), retention: retention, pace: newPace(),
		rows: make(map[K]R, len(rows)), changes: changes, changed: make(chan struct{}),
	}
	for _, row := range rows {
		t.rows[schema.Key(row)] = row
	}
	for at, change := range changes {
		if at > 0 && change.GetRevision() != t.revision+1 {
			return nil, fmt.Errorf("the stored history is damaged: revision %d follows %d; use `coordinator restore` with a backup", change.GetRevision(), t.revision)
		}
		t.revision = change.GetRevision()
	}
	return t, nil
}

// storeOps records changes, and drops those that then fall out of the history.
func (t *Table[K, R, C]) storeOps(changes []C) (ops []store.Op) {
	for _, change := range changes {
		row, _ := t.schema.Rows(change)
		key, value := t.schema.Record(row)
		op := store.Delete(key)
		if change.GetKind() != pb.ChangeKind_CHANGE_KIND_REMOVED {
			op = store.PutMessage(key, value)
		}
		ops = append(ops, op, store.PutMessage(store.Numbered(t.schema.ChangePrefix, change.GetRevision()), change))
	}
	for revision := t.oldest() + 1; revision <= t.revision+int64(len(changes)-t.retention); revision++ {
		ops = append(ops, store.Delete(store.Numbered(t.schema.ChangePrefix, revision)))
	}
	return ops
}
