package revised

import (
	"context"
	"runtime"
	"slices"
	"time"

	"golang.org/x/time/rate"

	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

const (
	// chunkSize keeps a message of edges under 1 MiB even with the longest names.
	chunkSize = 1000
	// All watches together send rows at a pace that takes about a tenth of each core. A survey of 10,000 nodes ends by
	// renewing 25,000 edges, and to send those to 100 subscribers at once would keep ticks' reports from being read.
	rowsPerCoreSecond, rowBurst = 25_000, 10 * chunkSize
)

func newPace() *rate.Limiter {
	return rate.NewLimiter(rate.Limit(rowsPerCoreSecond*runtime.GOMAXPROCS(0)), rowBurst)
}

// awaitTurn is called for a chunk and not for each row, so that a chunk leaves in few writes.
// Limiter.WaitN would fail before a deadline has come, with an error that gRPC does not know.
func (t *Table[K, R, C]) awaitTurn(ctx context.Context, rows int) error {
	turn := t.pace.ReserveN(time.Now(), rows)
	if turn.Delay() == 0 {
		return nil
	}
	select {
	case <-ctx.Done():
		turn.Cancel()
		return ctx.Err()
	case <-time.After(turn.Delay()):
		return nil
	}
}

// Subscriber turns a watch's events into its protocol's messages, and sends them.
type Subscriber[R comparable, C Change] struct {
	// Snapshot takes a chunk of the rows at a revision.
	Snapshot func(rows []R, revision int64, first bool) error
	Sync     func(*pb.Sync) error
	Change   func(C) error
}

// Watch sends a snapshot, a sync marker and then every change in order, until the context ends or sending
// fails. One that can resume, from a revision of the history with that id, skips the snapshot. A subscriber
// holds only its place in the table's changes, so a slow one costs nothing.
func (t *Table[K, R, C]) Watch(ctx context.Context, from *int64, id string, send Subscriber[R, C]) (err error) {
	var revision int64
	resumes := from != nil && (id == "" || id == t.id)
	if resumes {
		revision = *from
		_, resumes, _ = t.changesAfter(revision)
	}
	if resumes {
		err = send.Sync(&pb.Sync{Revision: revision, MapId: t.id})
	} else {
		revision, err = t.sendSnapshot(ctx, send)
	}
	for err == nil {
		changes, retained, changed := t.changesAfter(revision)
		if !retained {
			revision, err = t.sendSnapshot(ctx, send)
			continue
		}
		if len(changes) == 0 {
			select {
			case <-ctx.Done():
				return ctx.Err()
			case <-changed:
				continue
			}
		}
		if err := t.awaitTurn(ctx, len(changes)); err != nil {
			return err
		}
		for _, change := range changes {
			if err := send.Change(change); err != nil {
				return err
			}
			revision = change.GetRevision()
		}
	}
	return err
}

func (t *Table[K, R, C]) sendSnapshot(ctx context.Context, send Subscriber[R, C]) (int64, error) {
	rows, revision := t.Snapshot()
	for start := 0; start == 0 || start < len(rows); start += chunkSize {
		chunk := rows[start:min(start+chunkSize, len(rows))]
		if err := t.awaitTurn(ctx, len(chunk)); err != nil {
			return 0, err
		}
		if err := send.Snapshot(chunk, revision, start == 0); err != nil {
			return 0, err
		}
	}
	return revision, send.Sync(&pb.Sync{Revision: revision, MapId: t.id})
}

func (t *Table[K, R, C]) changesAfter(revision int64) (changes []C, retained bool, changed <-chan struct{}) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if revision < t.oldest() || revision > t.revision {
		return nil, false, nil
	}
	start := int(revision - t.oldest())
	return slices.Clone(t.changes[start:min(start+chunkSize, len(t.changes))]), true, t.changed
}
