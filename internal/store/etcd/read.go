package etcd

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"

	"go.etcd.io/etcd/api/v3/mvccpb"
	clientv3 "go.etcd.io/etcd/client/v3"
)

// The keys in one answer: at most 32 MiB of records, or 4 MiB of chunks.
const recordsPerPage, chunksPerPage = 4096, 8

// A view is the store at one of etcd's revisions.
type view struct {
	*Store
	revision int64
	// unfinished is laid over the keys. It may be empty.
	unfinished *batch
}

// viewNow also returns one key's record.
func (s *Store) viewNow(ctx context.Context, key string) (view, record, error) {
	var response *clientv3.TxnResponse
	err := retry(ctx, func(ctx context.Context) (err error) {
		response, err = s.client.Txn(ctx).Then(clientv3.OpGet(s.root+batchKey), clientv3.OpGet(s.root+key)).Commit()
		return err
	})
	if err != nil {
		return view{}, nil, s.explain(err)
	}
	v := view{s, response.Header.Revision, &batch{}}
	if marker := found(response, 0); marker != nil {
		if v.unfinished, err = v.readBatch(ctx, marker); err != nil {
			return view{}, nil, err
		}
	} else if old := s.batch.Load(); old != nil && old.revision <= v.revision {
		s.batch.CompareAndSwap(old, nil)
	}
	if r, pending := v.unfinished.records[key]; pending {
		return v, r, nil
	}
	return v, found(response, 1).GetValue(), nil
}

// found is the key that one of a transaction's reads has found, or nil.
func found(response *clientv3.TxnResponse, read int) *mvccpb.KeyValue {
	if kvs := response.Responses[read].GetResponseRange().GetKvs(); len(kvs) > 0 {
		return kvs[0]
	}
	return nil
}

func (v view) readBatch(ctx context.Context, marker *mvccpb.KeyValue) (*batch, error) {
	if b := v.batch.Load(); b != nil && b.revision == marker.ModRevision {
		return b, nil
	}
	encoded, err := v.value(ctx, batchKey, marker.Value)
	if err != nil {
		return nil, err
	}
	b := &batch{revision: marker.ModRevision}
	if b.records, err = decodeBatch(encoded); err != nil {
		return nil, err
	}
	v.batch.Store(b)
	return b, nil
}

func (v view) value(ctx context.Context, key string, r record) (value []byte, err error) {
	if len(r) == 0 {
		return nil, nil
	} else if r[0] == inlineTag {
		return bytes.Clone(r[1:]), nil
	}
	err = v.scan(ctx, chunksOf(key, r.chunkID()), func(_ string, chunk []byte) error {
		value = append(value, chunk...)
		return nil
	}, clientv3.WithLimit(chunksPerPage))
	if err == nil && !bytes.Equal(r, chunked(r.chunkID(), value)) {
		return nil, fmt.Errorf("the key %.100q in etcd %w", v.root+key, errDamaged)
	}
	return value, err
}

// scan visits etcd's own keys under a prefix, a page at a time. The options must set the page's size.
func (v view) scan(ctx context.Context, prefix string, visit func(key string, value []byte) error, options ...clientv3.OpOption) error {
	options = append(options, clientv3.WithRange(clientv3.GetPrefixRangeEnd(v.root+prefix)), clientv3.WithRev(v.revision))
	for from, more := v.root+prefix, true; more; {
		var page *clientv3.GetResponse
		err := retry(ctx, func(ctx context.Context) (err error) {
			page, err = v.client.Get(ctx, from, options...)
			return err
		})
		if err != nil {
			return v.explain(err)
		}
		for _, kv := range page.Kvs {
			if err := visit(string(kv.Key[len(v.root):]), kv.Value); err != nil {
				return err
			}
		}
		if more = page.More; more {
			from = string(page.Kvs[len(page.Kvs)-1].Key) + "\x00"
		}
	}
	return nil
}

// Get implements store.Store.
func (s *Store) Get(ctx context.Context, key string) ([]byte, error) {
	v, r, err := s.viewNow(ctx, dataPrefix+key)
	if err != nil {
		return nil, err
	}
	return v.value(ctx, dataPrefix+key, r)
}

// Range implements store.Store.
func (s *Store) Range(ctx context.Context, prefix string, visit func(string, []byte) error) error {
	prefix = dataPrefix + prefix
	v, _, err := s.viewNow(ctx, prefix)
	if err != nil {
		return err
	}
	show := func(key string, r record) error {
		value, err := v.value(ctx, key, r)
		if err != nil || value == nil {
			return err
		}
		return visit(key[len(dataPrefix):], value)
	}
	pending := slices.DeleteFunc(v.unfinished.sortedKeys(), func(key string) bool { return !strings.HasPrefix(key, prefix) })
	showPendingBefore := func(end string) (err error) {
		for ; err == nil && len(pending) > 0 && pending[0] < end; pending = pending[1:] {
			err = show(pending[0], v.unfinished.records[pending[0]])
		}
		return err
	}
	err = v.scan(ctx, prefix, func(key string, stored []byte) error {
		if err := showPendingBefore(key); err != nil || len(pending) > 0 && pending[0] == key {
			return err
		}
		return show(key, stored)
	}, clientv3.WithLimit(recordsPerPage))
	if err != nil {
		return err
	}
	return showPendingBefore(clientv3.GetPrefixRangeEnd(prefix))
}
