package store

import (
	"bytes"
	"context"
	"maps"
	"slices"
	"strings"
	"sync"
)

// Memory is a Store that lasts as long as its process. Its zero value is empty.
type Memory struct {
	mu     sync.Mutex
	values map[string][]byte
}

// Get implements Store.
func (m *Memory) Get(_ context.Context, key string) ([]byte, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return bytes.Clone(m.values[key]), nil
}

// Range implements Store.
func (m *Memory) Range(_ context.Context, prefix string, visit func(string, []byte) error) error {
	m.mu.Lock()
	values := maps.Clone(m.values)
	m.mu.Unlock()
	maps.DeleteFunc(values, func(key string, _ []byte) bool { return !strings.HasPrefix(key, prefix) })
	for _, key := range slices.Sorted(maps.Keys(values)) {
		if err := visit(key, bytes.Clone(values[key])); err != nil {
			return err
		}
	}
	return nil
}

// Commit implements Store.
func (m *Memory) Commit(_ context.Context, ops ...Op) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if slices.ContainsFunc(ops, func(op Op) bool { return op.Kind == ExpectOp && !bytes.Equal(m.values[op.Key], op.Value) }) {
		return ErrConflict
	}
	if m.values == nil {
		m.values = map[string][]byte{}
	}
	for _, op := range ops {
		switch op.Kind {
		case PutOp:
			m.values[op.Key] = bytes.Clone(op.Value)
		case DeleteOp:
			delete(m.values, op.Key)
		case ExpectOp:
		}
	}
	return nil
}

// Close implements Store. The values stay.
func (*Memory) Close() error { return nil }
