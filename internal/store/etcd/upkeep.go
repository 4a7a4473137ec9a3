package etcd

import (
	"cmp"
	"maps"
	"slices"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"
)

const upkeepRetry = 10 * time.Second

func (l *Leader) wakeUpkeep() {
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

// upkeep does, out of the ticks' way, what commits have left, those of an earlier leader included.
func (l *Leader) upkeep() {
	for ctx := l.Context(); ctx.Err() == nil; {
		var again <-chan time.Time
		// Both are tried: deleting strays is what helps when etcd is too full for the batch.
		if err := cmp.Or(l.finishBatch(), l.deleteStrays()); err != nil && ctx.Err() == nil {
			l.log.Warn("cannot tidy up in etcd; retrying", zap.Error(err))
			again = time.After(upkeepRetry)
		}
		select {
		case <-ctx.Done():
		case <-l.wake:
		case <-again:
		}
	}
}

// finishBatch copies the unfinished batch to its keys, and then deletes it. The guard keeps a late
// copy of one of these writes from undoing a later commit.
func (l *Leader) finishBatch() error {
	l.finishing.Lock()
	defer l.finishing.Unlock()
	b := l.unfinished.Load()
	if b == nil {
		return nil
	}
	var ops []clientv3.Op
	for _, key := range b.sortedKeys() {
		ops = append(ops, l.op(key, b.records[key]))
	}
	guard := l.unchanged(batchKey, b.revision)
	err := l.writeAll(slices.Collect(slices.Chunk(ops, maxOps)), guard)
	if err == nil {
		_, _, err = l.write([]clientv3.Op{l.op(batchKey, nil)}, guard)
	}
	if err == nil {
		l.unfinished.Store(nil)
	}
	return err
}

// deleteStrays deletes the chunks of values that were replaced, deleted or never committed.
func (l *Leader) deleteStrays() error {
	l.committing.Lock()
	keys := append(slices.Collect(maps.Keys(l.untidy)), batchKey)
	l.committing.Unlock()
	for _, key := range keys {
		if err := l.deleteStraysOf(key); err != nil {
			return err
		}
	}
	return nil
}

func (l *Leader) deleteStraysOf(key string) error {
	// Between commits, an id that the key does not hold will never be held.
	l.committing.Lock()
	ids := slices.Clone(l.chunkIDs[key])
	delete(l.untidy, key)
	l.committing.Unlock()
	if len(ids) == 0 {
		return nil
	}
	_, held, err := l.viewNow(l.Context(), key)
	strays := slices.DeleteFunc(ids, func(id string) bool { return id == held.chunkID() })
	if err == nil {
		var writes [][]clientv3.Op
		for _, id := range strays {
			writes = append(writes, []clientv3.Op{clientv3.OpDelete(l.root+chunksOf(key, id), clientv3.WithPrefix())})
		}
		err = l.writeAll(writes)
	}
	l.committing.Lock()
	defer l.committing.Unlock()
	if err != nil {
		l.untidy[key] = true
	} else if l.chunkIDs[key] = slices.DeleteFunc(l.chunkIDs[key], func(id string) bool { return slices.Contains(strays, id) }); len(l.chunkIDs[key]) == 0 {
		delete(l.chunkIDs, key)
	}
	return err
}
