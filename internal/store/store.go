// Package store defines the durable key-value store under a coordinator.
//
// Keys are UTF-8 paths. docs/storage.md lists them.
package store

import (
	"context"
	"errors"
)

// ErrConflict is what Commit returns when an Expect does not hold. Nothing was written.
var ErrConflict = errors.New("the store changed since it was read")

// A Store is safe for concurrent use. The values that it returns belong to the caller.
type Store interface {
	// Get returns nil for a key that is not there.
	Get(ctx context.Context, key string) ([]byte, error)
	// Range visits the keys with a prefix in order, as they were at one moment. visit must not call the store.
	Range(ctx context.Context, prefix string, visit func(key string, value []byte) error) error
	// Commit does all of the operations or none, and returns once they are on disk.
	Commit(ctx context.Context, ops ...Op) error
	Close() error
}

// Op is one part of a commit. Expectations are checked before anything is written.
type Op struct {
	Kind  OpKind
	Key   string
	Value []byte
}

// OpKind says what an Op does.
type OpKind uint8

// The kinds of Op.
const (
	PutOp OpKind = iota
	DeleteOp
	ExpectOp
)

// Put sets a key. The value must not be empty.
func Put(key string, value []byte) Op { return Op{PutOp, key, value} }

// Delete removes a key, if it is there.
func Delete(key string) Op { return Op{Kind: DeleteOp, Key: key} }

// Expect makes a commit depend on a key having a value or, with nil, on its absence.
func Expect(key string, value []byte) Op { return Op{ExpectOp, key, value} }
